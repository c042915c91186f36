"""Python's values as words.

Arrays stay where they are. Lists and dicts are copied into *lasting* memory, where native code also
puts whatever an attribute may keep. All of that is turned back into Python's objects when the call
is over, so nothing there ever needs to be freed.
"""

import struct
from types import MethodType
from typing import Any

import numpy as np

from ....worlds.cells import GridCell
from ....worlds.column_access import Vector
from ...populations.population import Members
from ..refusals import Misfit
from ..types.facts import Site, Use
from ..types.pythons import items_of, memory_of, setting_of
from ..types.shapes import is_word
from ..types.values import (
    BLANK,
    FLOAT,
    Array,
    Const,
    Listed,
    Live,
    Member,
    Method,
    Num,
    Pair,
    Row,
    Square,
    Union,
    dtype_of,
    same,
)
from .workspace import address_of

FLOAT_BYTES, WORD_BYTES = struct.Struct("d"), struct.Struct("q")


def suits(value: Any, shape: Any) -> bool:
    """Whether a value is of a shape's family."""
    match shape:
        case Array():
            is_it = isinstance(value, np.ndarray) and value.ndim == len(shape.dims)
            return is_it and value.dtype == shape.dtype
        case Const():
            return same(value, shape.value)
        case Num():
            return (dtype := dtype_of(value)) is not None and dtype == shape.dtype
        case Row() if shape.kind is Pair:
            return same(value.key, shape.keys[0]) if shape.keys else not is_word(value.key)
        case Row():
            alike = type(value) is shape.kind and len(value) == len(shape.items)
            return alike and (
                not shape.site or (shape.kind is dict and repr(shape.keys) == repr(tuple(value)))
            )
        case Listed():
            kind = list if type(value) is Members else type(value)
            return kind is shape.kind and setting_of(value) == shape.setting
        case Member():
            return type(value) in shape.classes
        case Method():
            is_it = isinstance(value, MethodType) and value.__func__ is shape.function.value
            return is_it and suits(value.__self__, shape.owner)
        case Square():
            return isinstance(value, GridCell)
    return type(value) is shape.kind


class Packer:
    """Turns values into words, or raises `Misfit`.

    Attributes:
        lasting: The words that lasting memory begins with.
        collections: Each list and dict by its address there, with its shape.
        arrays: Each array by its words, with its site.
        ghosts: The slot that each removed agent has been lent, by its id.
    """

    def __init__(self, objects: list[Any], base: int, ghosts: dict[int, int]) -> None:
        self.objects, self.base, self.ghosts = objects, base, ghosts
        self.model = objects[0]
        self.lasting: list[int] = []
        self.collections: dict[int, tuple[Any, Any]] = {}
        self.arrays: dict[tuple[Any, ...], tuple[np.ndarray, Site]] = {}
        self._addresses: dict[int, int] = {}
        self._sites: dict[int, Site] = {}

    def address_of(self, array: np.ndarray) -> int:
        """Where native code finds an array."""
        return address_of(array)

    def pack(self, value: Any, shape: Any, words: list[int]) -> None:
        """Add a value's words."""
        kind = type(shape)
        if kind is Union:
            return self._pack_option(value, shape, words)
        if not suits(value, shape):
            raise Misfit
        if kind is Num:
            words.append(
                WORD_BYTES.unpack(FLOAT_BYTES.pack(value))[0]
                if shape.dtype == FLOAT
                else int(value)
            )
            numpy = isinstance(value, np.generic)
            words += [int(numpy)] if shape.numpy == BLANK else self._check(numpy == shape.numpy)
        elif kind is Live:
            self._check(value is self.objects[shape.number])
        elif kind is Row:
            if shape.site:
                self._check(self._sites.setdefault(id(value), shape.site.root) is shape.site.root)
            items = value.values() if shape.site else value[len(shape.keys) :]
            for item, part in zip(items, shape.items, strict=True):
                self.pack(item, part, words)
        elif kind is Array:
            self._pack_array(value, shape, words)
        elif kind is Member:
            self._check(value.model is self.model)
            words.append(self.ghosts[value.unique_id] if value._removed else value._slot)
        elif kind is Method:
            self.pack(value.__self__, shape.owner, words)
        elif kind is Square:
            self._check(value._grid is self.model.roster.space)
            words.append(value._number)
        elif kind is not Const:
            words.append(self._address_for(value, shape))

    def _check(self, holds: bool) -> list[int]:
        if not holds:
            raise Misfit
        return []

    def _pack_option(self, value: Any, shape: Union, words: list[int]) -> None:
        tag = next((n for n, option in shape.options if suits(value, option)), None)
        words.append(tag if tag is not None else self._check(False))  # pyright: ignore
        for n, option in shape.options:
            if n == tag:
                self.pack(value, option, words)
            elif type(option) is not Const:
                words += [0] * len(option.leaves())

    def _pack_array(self, array: np.ndarray, shape: Array, words: list[int]) -> None:
        site, flags, address = shape.site.root, array.flags, self.address_of(array)
        plain = flags.c_contiguous
        strides = (
            () if plain and not shape.strides else tuple(n // array.itemsize for n in array.strides)
        )
        self._check(
            self._sites.setdefault(id(array if array.base is None else memory_of(array)), site)
            is site
            and (flags.writeable or Use.WRITTEN not in site.uses)
            and (plain or shape.strides is not None)
            and flags.aligned
            and type(array) in (np.ndarray, Vector)
            and (shape.through or not hasattr(array, "agent"))
        )
        words.append(address)
        for size, known in zip(
            array.shape + strides, shape.dims + (shape.strides or ()), strict=True
        ):
            if known == BLANK:
                words.append(size)
            elif size != known:
                raise Misfit
        self.arrays[address, shape.dtype, array.shape, strides or None] = array, site

    def _address_for(self, value: Any, shape: Listed) -> int:
        site = shape.site.root
        if value != ():
            self._check(self._sites.setdefault(id(value), site) is site)
        self._check(type(value) is not Members or Use.WRITTEN not in site.uses)
        if id(value) not in self._addresses:
            header = len(self.lasting)
            address = self._addresses[id(value)] = self.base + 8 * header
            self.collections[address] = value, shape
            self.lasting += [0, 0, 0]
            items, words = items_of(value), list[int]()
            self._check(site.known_item is not None or not items)
            for item in items:
                self.pack(item, site.known_item, words)
            self.lasting[header : header + 3] = (
                len(items),
                len(items),
                self.base + 8 * len(self.lasting),
            )
            self.lasting += words
        return self._addresses[id(value)]
