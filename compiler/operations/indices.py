"""Integer indices and slices, of any sequence or array."""

from ...common.marks import runtime
from ..builder.builder import Builder
from ..errors import Declined
from ..values.values import (
    FLOAT,
    NONE,
    Aggregate,
    Constant,
    Size,
    Value,
    dtype_of,
    expect,
    int_enum_as_int,
    is_number,
    size_as_value,
)
from .numbers import as_i64

FULL_SLICE = Aggregate((NONE, NONE, NONE), slice)


def as_size(ir: Builder, value: Value) -> Size:
    """An integer as a size. Anything else is an error in Python."""
    number = int_enum_as_int(value)
    if not is_number(number) or dtype_of(number) == FLOAT:
        ir.fail()
    return int(number.value) if isinstance(number, Constant) else as_i64(ir, number)


def checked_index(ir: Builder, index: Size, length: Size, always: bool = False) -> Size:
    """An index within a length. A negative one counts from the end.

    Args:
        always: Check it even in a function that is marked as unchecked.
    """
    if isinstance(index, int) and index < 0:
        index = ir.add(length, index)
    if ir.frame.unchecked and not always:
        return index
    if isinstance(index, str):
        sign = ir.op(f"ashr i64 {index}, 63")
        length_if_negative = ir.op(f"and i64 {sign}, {length}")
        index = ir.op(f"add i64 {index}, {length_if_negative}")
    ir.require(ir.compare("ult", index, length))
    return index


def slice_bounds(ir: Builder, part: Aggregate, length: Size) -> tuple[Size, Size, int]:
    """The first index of a slice, how many items it takes, and its step."""
    start, stop, given_step = part.items
    if not isinstance(given_step, Constant):
        raise Declined("has a slice whose step is not a constant")
    step = 1 if given_step == NONE else int(as_size(ir, given_step))
    if start == NONE and stop == NONE and step == 1:
        return 0, length, 1
    if step == 0:
        ir.fail()
    if isinstance(length, int) and isinstance(start, Constant) and isinstance(stop, Constant):
        first, last = (None if end == NONE else int(as_size(ir, end)) for end in (start, stop))
        taken = range(length)[first:last:step]
        return taken.start, len(taken), step
    bounds = ir.call(_slice_bounds, start, stop, Constant(step), size_as_value(length))
    first_index, count = expect(bounds, Aggregate).items
    return as_size(ir, first_index), as_size(ir, count), step


@runtime
def _slice_bounds(start: int | None, stop: int | None, step: int, length: int) -> tuple[int, int]:
    low, high = (0, length) if step > 0 else (-1, length - 1)
    begin, end = (low, high) if step > 0 else (high, low)
    first = begin if start is None else _clamped(start, length, low, high)
    last = end if stop is None else _clamped(stop, length, low, high)
    return first, max(0, -((first - last) // step))


@runtime
def _clamped(index: int, length: int, low: int, high: int) -> int:
    index = index.__index__()
    return max(low, min(index + length if index < 0 else index, high))
