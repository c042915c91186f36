"""One call of native code: the state goes in, and is either taken back or put back as it was."""

import ctypes
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np

from ..programs import Program
from ..refusals import Misfit
from ..runtime.dice import Borrowed
from ..translating.emitter import Status, Word
from ..translating.statements import ROUNDS_BETWEEN_LOOKS
from ..types.facts import Use
from ..types.values import Missing
from .packing import Packer
from .tables import Tables
from .unpacking import Unpacker
from .workspace import WORKSPACE, address_of

_POLL = ctypes.CFUNCTYPE(ctypes.c_int)


class Call:
    """A program, bound to a model as it is now. Making one raises `Misfit` if it does not serve.

    Args:
        spare: How many times the usual number of free slots each table is to have.
    """

    def __init__(self, program: Program, model: Any, order: Any, spare: int = 1) -> None:
        self.program, self.order = program, order
        self.tables = Tables(program, model, spare)
        order.prepare(model)
        self.objects = objects = [model, order]
        try:
            for find in program.state.finders[2:]:
                objects.append(find(objects))
        except (AttributeError, LookupError, TypeError):
            raise Misfit from None
        if len(set(map(id, objects))) < len(objects):
            raise Misfit
        self.pack()
        self.interruption: BaseException | None = None

    def pack(self) -> None:
        """Put the state into words."""
        self.packer = self.new_packer()
        self.words = self._pack_entries()
        self.rows = [self._pack_trait(trait) for trait in self.program.traits]

    def new_packer(self) -> Packer:
        """What turns this call's values into words."""
        return Packer(self.objects, WORKSPACE.addresses[2], self.tables.ghosts)

    def _pack_entries(self) -> np.ndarray:
        block, objects = np.zeros(self.program.state.words, np.int64), self.objects
        whole, real, pack = block.data, block.view(float).data, self.packer.pack
        for holder, names in self.program.absent.items():
            if not vars(objects[holder]).keys().isdisjoint(names):
                raise Misfit
        name = ""
        try:
            for holder, name, kind, offset in self.program.numbers:
                if type(value := vars(objects[holder])[name]) is not kind:
                    raise Misfit
                (real if kind is float else whole)[offset] = value
            for entry in self.program.others:
                name, words = entry.name, []
                pack(entry.read(objects[entry.holder]), entry.shape, words)
                for offset, word in enumerate(words, entry.offset or 0):
                    whole[offset] = word
        except Exception:
            raise Misfit(name) from None
        return block

    def _pack_trait(self, trait: Any) -> np.ndarray:
        agents, words = self.tables.agents_in(trait.population), list[int]()
        try:
            for agent in agents.values():
                self.packer.pack(vars(agent).get(trait.name, Missing.UNSET), trait.shape, words)
        except Misfit:
            raise Misfit(trait.name) from None
        capacity = self.tables.populations[trait.population].storage.capacity
        rows = np.zeros((capacity, len(trait.shape.leaves())), np.int64)
        rows[list(agents)] = np.array(words, np.int64).reshape(len(agents), rows.shape[1])
        self.words[trait.offset] = self.packer.address_of(rows)
        return rows

    def point_at(self, addresses: list[int], words: int) -> None:
        """Tell the code where its three kinds of memory are."""
        for where, start in zip((Word.SCRATCH, Word.HEADERS, Word.LASTING), addresses, strict=True):
            self.words[where : where + 2] = start, start + 8 * words
        self.words[Word.LASTING] += 8 * len(self.packer.lasting)

    def run(self, changes: bool = True) -> Status:
        """Run the code. Unless all goes well, the model is left as it was."""
        code, lasting = self.program.code, self.packer.lasting
        if 2 * len(lasting) > WORKSPACE.words:
            return Status.OUT_OF_MEMORY
        WORKSPACE.parts[2][: len(lasting)] = lasting
        self.point_at(WORKSPACE.addresses, WORKSPACE.words)
        watcher = self._watching()
        next(watcher)
        poll = _POLL(watcher.__next__)
        self.words[Word.FUEL] = ROUNDS_BETWEEN_LOOKS
        self.words[Word.POLL] = ctypes.cast(poll, ctypes.c_void_p).value or 0
        self.block = self.words.copy()
        copies = [(part, part.copy()) for part in self._written()] if changes else []
        rows, status = [rows.copy() for rows in self.rows], Status.INTERRUPTED
        try:
            status = Status(code(address_of(self.block)))
        finally:
            watcher.close()
            if status:
                for part, copy in copies:
                    part[...] = copy
        if not status and changes:
            self._take_back(rows)
        return status

    def _watching(self) -> Generator[int, None, None]:
        """Native code calls this now and then. Python then handles signals, as it would in a loop.

        It is a generator, so that what a signal's handler or another thread raises meets the `try`.
        """
        try:
            while True:
                yield 0
        except GeneratorExit:
            raise
        except BaseException as error:
            self.interruption = error
            yield 1

    def _written(self) -> Iterator[np.ndarray]:
        """What the code may write and Python keeps. Of a column, only the used slots count."""
        used = {
            id(a): p.storage.used
            for p in self.tables.populations
            for a in p.storage.arrays.values()
        }
        own = {id(a) for o in self.objects if isinstance(o, Borrowed) for a in vars(o).values()}
        for array, site in self.packer.arrays.values():
            if Use.WRITTEN in site.uses and id(array) not in own:
                yield array[: used.get(id(array))]

    def progress(self, name: str) -> Any:
        """What the code had put in an attribute of the order when it stopped."""
        entry = self.program.state.entries.get((1, name))
        if not entry or entry.offset is None:
            return getattr(self.order, name)
        return self._unpacker().unpack(entry.shape, iter(self.block[entry.offset :].tolist()))

    def _unpacker(self) -> Unpacker:
        latest = int(self.block[Word.ARRAYS])
        return Unpacker(self.packer, WORKSPACE.parts[2], latest, self.tables.agent_at)

    def _take_back(self, old_rows: list[np.ndarray]) -> None:
        program, tables, block, was = (
            self.program,
            self.tables,
            self.block.tolist(),
            self.words.tolist(),
        )
        unpacker = self._unpacker()

        def write(entry: Any) -> None:
            words = block[entry.offset : entry.offset + entry.width]
            if words != was[entry.offset : entry.offset + entry.width]:
                entry.write(self.objects[entry.holder], unpacker.unpack(entry.shape, iter(words)))

        for entry in program.written_numbers:  # the tables' counts are among them
            write(entry)
        moved = {
            number
            for number, population in enumerate(tables.populations)
            if (entry := population.moves and program.positions.get(number))
            and Use.WRITTEN in entry.shape.site.uses
        }
        tables.settle(self.objects, moved)
        for entry in program.written_objects:
            write(entry)
        unpacker.refill()
        for trait, rows, old in zip(program.traits, self.rows, old_rows, strict=True):
            if program.facts.known("written", trait):
                agents, born = (
                    tables.agents_in(trait.population),
                    tables.before[trait.population][0],
                )
                changed = (rows != old).any(axis=1)
                changed[born:] = True
                for slot in np.flatnonzero(changed).tolist():
                    if slot in agents:
                        _put(agents[slot], trait, unpacker, rows[slot])
        while tables.late:
            number, slot = tables.late.pop()
            for trait, rows in zip(program.traits, self.rows, strict=True):
                if trait.population == number:
                    _put(tables.agent_at(number, slot), trait, unpacker, rows[slot])
        for thing in self.objects:
            if isinstance(thing, Borrowed):
                thing.give_back()


def _put(agent: Any, trait: Any, unpacker: Unpacker, words: np.ndarray) -> None:
    value = unpacker.unpack(trait.shape, iter(words.tolist()))
    if value is Missing.UNSET:
        vars(agent).pop(trait.name, None)
    else:
        vars(agent)[trait.name] = value
