"""Where jobs run: in this process or in loky workers. Workers import this, so it stays light."""

import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from typing import Any

from ...common.interrupts import interrupt_waiting

ATTEMPTS = 3
"""How often a job is started before the deaths of its workers are blamed on it."""

MAX_WORKERS = 1024

WORKER_DIED = object()
"""Stands for the result of a job whose worker died at every attempt."""

_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_SAFE_PATH = "PYTHONSAFEPATH"  # or a user's random.py would be imported as a worker starts


class Pool:
    """Runs each job at once, in this process. Subclasses run them elsewhere."""

    shares_workers = False
    """A worker's death takes several jobs with it. Each is then tried alone, to find the cause."""

    def size(self) -> int:
        """How many jobs to hand over at a time."""
        return 1

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Start a job."""
        future: Future[Any] = Future()
        future.set_result(function(*arguments))
        return future

    def collect(self, future: Future[Any]) -> Any:
        """The result of a job that is over, or WORKER_DIED if its worker died."""
        return future.result()

    def close(self) -> None:
        """Give up the jobs in hand, and stop whatever was started for them."""

    def results(
        self,
        function: Callable[..., Any],
        jobs: Iterable[tuple[int, tuple[Any, ...]]],
        stopped: Callable[[], bool] = interrupt_waiting,
    ) -> Iterator[tuple[int, Any]]:
        """Each numbered job's number and result as it finishes, by default until Ctrl-C."""
        fresh = ((number, job, 1) for number, job in jobs)
        again: deque[tuple[int, tuple[Any, ...], int]] = deque()
        running: dict[Future[Any], tuple[int, tuple[Any, ...], int]] = {}
        while not stopped():
            while len(running) < self.size():
                retrying = self.shares_workers and running
                if retrying and (again or next(iter(running.values()))[2] > 1):
                    break
                task = again.popleft() if again else next(fresh, None)
                if task is None:
                    break
                running[self.submit(function, *task[1])] = task
            # A job in this process winds up early at Ctrl-C, so its result must not be kept.
            if not running or stopped():
                return
            for future in wait(running, 0.1, FIRST_COMPLETED).done:
                number, job, attempt = running.pop(future)
                result = self.collect(future)
                if result is WORKER_DIED and attempt < ATTEMPTS:
                    again.append((number, job, attempt + 1))
                else:
                    yield number, result


class ProcessPool(Pool):
    """Worker processes, started as they are needed.

    A death breaks a whole loky executor. So each worker has its own, and takes one job at a time:
    a death then costs no other job its work, and is never blamed on another.

    Args:
        low_priority: The workers give way to other work, such as a window's frames.
    """

    def __init__(self, workers: int | None, low_priority: bool = False) -> None:
        from loky import cpu_count

        self.workers, self.low_priority = workers or cpu_count(), low_priority
        self._idle: list[Any] = []
        self._busy: dict[Future[Any], Any] = {}
        _allow_open_files(256 + 8 * self.workers)

    def size(self) -> int:
        return self.workers

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        executor = self._idle.pop() if self._idle else _executor(self.low_priority)
        try:
            future = executor.submit(function, *arguments)
        except BrokenExecutor:  # its worker died while it was idle
            executor.shutdown(kill_workers=True)
            executor = _executor(self.low_priority)
            future = executor.submit(function, *arguments)
        self._busy[future] = executor
        return future

    def collect(self, future: Future[Any]) -> Any:
        executor = self._busy.pop(future)
        if isinstance(future.exception(), BrokenExecutor):
            executor.shutdown(kill_workers=True)
            return WORKER_DIED
        self._idle.append(executor)
        return future.result()

    def close(self) -> None:
        executors = [*self._idle, *self._busy.values()]
        self._idle, self._busy = [], {}
        for executor in executors:
            executor.shutdown(kill_workers=True)


def _executor(low_priority: bool) -> Any:
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        1,
        initializer=_start_worker,
        initargs=(os.getpid(), low_priority),
        env={name: "1" for name in (*_THREAD_COUNTS, _SAFE_PATH) if name not in os.environ},
    )


def _allow_open_files(count: int) -> None:
    """Each worker takes seven pipe ends here, and the usual allowance is 256 or 1,024."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < count:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (count, hard))


def _start_worker(parent: int, low_priority: bool) -> None:
    if low_priority and hasattr(os, "nice"):
        os.nice(10)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a terminal sends Ctrl-C to every process
    threading.Thread(target=_exit_with_parent, args=(parent,), daemon=True).start()


def _exit_with_parent(parent: int) -> None:
    """Exit when the parent does, even if it was killed and could tell nobody."""
    if sys.platform == "win32":
        import _winapi

        with suppress(OSError):
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.2)
    os._exit(1)
