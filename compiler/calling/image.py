"""An image of the memory that a portable program starts from."""

from dataclasses import dataclass, field

import numpy as np

from ..builder.emitter import HeaderWord
from ..supported.random.states import Mt19937State, Pcg64State
from ..values.python_objects import memory_owner
from .call import Call
from .workspace import address_of

STACK = 2**20
"""The code's own constants come first, and its stack grows down from here. The state follows,
then the two kinds of scratch memory, and then the lasting."""
LEAST_SCRATCH = 2**25
"""The least bytes of each kind. Memory costs nothing until it is used."""

_LONG_RUN = 64
"""So many equal words in a row are stored as a count."""


@dataclass(frozen=True)
class MemoryImage:
    """What a page puts in its memory. All else is zero.

    Attributes:
        places: The addresses of the output arrays, by name; of the `start` and the `end` of the
            state, which has the `block` up to `blockEnd`; of `scratch`, `headers` and `lasting`
            memory; and of where the last is `free`.
        pieces: The bytes that belong at each address.
        fills: An address, a count of 8-byte words, and the two halves of each.
        pcg64: The address of each such generator's state and increment.
        mt19937: The address of each such generator's words, and of its position.
    """

    places: dict[str, int]
    pieces: dict[int, bytes] = field(default_factory=dict)
    fills: list[list[int]] = field(default_factory=list)
    pcg64: list[int] = field(default_factory=list)
    mt19937: list[list[int]] = field(default_factory=list)


class _MemoryLayout:
    """Gives each array a place in the page's memory, beginning with the outputs."""

    def __init__(self, outputs: dict[str, np.ndarray]) -> None:
        self.placed: dict[int, tuple[int, np.ndarray]] = {}
        self.end = STACK
        self.outputs = {name: self.address_of(array) for name, array in outputs.items()}
        self.start = self.end

    def address_of(self, array: np.ndarray) -> int:
        owner = np.asarray(memory_owner(array))
        if address_of(owner) not in self.placed:
            self.placed[address_of(owner)] = self.end, owner
            self.end += owner.nbytes // 64 * 64 + 64
        return self.placed[address_of(owner)][0] + address_of(array) - address_of(owner)


def memory_image(call: Call, outputs: dict[str, np.ndarray]) -> MemoryImage:
    """The state of a call that has not run. `outputs` are arrays that are left out as blank."""
    layout = _MemoryLayout(outputs)  # a trial, since lasting memory comes after all the arrays
    call.pack(0, layout.address_of)
    layout.address_of(call.words)
    size = max(LEAST_SCRATCH, 4 * (layout.end - layout.start))
    scratch, headers, lasting = (layout.end + n * size for n in range(3))

    layout = _MemoryLayout(outputs)
    call.pack(lasting, layout.address_of)
    call.set_memory([scratch, headers, lasting], size // 8)
    call.words[HeaderWord.FUEL] = 1
    block = layout.address_of(call.words)
    image = MemoryImage({
        "block": block, "start": layout.start, "end": layout.end, **layout.outputs,
        "scratch": scratch, "headers": headers, "lasting": lasting,
        "blockEnd": block + call.words.nbytes, "free": lasting + 8 * len(call.packer.lasting),
    })  # fmt: skip
    for start, owner in layout.placed.values():
        if start >= layout.start:
            _store(image, start, owner.tobytes("A"))
    _store(image, lasting, np.array(call.packer.lasting, np.int64).tobytes())
    for number, thing in enumerate(call.objects):
        position = call.program.bindings.get((number, "position"))
        if isinstance(thing, Pcg64State):
            image.pcg64.append(layout.address_of(thing.words) + 8 * Pcg64State.STATE_WORD)
        elif isinstance(thing, Mt19937State) and position:
            image.mt19937.append([layout.address_of(thing.words), block + 8 * position.words.start])
    return image


def _store(image: MemoryImage, start: int, content: bytes) -> None:
    """Add some bytes to an image, with each long run of equal words as a fill."""
    words = np.frombuffer(content + bytes(-len(content) % 8), np.int64)
    edges = np.r_[0, np.flatnonzero(words[1:] != words[:-1]) + 1, len(words)].tolist()
    long_runs = [edges[n : n + 2] for n in np.flatnonzero(np.diff(edges) >= _LONG_RUN).tolist()]
    done = 0
    for first, stop in [*long_runs, (len(words), len(words))]:
        if words[done:first].any():
            image.pieces[start + 8 * done] = words[done:first].tobytes()
        if first < stop and words[first]:
            halves = words[first : first + 1].view(np.int32).tolist()
            image.fills.append([start + 8 * first, stop - first, *halves])
        done = stop
