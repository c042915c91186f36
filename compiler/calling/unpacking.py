"""Native code's words as Python's values again. See `packing`."""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ..values.classes import fields_of
from ..values.python_objects import is_plain_dataclass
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
    HeapList,
    Number,
    ObjectRef,
    Site,
    Sizes,
    TaggedUnion,
    Value,
    expect,
)
from .packing import FLOAT_BYTES, WORD_BYTES, WordPacker
from .workspace import address_of

Words = Iterator[int]

_ARRAY_HEAD_BYTES = 16
"""Before an array of which a view may be kept: the address of the last such, and its size."""


class WordUnpacker:
    """Turns words into values. What Python gave comes back as the same object.

    Args:
        latest_array: The word `HeaderWord.ARRAYS`.
    """

    def __init__(self, packer: WordPacker, lasting: np.ndarray, latest_array: int) -> None:
        self.packer, self.lasting = packer, lasting
        self._latest_array = latest_array
        self._copies: dict[int, np.ndarray] = {}
        self._collections = {address: value for address, (value, _) in packer.collections.items()}
        self._arrays = {key: array for key, (array, _) in packer.arrays.items()}

    def refill(self) -> None:
        """Bring up to date the lists and dicts of Python's that native code may have changed."""
        for address, (value, shape) in self.packer.collections.items():
            if Usage.WRITTEN in shape.site.usage:
                self._fill(value, address, shape)

    def unpack(self, shape: Value, words: Words) -> object:
        """The value of the next few words."""
        match shape:
            case Constant():
                return shape.value
            case Number():
                return _unpack_number(shape, words)
            case TaggedUnion():
                return self._unpack_option(shape, words)
            case Aggregate():
                items = [self.unpack(part, words) for part in shape.items]
                if shape.cls is dict:
                    return dict(zip(shape.keys, items, strict=True))
                if issubclass(shape.cls, tuple):
                    return tuple.__new__(shape.cls, (*shape.keys, *items))
                return shape.cls(*items)  # a range or a slice
            case Array():
                return self._unpack_array(shape, words)
            case AgentRef():
                return self.packer.tables.agent_at(shape.population, next(words))
            case BoundMethod():
                return shape.function.value.__get__(self.unpack(shape.owner, words))
            case CellRef():
                return self.packer.tables.cell_at(next(words))
            case ObjectRef():
                return self.packer.objects[shape.number]
        return self._collection_at(next(words), expect(shape, HeapList))

    def _unpack_option(self, shape: TaggedUnion, words: Words) -> object:
        tag, value = next(words), None
        for n, option in shape.options:
            if n == tag:
                value = self.unpack(option, words)
            elif type(option) is not Constant:
                for _ in option.leaves():
                    next(words)
        return value

    def _words_at(self, address: int, count: int) -> list[int]:
        start = (address - self.packer.base) // 8
        return self.lasting[start : start + count].tolist()

    # Collections

    def _collection_at(self, address: int, shape: HeapList) -> object:
        if address not in self._collections:
            if shape.cls is tuple:
                return tuple(self._items_at(address, shape))
            value = self._collections[address] = _empty_like(shape)
            self._fill(value, address, shape)
        return self._collections[address]

    def _items_at(self, address: int, shape: HeapList) -> list[Any]:
        count, _, start = self._words_at(address, 3)
        item = shape.site.known_item
        if item is None:
            return []
        words = iter(self._words_at(start, count * len(item.leaves())))
        return [self.unpack(item, words) for _ in range(count)]

    def _fill(self, value: object, address: int, shape: HeapList) -> None:
        items = self._items_at(address, shape)
        if isinstance(value, set):  # as few changes as will do, since they decide its order
            if value - set(items):
                value.intersection_update(items)
            value.update(items)
        elif isinstance(value, dict):
            value.clear()
            dict.update(value, items)
        elif isinstance(value, list | deque):
            value.clear()
            value.extend(items)
        else:
            vars(value).update(zip(fields_of(shape.cls), items[0], strict=True))

    # Arrays

    def _unpack_array(self, shape: Array, words: Words) -> np.ndarray:
        def known(sizes: Sizes) -> tuple[int, ...]:
            return tuple(size if isinstance(size, int) else next(words) for size in sizes)

        address = next(words)
        dims = known(shape.dims)
        strides = known(shape.strides) if shape.strides else None
        key = address, shape.dtype, dims, strides
        if key not in self._arrays:
            byte_strides = tuple(n * shape.dtype.itemsize for n in strides) if strides else None
            start, owner = self.packer.base, self.lasting
            if not 0 <= address - start < owner.nbytes:
                owner = self._python_array_around(address, shape.site)
                start = address_of(owner)
            elif Usage.VIEWED in shape.site.usage:
                start, owner = self._copy_around(address)
            view = np.ndarray(dims, shape.dtype, owner, address - start, byte_strides)
            self._arrays[key] = view.copy() if owner is self.lasting else view
        return self._arrays[key]

    @cached_property
    def _array_heads(self) -> list[int]:
        heads = [self._latest_array]
        while heads[-1]:
            heads.append(self._words_at(heads[-1], 1)[0])
        return heads[::-1]

    def _copy_around(self, address: int) -> tuple[int, np.ndarray]:
        """The start of the lasting array that holds an address, and the one copy of it."""
        head = self._array_heads[bisect_right(self._array_heads, address - _ARRAY_HEAD_BYTES) - 1]
        start = head + _ARRAY_HEAD_BYTES
        if head not in self._copies:
            _, size = self._words_at(head, 2)
            self._copies[head] = np.array(self._words_at(start, size // 8), np.int64)
        return start, self._copies[head]

    def _python_array_around(self, address: int, site: Site) -> np.ndarray:
        """The array of Python's of which native code has kept a part."""
        for array, own_site in self.packer.arrays.values():
            while isinstance(array.base, np.ndarray):
                array = array.base
            if own_site == site and 0 <= address - address_of(array) <= array.nbytes:
                return array
        raise AssertionError("a view of no known array")


def _unpack_number(shape: Number, words: Words) -> object:
    word = next(words)
    number = FLOAT_BYTES.unpack(WORD_BYTES.pack(word))[0] if shape.dtype == FLOAT else word
    is_numpy = next(words) if shape.numpy == BLANK else shape.numpy
    if is_numpy:
        return shape.dtype.type(number)
    return bool(number) if shape.dtype.kind == "b" else number


def _empty_like(shape: HeapList) -> object:
    if shape.cls is deque:
        return deque(maxlen=shape.setting)
    if is_plain_dataclass(shape.cls):
        return object.__new__(shape.cls)
    return defaultdict(shape.setting) if shape.cls is defaultdict else shape.cls()
