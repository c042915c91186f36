"""Settings of the interpreter that keep frames even while a window is open."""

import gc
import sys


class InterpreterSettings:
    """Makes threads take turns quickly and garbage collection short, until `undo`."""

    def __init__(self) -> None:
        self._interval = sys.getswitchinterval()
        self._modules = 0
        sys.setswitchinterval(0.001)  # or a frame waits 5 ms each time that it lets go of the GIL

    def freeze_garbage_collection(self) -> None:
        """After large imports, exempt all objects from collection, which would take 0.1 s."""
        if len(sys.modules) > self._modules + 50:
            self._modules = len(sys.modules)
            gc.freeze()

    def undo(self) -> None:
        """Put the interpreter back."""
        sys.setswitchinterval(self._interval)
        gc.unfreeze()
