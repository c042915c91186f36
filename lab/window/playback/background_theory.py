"""Slow theory for the window, worked out in a worker process so that no frame waits for it."""

import pickle
import threading
from collections.abc import Callable, Hashable
from contextlib import closing
from typing import Any

from ....common.messages import say
from ....experiments.workers.pools import WORKER_DIED, ProcessPool
from ..threads import start_thread

KEPT = 64
"""How many results are remembered."""

Request = tuple[Callable[..., Any], tuple[Hashable, ...]]


class BackgroundSolver:
    """A `Scene.solve` that answers None until the result is ready.

    Only what the latest frame asked for is worked on, so the values that a slider merely passes
    through are dropped.
    """

    def __init__(self) -> None:
        self._results: dict[Request, Any] = {}
        self._asked: list[Request] = []
        self._wanted: list[Request] = []
        self._complaint = ""
        self._closed = self._here = False
        self._changed = threading.Condition()
        self._thread = start_thread("theory", self._work)

    def __call__(self, function: Callable[..., Any], *arguments: Hashable) -> Any:
        request = function, arguments
        with self._changed:
            if request not in self._results:
                self._asked.append(request)
                return None
            self._results[request] = self._results.pop(request)  # now the last to be forgotten
            return self._results[request]

    @property
    def busy(self) -> bool:
        """Whether the latest frame lacks some of its theory."""
        return bool(self._wanted)

    def end_frame(self) -> None:
        """Work on what has been asked since the last call, and on nothing older."""
        with self._changed:
            self._wanted, self._asked = self._asked, []
            if self._wanted:
                self._changed.notify()

    def close(self) -> None:
        """End the worker, even in the middle of its work."""
        with self._changed:
            self._closed = True
            self._changed.notify()
        while self._thread.is_alive() and not self._here:
            self._thread.join(0.05)

    def _next(self) -> Request | None:
        with self._changed:
            while not self._closed:
                if open_requests := [r for r in self._wanted if r not in self._results]:
                    return open_requests[0]
                self._changed.wait()
        return None

    def _work(self) -> None:
        if self._next() is None:
            return
        with closing(ProcessPool(1, low_priority=True)) as pool:
            while request := self._next():
                result, complaint = self._in_worker(pool, request) or self._in_thread(request)
                if complaint and complaint != self._complaint:
                    say(f"The theory is not drawn, because it failed here: {complaint}")
                with self._changed:
                    self._complaint = complaint or self._complaint
                    self._results[request] = result
                    if len(self._results) > KEPT:
                        del self._results[next(iter(self._results))]

    def _in_worker(self, pool: ProcessPool, request: Request) -> tuple[Any, str] | None:
        try:
            job = 0, (pickle.dumps(request),)
            for _, answer in pool.results(_attempt_sent, [job], lambda: self._closed):
                return (None, "its process ended") if answer is WORKER_DIED else answer
        except (pickle.PicklingError, AttributeError, TypeError, OSError):
            return None
        return None, ""

    def _in_thread(self, request: Request) -> tuple[Any, str]:
        """Solve in this process, for a function or a class from the user's own script."""
        self._here = True
        try:
            return _attempt(request)
        finally:
            self._here = False


def _attempt(request: Request) -> tuple[Any, str]:
    function, arguments = request
    try:
        return function(*arguments), ""
    except Exception as error:
        return None, str(error) or type(error).__name__


def _attempt_sent(message: bytes) -> tuple[Any, str] | None:
    try:
        request = pickle.loads(message)
    except Exception:
        return None
    return _attempt(request)
