"""A progress bar on standard error, for work that turns out to be long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

PATIENCE = 1.0
"""Seconds of work before a bar appears."""

LOG_INTERVAL = 10.0
"""Seconds between lines, where standard error is a file or a pipe and cannot show a bar."""


@contextmanager
def progress_bar(label: str, total: float, show: bool = True) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with how much of `total` is done."""
    began = logged = time.monotonic()
    bar: Any = None
    first: float | None = None  # resumed work does not start from zero
    live = sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)

    def report(done: float) -> None:
        nonlocal bar, logged, first
        now = time.monotonic()
        if first is None:
            first = done
        if not show or now - began < PATIENCE or (done >= total and bar is None):
            return
        if live:
            bar = bar or _started(label, total, done)
            bar.update(bar.task_ids[0], completed=done)
        elif now - logged >= LOG_INTERVAL:
            logged = now
            rate = (done - first) / (now - began)
            left = f", about {(total - done) / rate:,.0f} s left" if rate > 0 else ""
            print(f"{label}: {done / total:.0%} after {now - began:,.0f} s{left}", file=sys.stderr)

    try:
        yield report
    finally:
        if bar is not None:
            bar.stop()


def _started(label: str, total: float, done: float) -> Any:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    bar.add_task(label, total=total, completed=int(done))
    bar.start()
    return bar
