"""Python's values as words, and back.

Arrays stay where they are. Lists and dicts are copied into *lasting* memory, where native code also
puts whatever an attribute may keep. All of that is turned back into Python's objects when the call
is over, so nothing there ever needs to be freed.
"""

import ctypes
import struct
import threading
from bisect import bisect_right
from collections import defaultdict, deque
from dataclasses import fields
from functools import cached_property
from types import MethodType
from typing import Any

import numpy as np

from ....agents.base.columns import Vector
from ....worlds.cells import GridCell
from ...population import Members
from ..refusals import Misfit
from ..types.facts import Site, Use
from ..types.shapes import is_word
from ..types.state import is_collection, is_record, items_of, memory_of, setting_of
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

_FLOAT, _WORD = struct.Struct("d"), struct.Struct("q")
MOST_WORDS = 2**30


def address_of(array: np.ndarray) -> int:
    """Where an array's first item is."""
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))  # the quickest way
    except (TypeError, ValueError, BufferError):
        return array.__array_interface__["data"][0]


class Workspace(threading.local):
    """A thread's memory for native code. A page of it costs nothing until it is used."""

    def __init__(self) -> None:
        self._take(2**21)

    def _take(self, words: int) -> None:
        self.parts = [np.empty(words, np.int64) for _ in range(3)]
        """Scratch, headers, and lasting memory, as `Word` has them."""
        self.addresses = [address_of(part) for part in self.parts]
        self.words = words

    def grow(self) -> bool:
        """Take more, unless that is beyond reason."""
        try:
            if can := self.words < MOST_WORDS:
                self._take(4 * self.words)
        except MemoryError:
            return False
        return can


WORKSPACE = Workspace()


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


def _may_be_vector(array: np.ndarray, site: Site) -> bool:
    return isinstance(array, Vector) and (
        Use.COPY_OF_COLUMN in site.uses or not hasattr(array, "agent")
    )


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
                _WORD.unpack(_FLOAT.pack(value))[0] if shape.dtype == FLOAT else int(value)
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
            and (type(array) is np.ndarray or _may_be_vector(array, site))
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


class Unpacker:
    """Turns words into values. What Python gave comes back as the same object.

    Args:
        latest: The word `ARRAYS`.
        agent_at: Gives the agent of a population's number and a slot.
    """

    def __init__(self, packer: Packer, lasting: np.ndarray, latest: int, agent_at: Any) -> None:
        self.packer, self.lasting, self.agent_at = packer, lasting, agent_at
        self._latest = latest
        self._copies: dict[int, np.ndarray] = {}
        self._collections = {address: value for address, (value, _) in packer.collections.items()}
        self._arrays = {key: array for key, (array, _) in packer.arrays.items()}

    def refill(self) -> None:
        """Bring up to date the lists and dicts of Python's that native code may have changed."""
        for address, (value, shape) in self.packer.collections.items():
            if Use.WRITTEN in shape.site.uses:
                self._fill(value, address, shape)

    def unpack(self, shape: Any, words: Any) -> Any:
        """The value of the next few words of an iterator."""
        match shape:
            case Const():
                return shape.value
            case Num():
                word = next(words)
                number = _FLOAT.unpack(_WORD.pack(word))[0] if shape.dtype == FLOAT else word
                if next(words) if shape.numpy == BLANK else shape.numpy:
                    return shape.dtype.type(number)
                return bool(number) if shape.dtype.kind == "b" else number
            case Union():
                return self._unpack_option(shape, words)
            case Row():
                items = [self.unpack(part, words) for part in shape.items]
                if shape.kind in (range, slice):
                    return shape.kind(*items)
                if shape.kind is dict:
                    return dict(zip(shape.keys, items, strict=True))
                return tuple.__new__(shape.kind, (*shape.keys, *items))
            case Array():
                return self._array(shape, words)
            case Member():
                return self.agent_at(shape.population, next(words))
            case Method():
                return shape.function.value.__get__(self.unpack(shape.owner, words))
            case Square():
                return self.packer.model.roster.seating.cells[next(words)]
            case Live():
                return self.packer.objects[shape.number]
        address = next(words)
        if address not in self._collections:
            if getattr(shape, "kind", None) is tuple:
                return tuple(self._items(address, shape))
            value = self._collections[address] = _empty(shape)
            self._fill(value, address, shape)
        return self._collections[address]

    def _unpack_option(self, shape: Union, words: Any) -> Any:
        tag, value = next(words), None
        for n, option in shape.options:
            if n == tag:
                value = self.unpack(option, words)
            elif type(option) is not Const:
                for _ in option.leaves():
                    next(words)
        return value

    def _words_at(self, address: int, count: int) -> list[int]:
        start = (address - self.packer.base) // 8
        return self.lasting[start : start + count].tolist()

    def _items(self, address: int, shape: Listed) -> list[Any]:
        (count, _, items), item = self._words_at(address, 3), shape.site.known_item
        words = iter(self._words_at(items, count * len(item.leaves())) if count else ())
        return [self.unpack(item, words) for _ in range(count)]

    def _fill(self, value: Any, address: int, shape: Any) -> None:
        items = self._items(address, shape)
        if isinstance(value, set):  # as few changes as will do, since they decide its order
            value.intersection_update(items) if value - set(items) else None
            value.update(items)
        elif isinstance(value, dict):
            value.clear()
            dict.update(value, items)
        elif is_collection(value):
            value.clear()
            value.extend(items)
        else:
            vars(value).update(zip((f.name for f in fields(value)), items[0], strict=True))

    def _array(self, shape: Array, words: Any) -> np.ndarray:
        address = next(words)
        dims, strides = (
            tuple(next(words) if size == BLANK else size for size in sizes)
            for sizes in (shape.dims, shape.strides or ())
        )
        key = address, shape.dtype, dims, strides or None
        if key not in self._arrays:
            steps = tuple(n * shape.dtype.itemsize for n in strides) or None
            start, owner = self.packer.base, self.lasting
            if not 0 <= address - start < owner.nbytes:
                owner = self._owner_of(address, shape.site)
                start = address_of(owner)
            elif Use.VIEWED in shape.site.uses:
                start, owner = self._copy_around(address)
            view = np.ndarray(dims, shape.dtype, owner, address - start, steps)
            self._arrays[key] = view.copy() if owner is self.lasting else view
        return self._arrays[key]

    @cached_property
    def _heads(self) -> list[int]:
        heads = [self._latest]
        while heads[-1]:
            heads.append(self._words_at(heads[-1], 1)[0])
        return heads[::-1]

    def _copy_around(self, address: int) -> tuple[int, np.ndarray]:
        """The start of the lasting array that holds an address, and the one copy of it."""
        head = self._heads[bisect_right(self._heads, address - 16) - 1]
        if head not in self._copies:
            words = self._words_at(head + 16, self._words_at(head, 2)[1] // 8)
            self._copies[head] = np.array(words, np.int64)
        return head + 16, self._copies[head]

    def _owner_of(self, address: int, site: Site) -> np.ndarray:
        """The array of Python's of which native code has kept a part."""
        for array, own in self.packer.arrays.values():
            while isinstance(array.base, np.ndarray):
                array = array.base
            if own == site and 0 <= address - address_of(array) <= array.nbytes:
                return array
        raise AssertionError("a view of no known array")


def _empty(shape: Listed) -> Any:
    if shape.kind is deque:
        return deque(maxlen=shape.setting)
    if is_record(shape.kind):
        return object.__new__(shape.kind)
    return defaultdict(shape.setting) if shape.kind is defaultdict else shape.kind()
