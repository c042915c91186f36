"""`--load`: runs a user's Python file, and collects the agents and models that it defines."""

import hashlib
import linecache
import sys
from dataclasses import dataclass, field
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType

from ...agents.base import Agent
from ...agents.base.agent import has_own_share
from ...common.disk import PathLike, read_bytes
from ...common.messages import InputError
from ...common.source import remember
from ...common.user_code import is_users_class
from ...engine.model import Model
from ...engine.snapshots.copying import LOADED
from .user_imports import fresh_imports, imports_changed


@dataclass(frozen=True)
class LoadedFile:
    """A user's file. A saved scenario keeps its name and hash, and never runs it."""

    file: str
    sha256: str
    path: Path = field(compare=False)
    agents: tuple[type[Agent], ...] = field(compare=False)
    models: tuple[type[Model], ...] = field(compare=False)
    content: bytes = field(compare=False, repr=False)

    def is_in(self, path: Path) -> bool:
        """Whether a file holds just these rules."""
        try:
            return decode_source(read_bytes(path, megabytes=10)) == decode_source(self.content)
        except (SyntaxError, ValueError):
            return False

    def is_current(self) -> bool:
        """Whether the file, and the user's others that it imports, are as they were loaded."""
        return self.is_in(self.path) and not imports_changed(self.path)


def load_file(path: PathLike) -> LoadedFile:
    """Run a Python file. A subclass is kept in place of its base there, unless it has a share."""
    path = Path(path).expanduser()
    try:
        content = read_bytes(path, megabytes=10)
        source = decode_source(content)
        code = compile(source, str(path.resolve()), "exec", dont_inherit=True)
    except SyntaxError as error:
        where = f"{path}, line {error.lineno}" if error.lineno else str(path)
        quoted = f"\n    {error.text.strip()}" if error.text else ""
        raise InputError(f"{where}: {error.msg}{quoted}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text, as a Python file must be.") from None

    # The hash is of the decoded text, so that a change of line endings does not alter it.
    sha256 = hashlib.sha256(source.encode()).hexdigest()
    module = ModuleType(LOADED + sha256[:12])
    module.__file__ = str(path.resolve())
    sys.modules[module.__name__] = module
    linecache.checkcache(module.__file__)
    remember(module.__file__, source)
    folder = str(path.resolve().parent)
    if folder not in sys.path:
        sys.path.append(folder)  # for the file's own imports
    with fresh_imports(path.resolve()):
        exec(code, vars(module))

    classes = [c for c in vars(module).values() if isinstance(c, type)]
    own = list(dict.fromkeys(c for c in classes if is_users_class(c)))
    leaves = [c for c in own if not any(_supersedes(other, c) for other in own)]
    agents = tuple(c for c in leaves if issubclass(c, Agent))
    models = tuple(c for c in leaves if issubclass(c, Model))
    return LoadedFile(path.name, sha256, path.resolve(), agents, models, content)


def _supersedes(new: type, old: type) -> bool:
    if issubclass(old, Model) and getattr(new, "name", None) != old.name:
        return False  # both can be asked for
    between = [kind for kind in new.__mro__ if kind is not old and issubclass(kind, old)]
    return bool(between) and not any(map(has_own_share, between))
