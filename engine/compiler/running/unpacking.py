"""Native code's words as Python's values again. See `packing`."""

from bisect import bisect_right
from collections import defaultdict, deque
from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np

from ..types.facts import Site, Use
from ..types.pythons import is_collection, is_record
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
    Row,
    Square,
    Union,
)
from .packing import FLOAT_BYTES, WORD_BYTES, Packer
from .workspace import address_of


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
                number = (
                    FLOAT_BYTES.unpack(WORD_BYTES.pack(word))[0] if shape.dtype == FLOAT else word
                )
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

    def _array(self, shape: Any, words: Any) -> np.ndarray:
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
