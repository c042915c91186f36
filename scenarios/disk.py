"""Reads users' text however it was saved, and writes files whole or not at all."""

import codecs
import itertools
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..worlds.messages import InputError

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, megabytes: int) -> bytes:
    """A file's content, unless it cannot be read or is larger than the limit."""
    try:
        with path.open("rb") as file:
            content = file.read(megabytes * 1_000_000 + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    if len(content) > megabytes * 1_000_000:
        raise InputError(f"{path} is larger than the limit of {megabytes} MB.")
    return content


def read_text(path: Path, megabytes: int) -> str:
    """A text file in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain newlines."""
    content = read_bytes(path, megabytes)
    encodings = [encoding for mark, encoding in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content:
        encodings = ["utf-16-le" if content.index(b"\0") % 2 else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{path} is not text that packhunt can read. Save it as UTF-8.")


def partial_name(path: Path) -> Path:
    """What a file is called until it is complete."""
    return path.with_name(f"{path.name}.partial")


def claim_file(path: PathLike, force: bool) -> Path:
    """Check that a new file can be written at `path`, and make its folder."""
    path = Path(path).expanduser()
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; give a file's name.")
        if path.exists() and not force:
            raise InputError(f"{path} exists already. Choose another name, or give --force.")
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}.") from None
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"cannot write {path}: its folder is read-only.")
    return path


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Gives a name to write to. The file becomes `path` only if the block succeeds."""
    partial = partial_name(path)
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text whole."""
    with whole_file(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def free_name(path: PathLike) -> Path:
    """`path`, or `name-2.gif`, `name-3.gif` and so on if it is taken."""
    path = Path(path)
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    candidates = itertools.chain([path], numbered)
    return next(
        name for name in candidates if not name.exists() and not partial_name(name).exists()
    )
