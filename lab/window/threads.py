"""The laboratory's threads."""

import threading
from collections.abc import Callable
from contextvars import copy_context


def start_thread(name: str, work: Callable[[], None]) -> threading.Thread:
    """Start a thread in the caller's context, which says where its notices and output go."""
    thread = threading.Thread(
        target=copy_context().run, args=(work,), name=f"packhunt {name}", daemon=True
    )
    thread.start()
    return thread
