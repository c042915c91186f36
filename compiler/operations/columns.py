"""An agent's columns: its row of each of its table's arrays."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...worlds.storage import Storage
from ...worlds.tables import CLASS
from ..builder.builder import Builder
from ..errors import Declined
from ..values.classes import class_of
from ..values.sites import Usage
from ..values.values import (
    BLANK,
    BOOL,
    FLOAT,
    INT,
    AgentRef,
    Array,
    ColumnSource,
    Constant,
    Number,
    ObjectRef,
    Ref,
    Scalar,
    Sizes,
    Value,
    as_number,
    dims_of,
    dtype_of,
    expect,
    is_number,
)
from . import arrays, numbers
from .array_indexing import as_python_number
from .operators import as_operand


def storage_ref(ir: Builder, population: int) -> ObjectRef:
    """The `Storage` of a population."""
    return ir.env.derived(ir.env.model, ir.env.host.storage_of, population)


def column_array(ir: Builder, population: int, name: str) -> Array | None:
    """All the slots of a column, or None if the table has no such column."""

    def read(storage: Storage) -> np.ndarray | None:
        return storage.arrays.get(name)

    binding = ir.env.binding(storage_ref(ir, population), name, read, key=("column", name))
    if isinstance(binding.shape, Array) and not binding.column:
        now = ir.env.host.storage_of(ir.env.host.model, population).arrays[name]
        binding.shape = replace(binding.shape, dims=(BLANK, *now.shape[1:]))
        binding.column = population, name
    array = ir.read(binding)
    return array if isinstance(array, Array) else None


def _joined_names(storage: Storage) -> str:
    return " ".join(storage.arrays)


def column_names(ir: Builder, population: int) -> list[str]:
    """The names of all of a table's columns."""
    names = ir.computed_in_python(storage_ref(ir, population), "the columns", _joined_names)
    return expect(names, Constant).value.split()


def class_number(ir: Builder, agent: AgentRef) -> Ref:
    """Which of its population's classes an agent is of."""
    return expect(read_column(ir, agent, CLASS), Number).ref


def read_column(ir: Builder, agent: AgentRef, name: str) -> Value:
    """A number as Python's own, or a copy of a vector."""
    array = column_array(ir, agent.population, name) or ir.fail()
    if len(array.dims) == 1:
        return as_python_number(arrays.load_item(ir, array, (agent.slot,)))
    if array.dims[1] == 0:
        return Constant(0.0)

    def at(index: Sizes) -> Number:
        return arrays.load_item(ir, array, (agent.slot, *index))

    vector = arrays.make_array(ir, array.dims[1:], array.dtype, at, (ir.path, ir.frame.node, name))
    source = ColumnSource(agent, name, vector.data if isinstance(vector, Array) else None)
    return replace(vector, writes_through=True, column=source)


def write_column(ir: Builder, agent: AgentRef, name: str, value: Value) -> None:
    """Set a row. A value that the column would refuse, or take only by reshaping, is Python's."""
    ir.note_effect()
    array = column_array(ir, agent.population, name) or ir.fail()
    array.site.note(Usage.WRITTEN)
    dims = array.dims[1:]

    def write_operand(operand: Value) -> None:
        if dims and is_number(operand):  # 0 serves as a vector of zeros
            ir.require(as_number(numbers.logical_not(ir, numbers.nonzero(ir, operand))).ref)
        elif len(dims_of(operand)) != len(dims):
            ir.fail()
        for own, given in zip(dims, dims_of(operand), strict=False):
            ir.require_equal(own, given)

        def write_item(index: Sizes) -> None:
            number = _without_rounding(ir, arrays.item_of(ir, operand, index), array.dtype)
            arrays.store_item(ir, array, (agent.slot, *index), number)

        ir.for_indices(dims, write_item)

    def write_option(option: Value) -> None:
        if class_of(option) is str or isinstance(option, AgentRef):
            ir.fail()
        operand = as_operand(ir, option)
        if isinstance(operand, Array) and operand.view and operand.site == array.site:
            operand = ir.call(np.array, operand)
        ir.split(operand, write_operand)

    ir.split(value, write_option)
    ir.writes += 1


def _without_rounding(ir: Builder, number: Scalar, dtype: np.dtype) -> Scalar:
    """A number for a column. It fails if the column could not hold it exactly."""
    if not is_number(number):
        raise Declined("gives a column something that is not a number")
    if dtype == FLOAT or dtype_of(number) == BOOL:
        return number
    held = numbers.convert(ir, number, INT)
    if dtype_of(number) == FLOAT:
        back, given = numbers.as_double(ir, held), numbers.as_double(ir, number)
        ir.require(ir.op(f"fcmp oeq double {back}, {given}"))
    numbers.require_in_range(ir, held.ref, dtype)
    return held


def copy_columns(ir: Builder, source: AgentRef, target: AgentRef) -> None:
    """Copy every column from one slot to another."""

    def copy_item(array: Array, index: Sizes) -> None:
        number = arrays.load_item(ir, array, (source.slot, *index))
        arrays.store_item(ir, array, (target.slot, *index), number)

    for name in column_names(ir, source.population):
        array = column_array(ir, source.population, name) or ir.fail()
        array.site.note(Usage.WRITTEN)
        with ir.within(name):
            ir.for_indices(array.dims[1:], partial(copy_item, array))
    ir.writes += 1
