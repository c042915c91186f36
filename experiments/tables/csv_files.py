"""Our own CSV files: safe to open in a spreadsheet, and read back exactly."""

import io
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...common.disk import PathLike, whole_file
from ...common.messages import InputError

_ROWS_AT_ONCE = 5000
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@＝＋－＠])")
_NEEDS_QUOTES = re.compile('[,"\r\n]')
_NUMBER = re.compile(r"[+-]\d+(\.\d+)?([eE][+-]?\d+)?")


def escape_formula(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if risky else value


def unescape_formula(value: Any) -> Any:
    """The inverse of `escape_formula`."""
    marked = isinstance(value, str) and value.startswith("'") and _FORMULA.match(value, 1)
    return value[1:] if marked else value


def _text_columns(frame: pd.DataFrame) -> list[Any]:
    return [name for name, dtype in frame.dtypes.items() if dtype.kind not in "biufc"]


def _with_text(frame: pd.DataFrame, change: Callable[[Any], Any]) -> pd.DataFrame:
    frame = frame.rename(columns=change)
    for name in _text_columns(frame):
        cells = frame[name].tolist()
        if any(change(text) != text for text in {c for c in cells if isinstance(c, str)}):
            frame[name] = [change(cell) for cell in cells]
    return frame


def write_csv(frame: pd.DataFrame, path: PathLike) -> None:
    """Write a table whole or not at all. Every line break in its text becomes a line feed."""

    def with_line_feeds(value: Any) -> Any:
        return re.sub("\r\n?", "\n", value) if isinstance(value, str) else value

    frame = _with_text(frame, with_line_feeds)
    texts = (str(cell) for name in _text_columns(frame) for cell in frame[name].tolist())
    with whole_file(Path(path)) as partial, partial.open("wb") as file:
        file.writelines(csv_blocks(frame, (), True, texts))


def csv_blocks(
    frame: pd.DataFrame, whole: Collection[str], header: bool, words: Iterable[str] = ()
) -> Iterator[bytes]:
    """A table as CSV in UTF-8, with every digit and with text kept as text.

    A cell's text depends on its value alone, never on which rows are written with it.

    Args:
        whole: The columns of counts. They get no decimals, even where a gap has made them floats.
        header: Begin with the columns' names.
        words: All the text that any row may come to hold. Unless it is ASCII, the header gets a
            byte-order mark, without which Excel would read a local code page.
    """
    if header:
        names = ",".join(map(_cell_text, frame.columns)) + "\n"
        is_ascii = names.isascii() and all(map(str.isascii, words))
        yield names.encode("utf-8" if is_ascii else "utf-8-sig")
    columns = [(frame[name].to_numpy(), name in whole) for name in frame.columns]
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        cells = [_cells(array[start : start + _ROWS_AT_ONCE], count) for array, count in columns]
        yield ("\n".join(map(",".join, zip(*cells, strict=True))) + "\n").encode()


def _cells(array: np.ndarray, whole: bool) -> list[str]:
    # Most columns repeat a few values, and turning a float into text is what takes the time.
    if array.dtype.kind == "f":
        codes, bits = pd.factorize(array.astype(np.float64).view(np.int64))  # 0.0 is not −0.0
        values = np.asarray(bits).view(np.float64)
        texts = np.array(list(map(_count_text if whole else repr, values.tolist())), object)
        texts[np.isnan(values)] = ""
        return texts[codes].tolist()
    if array.dtype.kind == "O" and pd.api.types.infer_dtype(array) != "string":
        # In a mixed column, 1, 1.0 and True are equal but are written differently.
        return list(map(_cell_text, np.where(pd.isna(array), "", array).tolist()))
    codes, values = pd.factorize(array)
    texts = map(str if array.dtype.kind in "biu" else _cell_text, values.tolist())
    return np.array([*texts, ""], object)[codes].tolist()  # a gap has the code −1


def _count_text(number: float) -> str:
    return str(int(number)) if number.is_integer() else repr(number)


def _cell_text(value: Any) -> str:
    if isinstance(value, int | float):
        return str(value)
    text = escape_formula(str(value))
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text


def read_csv(path: Path, words: Iterable[str] = ()) -> pd.DataFrame:
    """One of our own tables, with every digit, and with the columns in `words` kept as text."""
    (frame,) = read_chunks(path, words)
    return frame


def read_chunks(
    path: Path, words: Iterable[str], rows: int | None = None, content: bytes | None = None
) -> Iterator[pd.DataFrame]:
    """What `read_csv` gives, so many rows at a time, from the file or from its `content`."""
    # Before pandas 3.1, the default parser may get a number's last digit wrong.
    old = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exact: dict[str, Any] = {"float_precision": "round_trip"} if old else {}
    try:
        reader: Any = pd.read_csv(
            path if content is None else io.BytesIO(content),
            dtype={escape_formula(name): str for name in words},
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
            iterator=True,
            chunksize=rows,
            **exact,
        )
        with reader as chunks:
            yield from (_with_text(chunk, unescape_formula) for chunk in chunks)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
