"""Ends a user's endless loop on another thread, as Ctrl-C would on the main one.

Native code lets Python look for signals now and then, so this reaches it too.
"""

import ctypes
import sys
import threading
import traceback

from ....common.user_code import is_users_file
from ....engine.engines import PYTHON_STEP

_COMPILER = f"{__name__.partition('.')[0]}.compiler"
_ENDS_BY_ITSELF = ("importlib", "numba", "llvmlite", f"{_COMPILER}.program")
"""Modules that are never interrupted, since that could leave them in a broken state."""

_RUNS_RULES = ("Call.run", PYTHON_STEP)


class Abandoned(KeyboardInterrupt):
    """The window has given up waiting for the model."""


def interrupt_rules(thread: threading.Thread) -> bool:
    """Raise `Abandoned` in a thread if it is running rules. Returns whether it was."""
    top = sys._current_frames().get(thread.ident or 0)
    if top is None:
        return False
    for frame, _ in traceback.walk_stack(top):  # from the innermost
        code, module = frame.f_code, str(frame.f_globals.get("__name__"))
        if module.startswith(_ENDS_BY_ITSELF):
            break
        users = code.co_filename != "<string>" and is_users_file(code.co_filename)
        if users or code.co_qualname in _RUNS_RULES:
            raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
            return bool(raise_in(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(Abandoned)))
    return False
