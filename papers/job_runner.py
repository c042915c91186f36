"""Runs a paper's jobs in parallel, shows their progress, and stores them for a resume."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ..experiments.workers.jobs import run_jobs

T = TypeVar("T")


@dataclass(frozen=True)
class JobRunner:
    """Each paper's `findings` is given one, to run its jobs and to choose their sizes.

    Attributes:
        full: Use the paper's own sizes, however long they take.
        folder: Where finished jobs are kept until the whole reproduction is done.
        workers: How many processes; None for one on each core.
        progress: Show progress bars.
    """

    full: bool = False
    folder: Path | None = None
    workers: int | None = None
    progress: bool = False

    def map(
        self, function: Callable[..., Any], jobs: Iterable[tuple[Any, ...]], label: str
    ) -> list[Any]:
        """`function(*job)` for each job, in order.

        The function stands at the top of a module. Its arguments, seed included, and its result
        are plain values that JSON can hold. Slow theory belongs here too, to use every core.
        """
        return run_jobs(
            function,
            list(jobs),
            folder=self.folder,
            workers=self.workers,
            label=label,
            progress=self.progress,
        )

    def size(self, quick: T, full: T) -> T:
        """One of two sizes."""
        return full if self.full else quick

    def scaled_down(self, words: str) -> str:
        """For `PaperFigure.scaled_down`: the words, unless this is the full reproduction."""
        return "" if self.full else words
