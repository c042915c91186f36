"""Reads users' text however it was saved, and writes files whole or not at all."""

import codecs
import itertools
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .messages import InputError, say
from .write_errors import WriteError, is_about, is_held, with_retries

PathLike = str | os.PathLike[str]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DOCUMENT_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf", b"%PDF-")
_FENCED = re.compile(r"(\s*)```\w* *(\n.*\n)```\s*", re.DOTALL)

# The bytes that UTF-8 could not decode, as Windows-1252 reads them.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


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
    """A text file in UTF-8, UTF-16, UTF-32 or a Windows code page, with plain newlines."""
    content = read_bytes(path, megabytes)
    if content.startswith(_DOCUMENT_SIGNATURES):
        raise InputError(
            f"{path} is a document or a workbook, not plain text. Save it as plain text or CSV."
        )
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), "utf-8")
    even, odd = content[0::2].count(0), content[1::2].count(0)
    if encoding == "utf-8" and abs(even - odd) > len(content) / 8:  # UTF-16 without its mark
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text = content.decode(encoding, "surrogateescape" if "8" in encoding else "strict")
    except UnicodeDecodeError:
        raise InputError(f"{path} is not text that packhunt can read. Save it as UTF-8.") from None
    text = text.replace("\r\n", "\n").replace("\r", "\n")

    def line(position: int) -> str:
        return f"{path}, line {text.count(chr(10), 0, position) + 1}"

    if "\0" in text:
        raise InputError(f"{line(text.index(chr(0)))} is not text: it holds a NUL byte.")
    if stray := re.search("[\udc80-\udcff]", text):
        # Code pages share their digits and plain letters, so only a name can come out wrong.
        say(
            f"{line(stray.start())} is not UTF-8, and is read as Western European (Windows-1252). "
            "If a name looks wrong, save the file as UTF-8."
        )
        text = text.translate(_WESTERN)
    fenced = _FENCED.fullmatch(text)  # copied from a page together with its code fence
    return fenced[1] + fenced[2] if fenced else text


def partial_name(path: Path) -> Path:
    """What a file is called until it is complete."""
    return path.with_name(f"{path.name}.partial")


def same_file(one: PathLike, other: PathLike) -> bool:
    """Whether two names lead to one file that exists."""
    one, other = Path(one).expanduser(), Path(other).expanduser()
    if not (one.exists() and other.exists()):
        return False
    # Some network drives give every file the inode number 0.
    return one.resolve() == other.resolve() or bool(one.stat().st_ino and one.samefile(other))


def claim_file(path: PathLike, force: bool, inputs: Iterable[PathLike] = ()) -> Path:
    """Check that a new file can be written at `path`, and make its folder."""
    path = Path(path).expanduser()
    try:
        if any(same_file(path, given) for given in inputs):
            raise InputError(f"{path} is this command's own input. Choose another name.")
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
def whole_file(path: Path, *, precious: bool = False) -> Iterator[Path]:
    """Gives a name to write to. The file becomes `path` only if the block succeeds.

    A `precious` file took long to make. It keeps that name if another program holds `path`.
    """
    partial = partial_name(path)
    whole = keep = False
    try:
        yield partial
        whole = True
        with_retries(partial.replace, path)
    except OSError as error:
        if not (whole or is_about(error, partial)):
            raise
        keep = precious and whole and is_held(error)
        then = f"rename {partial.name}, which is complete, to {path.name}" if keep else "try again"
        raise WriteError(path, error, then) from error
    finally:
        if not keep:
            with suppress(OSError):
                partial.unlink()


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
