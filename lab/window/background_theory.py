"""Slow theory for the window, worked out in a helper process so that no frame waits for it."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any

from ...common.messages import say

KEPT = 64
"""How many results are remembered."""

# A fresh interpreter, unlike multiprocessing, never imports the user's script a second time.
_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve; serve()"
)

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
        self._closed = False
        self._changed = threading.Condition()
        self._process: subprocess.Popen[bytes] | None = None
        threading.Thread(target=self._work, name="packhunt theory", daemon=True).start()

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
        """End the helper, even in the middle of its work."""
        with self._changed:
            self._closed = True
            self._changed.notify()
            self._end_process()

    def _end_process(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:
                process.kill()

    def _next(self) -> Request | None:
        with self._changed:
            while not self._closed:
                if open_requests := [r for r in self._wanted if r not in self._results]:
                    return open_requests[0]
                self._changed.wait()
        return None

    def _work(self) -> None:
        while request := self._next():
            # A function or a class from the user's own script exists only in this process.
            result, complaint = self._in_helper(request) or _attempt(request, self._closed)
            if complaint and complaint != self._complaint and not self._closed:
                say(f"The theory is not drawn, because it failed here: {complaint}")
            with self._changed:
                self._complaint = complaint or self._complaint
                self._results[request] = result
                if len(self._results) > KEPT:
                    del self._results[next(iter(self._results))]

    def _in_helper(self, request: Request) -> tuple[Any, str] | None:
        try:
            message = pickle.dumps(request)
        except (pickle.PicklingError, AttributeError, TypeError):
            return None
        try:
            with self._changed:
                if self._closed:
                    return None
                fresh, pipe = self._process is None, subprocess.PIPE
                process = self._process = self._process or subprocess.Popen(
                    [sys.executable, "-P", "-c", _START],
                    stdin=pipe,
                    stdout=pipe,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                )
        except OSError:
            return None
        assert process.stdin and process.stdout
        try:
            for part in (sys.path, message) if fresh else (message,):
                pickle.dump(part, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            with self._changed:
                self._end_process()
            return None, "its process ended"


def _attempt(request: Request, skip: bool = False) -> tuple[Any, str]:
    function, arguments = request
    try:
        return None if skip else function(*arguments), ""
    except Exception as error:
        return None, str(error) or type(error).__name__


def serve() -> None:
    """The helper's side. It ends as soon as its input closes, so it cannot outlive the window."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    getattr(os, "nice", int)(5)  # frames come first
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    messages: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                messages.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            answer = pickle.dumps(_attempt(pickle.loads(messages.get())))
        except Exception:
            answer = pickle.dumps(None)
        answers.write(answer)
        answers.flush()
