"""An agent's columns: its row of each of its table's arrays."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...populations.population import CLASS
from ..refusals import Declined
from ..types.facts import Use
from ..types.values import (
    BLANK,
    BOOL,
    FLOAT,
    INT,
    Array,
    Const,
    Live,
    Member,
    Num,
    Ref,
    as_num,
    is_number,
)
from . import arrays, numbers
from .context import Context
from .operators import as_operand
from .sequences import kind_of


def _storage(model: Any, population: int) -> Any:
    return list(model.roster.populations.values())[population].storage


def storage_of(t: Context, population: int) -> Live:
    """The `Storage` of a population."""
    return t.state.derived(t.state.model, _storage, population)


def array_of(t: Context, population: int, name: str) -> Array | None:
    """All the slots of a column, or None if the table has no such column."""
    entry = t.state.entry(
        storage_of(t, population), name, lambda s: s.arrays.get(name), key=("column", name)
    )
    if isinstance(entry.shape, Array) and not entry.column:
        now = t.state.populations[population].storage.arrays[name]
        entry.shape, entry.column = (
            replace(entry.shape, dims=(BLANK, *now.shape[1:])),
            (population, name),
        )
    array = t.read(entry)
    return array if isinstance(array, Array) else None


def _names(storage: Any) -> str:
    return " ".join(storage.arrays)


def names_of(t: Context, population: int) -> list[str]:
    """The names of all of a table's columns."""
    return t.worked_out(storage_of(t, population), "the columns", _names, _names).value.split()


def class_number(t: Context, agent: Member) -> Ref:
    """Which of its population's classes an agent is of."""
    return read(t, agent, CLASS).ref


def read(t: Context, agent: Member, name: str) -> Any:
    """A number as Python's own, or a copy of a vector."""
    array = array_of(t, agent.population, name) or t.fail()
    if len(array.dims) == 1:
        number = arrays.item_of(t, array, (agent.slot,))
        return Num(number.ref, number.dtype if number.dtype.kind in "bf" else INT)
    if array.dims[1] == 0:
        return Const(0.0)

    def at(index: arrays.Index) -> Num:
        return arrays.item_of(t, array, (agent.slot, *index))

    vector = arrays.made(t, array.dims[1:], array.dtype, at, (t.path, t.frame.node, name))
    return replace(vector, through=True, column=(agent, name, getattr(vector, "data", None)))


def write(t: Context, agent: Member, name: str, value: Any) -> None:
    """Set a row. A value that the column would refuse, or take only by reshaping, is Python's."""
    t.change()
    array = array_of(t, agent.population, name) or t.fail()
    array.site.note(Use.WRITTEN)
    dims = array.dims[1:]

    def put(value: Any) -> None:
        if dims and is_number(value):
            t.require(as_num(numbers.negation(t, numbers.nonzero(t, value))).ref)
        elif len(arrays.dims_of(value)) != len(dims):
            t.fail()
        for own, given in zip(dims, arrays.dims_of(value), strict=False):
            t.require(t.compare("eq", own, given))

        def put_item(index: arrays.Index) -> None:
            number = exactly(t, arrays.item_of(t, value, index), array.dtype)
            arrays.put_item(t, array, (agent.slot, *index), number)

        t.count_all(dims, put_item)

    def put_any(value: Any) -> None:
        if kind_of(value) is str or isinstance(value, Member):
            t.fail()
        operand = as_operand(t, value)
        if isinstance(operand, Array) and operand.view and operand.site == array.site:
            operand = t.call(np.array, operand)
        t.split(operand, put)

    t.split(value, put_any)
    t.writes += 1


def exactly(t: Context, number: Any, dtype: np.dtype) -> Any:
    """A number for a column, which rounds nothing."""
    if not is_number(number):
        raise Declined("gives a column something that is not a number")
    if dtype == FLOAT or number.family == BOOL:
        return number
    held = numbers.converted(t, number, INT)
    if number.family == FLOAT:
        t.require(t.op(f"fcmp oeq double {numbers.real(t, held)}, {numbers.real(t, number)}"))
    numbers.within(t, held.ref, dtype)
    return held
