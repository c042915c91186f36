"""Our own CSV files: safe to open in a spreadsheet, and read back exactly."""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common.disk import PathLike, whole_file
from ...common.messages import InputError

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@＝＋－＠])")
_NUMBER = re.compile(r"[+-]\d+(\.\d+)?([eE][+-]?\d+)?")


def as_text(value: Any) -> Any:
    """A cell that no spreadsheet runs: text that looks like a formula gets an apostrophe."""
    risky = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if risky else value


def as_given(value: Any) -> Any:
    """The inverse of `as_text`."""
    marked = isinstance(value, str) and value.startswith("'") and _FORMULA.match(value, 1)
    return value[1:] if marked else value


def _with_text(frame: "pd.DataFrame", change: Callable[[Any], Any]) -> "pd.DataFrame":
    frame = frame.rename(columns=change)
    for name in frame.select_dtypes(exclude=["number", "bool"]).columns:
        cells = frame[name].tolist()
        if any(change(text) != text for text in {c for c in cells if isinstance(c, str)}):
            frame[name] = [change(cell) for cell in cells]
    return frame


def write_csv(frame: "pd.DataFrame", path: PathLike) -> None:
    """Write a table whole or not at all, in UTF-8, with every digit and with text kept as text."""

    def guarded(value: Any) -> Any:
        # Python 3.11 leaves a lone carriage return unquoted, and a spreadsheet starts a row there.
        return as_text(re.sub("\r\n?", "\n", value)) if isinstance(value, str) else value

    with whole_file(Path(path)) as partial:
        _with_text(frame, guarded).to_csv(
            partial, index=False, lineterminator="\n", encoding=encoding_for(_texts(frame))
        )


def encoding_for(texts: Iterable[str]) -> str:
    """UTF-8. Excel reads it as a local code page unless it starts with a byte-order mark."""
    return "utf-8" if all(map(str.isascii, texts)) else "utf-8-sig"


def _texts(frame: "pd.DataFrame") -> Iterator[str]:
    yield from map(str, frame.columns)
    for name in frame.select_dtypes(exclude=["number", "bool"]).columns:
        yield from map(str, frame[name].tolist())


def read_csv(path: Path, words: Iterable[str] = ()) -> "pd.DataFrame":
    """One of our own tables, with every digit, and with the columns in `words` kept as text."""
    (frame,) = read_chunks(path, words)
    return frame


def read_chunks(
    path: Path, words: Iterable[str], rows: int | None = None, content: bytes | None = None
) -> Iterator["pd.DataFrame"]:
    """What `read_csv` gives, so many rows at a time, from the file or from its `content`."""
    import pandas as pd

    # Before pandas 3.1, the default parser may get a number's last digit wrong.
    old = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exact: dict[str, Any] = {"float_precision": "round_trip"} if old else {}
    try:
        reader: Any = pd.read_csv(
            path if content is None else io.BytesIO(content),
            dtype={as_text(name): str for name in words},
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
            iterator=True,
            chunksize=rows,
            **exact,
        )
        with reader as chunks:
            yield from (_with_text(chunk, as_given) for chunk in chunks)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
