"""Python's values as words.

Arrays stay where they are. Lists and dicts are copied into *lasting* memory, where native code also
puts whatever an attribute may keep. All of that is turned back into Python's objects when the call
is over, so nothing there ever needs to be freed.
"""

import struct
from collections.abc import Callable
from types import MethodType
from typing import Any

import numpy as np

from ...worlds.agent_sets import Members
from ...worlds.cells import GridCell
from ...worlds.column_access import Vector
from ..errors import StateMismatch
from ..host import AgentTables
from ..values.python_objects import heap_items_of, memory_owner, setting_of
from ..values.shapes import is_static_key
from ..values.sites import Usage
from ..values.values import (
    BLANK,
    FLOAT,
    AgentRef,
    Aggregate,
    Array,
    BoundMethod,
    CellRef,
    Constant,
    DictItem,
    HeapList,
    Number,
    ObjectRef,
    Site,
    TaggedUnion,
    Value,
    dtype_of_number,
    same_constant,
)

FLOAT_BYTES, WORD_BYTES = struct.Struct("d"), struct.Struct("q")

ArrayKey = tuple[int, np.dtype, tuple[int, ...], tuple[int, ...] | None]
"""An array's address, type, dimensions and strides."""


def in_family(value: Any, shape: Value) -> bool:
    """Whether a Python object is of a shape's family."""
    match shape:
        case Array():
            is_array = isinstance(value, np.ndarray) and value.ndim == len(shape.dims)
            return is_array and value.dtype == shape.dtype
        case Constant():
            return same_constant(value, shape.value)
        case Number():
            return (dtype := dtype_of_number(value)) is not None and dtype == shape.dtype
        case Aggregate() if shape.cls is DictItem:
            if shape.keys:
                return same_constant(value.key, shape.keys[0])
            return not is_static_key(value.key)
        case Aggregate():
            if type(value) is not shape.cls or len(value) != len(shape.items):
                return False
            return not shape.site or (shape.cls is dict and repr(shape.keys) == repr(tuple(value)))
        case HeapList():
            cls = list if type(value) is Members else type(value)
            return cls is shape.cls and setting_of(value) == shape.setting
        case AgentRef():
            return type(value) in shape.classes
        case BoundMethod():
            is_method = isinstance(value, MethodType) and value.__func__ is shape.function.value
            return is_method and in_family(value.__self__, shape.owner)
        case CellRef():
            return isinstance(value, GridCell)
    return isinstance(shape, ObjectRef) and type(value) is shape.cls


def _require(condition: bool) -> None:
    if not condition:
        raise StateMismatch


class WordPacker:
    """Turns values into words, or raises `StateMismatch`.

    Attributes:
        base: The address of lasting memory.
        address_of: Says where native code finds an array.
        lasting: The words that lasting memory begins with.
        collections: Each list and dict by its address there, with its shape.
        arrays: Each array, with its site.
    """

    def __init__(
        self,
        objects: list[object],
        tables: AgentTables,
        base: int,
        address_of: Callable[[np.ndarray], int],
    ) -> None:
        self.objects, self.tables, self.base, self.address_of = objects, tables, base, address_of
        self.lasting: list[int] = []
        self.collections: dict[int, tuple[object, HeapList]] = {}
        self.arrays: dict[ArrayKey, tuple[np.ndarray, Site]] = {}
        self._addresses: dict[int, int] = {}
        self._sites: dict[int, Site] = {}

    def pack(self, value: Any, shape: Value, words: list[int]) -> None:
        """Add a value's words."""
        if type(shape) is TaggedUnion:
            self._pack_option(value, shape, words)
        elif not in_family(value, shape):
            raise StateMismatch
        elif type(shape) is Number:
            is_float, is_numpy = shape.dtype == FLOAT, isinstance(value, np.generic)
            words.append(WORD_BYTES.unpack(FLOAT_BYTES.pack(value))[0] if is_float else int(value))
            if shape.numpy == BLANK:
                words.append(int(is_numpy))
            elif is_numpy != shape.numpy:
                raise StateMismatch
        elif type(shape) is ObjectRef:
            _require(value is self.objects[shape.number])
        elif type(shape) is Aggregate:
            if shape.site:
                self._require_one_site(value, shape.site)
            items = value.values() if shape.site else value[len(shape.keys) :]
            for item, part in zip(items, shape.items, strict=True):
                self.pack(item, part, words)
        elif type(shape) is Array:
            self._pack_array(value, shape, words)
        elif type(shape) is AgentRef:
            words.append(self.tables.slot_of(value))
        elif type(shape) is BoundMethod:
            self.pack(value.__self__, shape.owner, words)
        elif type(shape) is CellRef:
            words.append(self.tables.number_of(value))
        elif type(shape) is HeapList:
            words.append(self._header_of(value, shape))

    def _require_one_site(self, memory: object, site: Site) -> None:
        """The code takes the values of different sites to share no memory."""
        root = site.root
        if self._sites.setdefault(id(memory), root) is not root:
            raise StateMismatch

    def _pack_option(self, value: object, shape: TaggedUnion, words: list[int]) -> None:
        tag = next((n for n, option in shape.options if in_family(value, option)), None)
        if tag is None:
            raise StateMismatch
        words.append(tag)
        for n, option in shape.options:
            if n == tag:
                self.pack(value, option, words)
            elif type(option) is not Constant:
                words += [0] * len(option.leaves())

    def _pack_array(self, array: np.ndarray, shape: Array, words: list[int]) -> None:
        site, flags, address = shape.site.root, array.flags, self.address_of(array)
        self._require_one_site(array if array.base is None else memory_owner(array), site)
        _require(
            (flags.writeable or Usage.WRITTEN not in site.usage)
            and (flags.c_contiguous or shape.strides is not None)
            and flags.aligned
            and type(array) in (np.ndarray, Vector)
            and (shape.writes_through or not hasattr(array, "agent"))
        )
        strides = tuple(n // array.itemsize for n in array.strides) if shape.strides else ()
        words.append(address)
        expected = shape.dims + (shape.strides or ())
        for size, known in zip(array.shape + strides, expected, strict=True):
            if known == BLANK:
                words.append(size)
            elif size != known:
                raise StateMismatch
        self.arrays[address, shape.dtype, array.shape, strides or None] = array, site

    def _header_of(self, value: object, shape: HeapList) -> int:
        """The address of a collection in lasting memory. It is copied there once."""
        site = shape.site.root
        if value != ():  # Python has one empty tuple for all
            self._require_one_site(value, site)
        _require(type(value) is not Members or Usage.WRITTEN not in site.usage)
        if id(value) in self._addresses:
            return self._addresses[id(value)]
        header = len(self.lasting)
        address = self._addresses[id(value)] = self.base + 8 * header
        self.collections[address] = value, shape
        self.lasting += [0, 0, 0]
        items, item_shape = heap_items_of(value), site.known_item
        words: list[int] = []
        for item in items:
            if item_shape is None:
                raise StateMismatch
            self.pack(item, item_shape, words)
        start = self.base + 8 * len(self.lasting)
        self.lasting[header : header + 3] = len(items), len(items), start
        self.lasting += words
        return address
