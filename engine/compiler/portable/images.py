"""A picture of the memory that the code starts from."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..programs import Program
from ..running.calls import Call
from ..running.packing import Packer
from ..running.tables import open_tables
from ..running.workspace import address_of
from ..runtime.dice import Dice, Twister
from ..runtime.tables import FERTILE
from ..translating.emitter import Word
from ..types.pythons import memory_of
from .jobs import ROWS, Order

STACK = 2**20
"""The code's own constants come first, and its stack grows down from here."""
STATE = STACK
"""The block and the arrays follow. Then come the two kinds of scratch memory, and the lasting."""
SCRATCH = 2**25
"""The least bytes of each kind. Memory costs nothing until it is used."""
LEAST_ROOM, GROWTH = 100_000, 20
"""No Python is there to lengthen a table, so it has room for so many births, or so many each."""

_RUN = 64
"""So many equal words in a row are stored as a count."""


@dataclass(frozen=True)
class Image:
    """What a host puts in its memory. All else is zero.

    Attributes:
        pieces: The bytes that belong at each address.
        fills: An address, a count of 8-byte words, and the two halves of each.
        places: The addresses of the order's `rows` and `out`; of the `start` and the `end` of the
            state, which has the `block` up to `blockEnd`; of `scratch`, `headers` and `lasting`
            memory; and of where the last is `free`.
        dice: The address of each PCG64's state and increment.
        twisters: The address of each MT19937's words, and of its position.
    """

    pieces: dict[int, bytes]
    fills: list[list[int]]
    places: dict[str, int]
    dice: list[int]
    twisters: list[list[int]]


class _Placer(Packer):
    """Gives each array a place in the host's memory."""

    def __init__(
        self, objects: list[Any], lasting: int, ghosts: dict[int, int], order: Order
    ) -> None:
        super().__init__(objects, lasting, ghosts)
        self.placed: dict[int, tuple[int, np.ndarray]] = {}
        self.end = STATE
        self.blank = [self.address_of(order.rows), self.address_of(order.out)]
        self.start = self.end

    def address_of(self, array: np.ndarray) -> int:
        owner = np.asarray(memory_of(array))
        if address_of(owner) not in self.placed:
            self.placed[address_of(owner)] = self.end, owner
            self.end += owner.nbytes // 64 * 64 + 64
        return self.placed[address_of(owner)][0] + address_of(array) - address_of(owner)


class _PlacedCall(Call):
    packer: _Placer
    order: Any
    lasting = 0

    def new_packer(self) -> Packer:
        return _Placer(self.objects, self.lasting, self.tables.ghosts, self.order)


def order_for(model: Any) -> Order:
    """An order with room for what a model has to show."""
    open_tables(model)
    arrays = (part for _, part in model.world.entries() if isinstance(part, np.ndarray))
    room = 2**22 + 4 * sum(array.size for array in arrays)
    rows = np.zeros((ROWS, len(model.run_metrics)))
    return Order(model.parameters.model_copy(), rows, np.zeros(room))


def image_of(program: Program, model: Any) -> Image:
    """A model as it is now. It raises `Misfit` if the program does not serve it."""
    order = order_for(model)
    if program.for_built:
        model.roster.build()
    for number, population in enumerate(model.roster.populations.values()):
        if program.facts.known(FERTILE, number):
            population.storage.reserve(max(LEAST_ROOM, GROWTH * len(population.storage)))
    call = _PlacedCall(program, model, order)
    call.packer.address_of(call.words)
    scratch = max(SCRATCH, 4 * (call.packer.end - call.packer.start))
    starts = [call.packer.end + n * scratch for n in range(3)]
    call.lasting = starts[2]  # which is known only now that the arrays have their places
    call.pack()
    placer = call.packer
    call.point_at(starts, scratch // 8)
    call.words[Word.FUEL] = 1
    places = {"block": placer.address_of(call.words), "start": placer.start, "end": placer.end}
    places |= dict(
        zip(("rows", "out", "scratch", "headers", "lasting"), placer.blank + starts, strict=True)
    )
    places["blockEnd"] = places["block"] + call.words.nbytes
    places["free"] = starts[2] + 8 * len(placer.lasting)
    image = Image({}, [], places, [], [])
    for start, owner in placer.placed.values():
        if start >= placer.start:
            _store(image, start, owner.tobytes("A"))
    _store(image, starts[2], np.array(placer.lasting, np.int64).tobytes())
    for number, thing in enumerate(call.objects):
        if isinstance(thing, Dice):
            image.dice.append(placer.address_of(thing.words) + 8 * 5)
        elif isinstance(thing, Twister) and (
            entry := program.state.entries.get((number, "position"))
        ):
            position = places["block"] + 8 * (entry.offset or 0)
            image.twisters.append([placer.address_of(thing.words), position])
    return image


def _store(image: Image, start: int, content: bytes) -> None:
    words = np.frombuffer(content + bytes(-len(content) % 8), np.int64)
    edges = np.r_[0, np.flatnonzero(words[1:] != words[:-1]) + 1, len(words)]
    done = 0
    for run in [*np.flatnonzero(np.diff(edges) >= _RUN).tolist(), None]:
        first, stop = (len(words),) * 2 if run is None else edges[run : run + 2].tolist()
        if words[done:first].any():
            image.pieces[start + 8 * done] = words[done:first].tobytes()
        if first < stop and words[first]:
            halves = words[first : first + 1].view(np.int32).tolist()
            image.fills.append([start + 8 * first, stop - first, *halves])
        done = stop
