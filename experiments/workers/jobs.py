"""`run_jobs`: many calls of one function, in parallel, none of them ever made twice."""

import json
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any

from ...common.interrupts import held_interrupts
from ...common.messages import RunError, shown, silence
from ...common.progress import progress_bar
from ...engine.options import whole_number
from .pools import ATTEMPTS, MAX_WORKERS, WORKER_DIED, Pool, ProcessPool
from .store import JobStore, canonical_json, exact_json

STORE = "jobs.sqlite"

_warm_pool = cache(ProcessPool)


def checked_workers(workers: Any) -> int | None:
    """The number of processes that a user asked for, or None for one on each core."""
    return None if workers is None else whole_number("workers", workers, 1, MAX_WORKERS)


def run_jobs(
    function: Callable[..., Any],
    jobs: Sequence[tuple[Any, ...]],
    *,
    folder: Path | None,
    workers: int | None = None,
    label: str = "",
    progress: bool = True,
) -> list[Any]:
    """`function(*job)` for each job, in order, as JSON gives it back: arrays and tuples as lists.

    Args:
        function: A function at the top of a module, whose result JSON can hold. NaN is allowed.
        jobs: The arguments of each call, which JSON can hold too.
        folder: Each result is stored here at once, and a job already stored is not run again.
        workers: How many processes; by default, one for each core. They stay for the next call.
            With 1, the jobs run in this process.
        label: What the progress bar says.
        progress: Show a progress bar if the work is long.

    Raises:
        RunError: A job raised, or its worker died every time.
    """
    workers = checked_workers(workers)
    keys = [f"{function.__module__}.{function.__qualname__}{canonical_json(job)}" for job in jobs]
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
    with closing(JobStore(folder / STORE if folder else None)) as store:
        waiting = {key: index for index, key in enumerate(keys) if store.get(key) is None}
        tasks = ((index, (function, jobs[index])) for index in waiting.values())
        pool = Pool() if workers == 1 else _warm_pool(workers)
        try:
            with held_interrupts(), progress_bar(label, len(waiting), progress) as report:
                for done, (index, text) in enumerate(pool.results(_call, tasks), 1):
                    if text is WORKER_DIED:
                        call = _call_text(function, jobs[index])
                        raise RunError(f"the worker for {call} died {ATTEMPTS} times.")
                    store.put(keys[index], text)
                    report(done)
        except BaseException:
            pool.close()
            raise
        return [json.loads(store.get(key) or "") for key in keys]


def rename_jobs(folder: Path, renamed: Callable[[str], str]) -> None:
    """Keep stored jobs whose functions have moved. A job's key starts with its function's path."""
    if (folder / STORE).is_file():
        with closing(JobStore(folder / STORE)) as store:
            store.rename(renamed)


def _call(function: Callable[..., Any], job: tuple[Any, ...]) -> str:
    try:
        with silence():
            return exact_json(function(*job))
    except Exception as error:
        problem = f"{type(error).__name__}: {error}"
        raise RunError(f"{_call_text(function, job)} failed with {problem}") from error


def _call_text(function: Callable[..., Any], job: tuple[Any, ...]) -> str:
    return f"{function.__name__}({', '.join(map(shown, job))})"
