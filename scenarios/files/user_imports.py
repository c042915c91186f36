"""The user's other files that a loaded file imports. Python would never read one a second time."""

import importlib
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import cache_from_source, decode_source
from pathlib import Path
from typing import Any

from ...common.source import remember
from ...common.user_code import is_users_file
from ...engine.snapshots.copying import LOADED

_imported: dict[Path, dict[str, bytes | None]] = {}
"""For each loaded file, the content that its imports had; None for one that failed."""


def imports_of(path: Path) -> list[Path]:
    """The files that loading this one has imported, or has tried to."""
    return [Path(file) for file in list(_imported.get(path, ()))]


def imports_changed(path: Path) -> bool:
    """Whether one of those differs from what is in use."""
    return any(_content(file) != held for file, held in list(_imported.get(path, {}).items()))


@contextmanager
def fresh_imports(path: Path) -> Iterator[None]:
    """Wraps the running of a file. If one of its imports has been edited, all are read again."""
    known = _imported.setdefault(path, {})
    stale = imports_changed(path)
    aside = {}
    if stale:
        aside = {name: sys.modules.pop(name) for name, file in _files() if file in known}
        for file in known:
            with suppress(OSError):  # Python would trust it after an edit within the same second
                Path(cache_from_source(file)).unlink()
    importlib.invalidate_caches()
    before = set(sys.modules)
    try:
        yield
    except BaseException as error:
        fresh = _users_since(before)
        failed = [frame.filename for frame in traceback.extract_tb(error.__traceback__)]
        if isinstance(error, SyntaxError) and error.filename:
            failed.append(error.filename)
        for file in [*fresh.values(), *failed]:
            if _is_source(file) and Path(file) != path:
                known.setdefault(file, None)
        for name in fresh:
            del sys.modules[name]
        sys.modules.update(aside)
        raise
    read: dict[str, Any] = {file: _content(file) for file in _users_since(before).values()}
    _imported[path] = read if stale else known | read
    for file, content in read.items():
        with suppress(SyntaxError, ValueError):
            remember(file, decode_source(content))


def _files() -> list[tuple[str, Any]]:
    return [(n, getattr(m, "__dict__", {}).get("__file__")) for n, m in list(sys.modules.items())]


def _users_since(before: set[str]) -> dict[str, str]:
    fresh = ((name, file) for name, file in _files() if name not in before)
    return {name: file for name, file in fresh if not name.startswith(LOADED) and _is_source(file)}


def _is_source(file: object) -> bool:
    return isinstance(file, str) and file.endswith(".py") and is_users_file(file)


def _content(file: str) -> bytes:
    try:
        return Path(file).read_bytes()
    except OSError:
        return b""
