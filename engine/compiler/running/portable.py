"""A model as WebAssembly: its code, and a picture of the memory that the code starts from."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....common.messages import InputError
from .. import backend
from ..programs import Program
from ..runtime.steps import Steps, take_steps
from ..translating.emitter import Word
from ..types.pythons import memory_of
from .calls import Call
from .packing import Packer
from .tables import open_tables
from .workspace import address_of

STACK = 2**20
"""The code's own constants come first, and its stack grows down from here."""
WORDS = 2**20
"""Of each kind of working memory."""
WORKING = [STACK + 8 * WORDS * n for n in range(3)]
STATE = STACK + 24 * WORDS


@dataclass(frozen=True)
class Portable:
    """What a host needs. It gives the code `env.__linear_memory`, `env.__stack_pointer` (STACK),
    the C functions that it names, and `env.interrupted`, and then calls `run(block)`.

    Attributes:
        code: A WebAssembly object that needs no linker.
        pieces: The bytes that belong at each address. All else is zero.
        block: The address of the block.
        rows: The address of the metrics that a call records.
        order: The address of each 8-byte field of the `Steps` that the code follows.
    """

    code: bytes
    pieces: dict[int, bytes]
    block: int
    rows: int
    order: dict[str, int]


class _Image(Packer):
    """Gives each array a place in the host's memory."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.placed: dict[int, tuple[int, np.ndarray]] = {}
        self.end = STATE

    def address_of(self, array: np.ndarray) -> int:
        owner = np.asarray(memory_of(array))
        if address_of(owner) not in self.placed:
            self.placed[address_of(owner)] = self.end, owner
            self.end += owner.nbytes // 64 * 64 + 64
        return self.placed[address_of(owner)][0] + address_of(array) - address_of(owner)


class _PortableCall(Call):
    packer: _Image

    def new_packer(self) -> Packer:
        return _Image(self.objects, WORKING[2], self.tables.ghosts)


def portable(model: Any, steps: int, every: int, spare: int = 16) -> Portable:
    """A model as it is now, with an order for so many steps, measured after each so many.

    Args:
        spare: How many times the usual number of free slots each table gets, since no Python is
            there to make more.
    """
    open_tables(model)
    order = Steps(steps, every, every, np.zeros((steps // every, len(model.run_metrics))))
    program = Program(model, take_steps, order, portable=True)
    for why in filter(None, (program.declined, *program.facts.left_out.values())):
        raise InputError(f"this model cannot run without Python, because {why.sentence()}")
    call = _PortableCall(program, model, order, spare)
    image = call.packer
    call.point_at(WORKING, WORDS)
    call.words[Word.FUEL] = 1
    block, rows = image.address_of(call.words), image.address_of(order.rows)
    pieces = {start: owner.tobytes("A") for start, owner in image.placed.values()}
    pieces[WORKING[2]] = np.array(image.lasting, np.int64).tobytes()
    fields = {e.name: block + 8 * (e.offset or 0) for e in program.entries if e.holder == 1}
    return Portable(backend.web_assembly(program.text), pieces, block, rows, fields)
