"""One call of native code: the state goes in, and is either taken back or put back as it was."""

import ctypes
from collections.abc import Callable, Generator, Iterator

import numpy as np

from ...agents.base import Agent
from ..builder.emitter import ROUNDS_BETWEEN_POLLS, HeaderWord, Status
from ..errors import StateMismatch
from ..host import AgentTables, PerCallState
from ..program import REQUEST, Program
from ..values.environment import WRITTEN, AgentAttribute, Binding
from ..values.sites import Usage
from ..values.values import Unset
from .packing import WordPacker
from .unpacking import WordUnpacker
from .workspace import WORKSPACE, address_of

_POLL = ctypes.CFUNCTYPE(ctypes.c_int)


class Call:
    """A program, bound to a model as it is now. It raises `StateMismatch` if it does not serve.

    Attributes:
        objects: The model, the request, and the others that the program reads.
        words: The state block before the call.
        rows: For each of the program's agent attributes, the words of every slot.
        interruption: What a signal's handler or another thread raised during the call.
    """

    def __init__(
        self, program: Program, model: object, request: object, tables: AgentTables
    ) -> None:
        self.program, self.tables = program, tables
        self.objects = objects = [model, request]
        try:
            for find in program.finders[len(objects) :]:
                objects.append(find(objects))
        except (AttributeError, LookupError, TypeError):
            raise StateMismatch from None
        if len(set(map(id, objects))) < len(objects):
            raise StateMismatch
        self.pack(WORKSPACE.lasting_address, address_of)
        self.interruption: BaseException | None = None

    def pack(self, lasting_address: int, address_of: Callable[[np.ndarray], int]) -> None:
        """Put the state into words, for memory with these addresses."""
        self.packer = WordPacker(self.objects, self.tables, lasting_address, address_of)
        self.words = self._pack_bindings()
        self.rows = [self._pack_attribute(a) for a in self.program.agent_attributes]

    def _pack_bindings(self) -> np.ndarray:
        block, objects = np.zeros(self.program.words, np.int64), self.objects
        integers, floats = block.data, block.view(float).data
        for holder, names in self.program.absent.items():
            if not vars(objects[holder]).keys().isdisjoint(names):
                raise StateMismatch
        name = ""
        try:
            for holder, name, cls, offset in self.program.plain_numbers:
                value = vars(objects[holder])[name]
                if type(value) is not cls:
                    raise StateMismatch
                (floats if cls is float else integers)[offset] = value
            for binding in self.program.other_bindings:
                name, words = binding.name, []
                self.packer.pack(binding.read(objects[binding.holder]), binding.shape, words)
                for offset, word in enumerate(words, binding.offset or 0):
                    integers[offset] = word
        except Exception:
            raise StateMismatch(name) from None
        return block

    def _pack_attribute(self, attribute: AgentAttribute) -> np.ndarray:
        agents = self.tables.agents_in(attribute.population)
        name, shape, words = attribute.name, attribute.shape, list[int]()
        try:
            for agent in agents.values():
                self.packer.pack(vars(agent).get(name, Unset.UNSET), shape, words)
        except StateMismatch:
            raise StateMismatch(name) from None
        capacity = self.tables.storages[attribute.population].capacity
        rows = np.zeros((capacity, len(shape.leaves())), np.int64)
        rows[list(agents)] = np.array(words, np.int64).reshape(len(agents), rows.shape[1])
        self.words[attribute.offset] = self.packer.address_of(rows)
        return rows

    def set_memory(self, addresses: list[int], words: int) -> None:
        """Tell the code where its three kinds of memory are, and how long each is."""
        kinds = HeaderWord.SCRATCH, HeaderWord.HEADERS, HeaderWord.LASTING
        for kind, start in zip(kinds, addresses, strict=True):
            self.words[kind : kind + 2] = start, start + 8 * words
        self.words[HeaderWord.LASTING] += 8 * len(self.packer.lasting)

    def run(self, changes: bool = True) -> Status:
        """Run the code. Unless all goes well, the model is left as it was.

        Args:
            changes: False if the code only looks, or if the caller will undo what it does.
        """
        code, lasting = self.program.code, self.packer.lasting
        if 2 * len(lasting) > WORKSPACE.words:
            return Status.OUT_OF_MEMORY
        WORKSPACE.lasting[: len(lasting)] = lasting
        self.set_memory(WORKSPACE.addresses, WORKSPACE.words)
        poller = self._poller()
        next(poller)
        poll = _POLL(poller.__next__)
        self.words[HeaderWord.FUEL] = ROUNDS_BETWEEN_POLLS
        self.words[HeaderWord.POLL] = ctypes.cast(poll, ctypes.c_void_p).value or 0
        self.block = self.words.copy()
        backups = [(array, array.copy()) for array in self._written_arrays()] if changes else []
        old_rows = [rows.copy() for rows in self.rows]
        status = Status.INTERRUPTED
        try:
            status = Status(code(address_of(self.block)))
        finally:
            poller.close()
            if status is not Status.DONE:
                for array, backup in backups:
                    array[...] = backup
        if status is Status.DONE and changes:
            self._take_back(old_rows)
        return status

    def _poller(self) -> Generator[int, None, None]:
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

    def _written_arrays(self) -> Iterator[np.ndarray]:
        """What the code may write and Python keeps. Of a column, only the used slots count."""
        used = {id(a): s.used for s in self.tables.storages for a in s.arrays.values()}
        per_call = {
            id(a) for o in self.objects if isinstance(o, PerCallState) for a in vars(o).values()
        }
        for array, site in self.packer.arrays.values():
            if Usage.WRITTEN in site.usage and id(array) not in per_call:
                yield array[: used.get(id(array))]

    def request_attribute(self, name: str) -> object:
        """What the code had put in an attribute of the request when it stopped."""
        binding = self.program.bindings.get((REQUEST, name))
        if binding is None:
            return getattr(self.objects[REQUEST], name)
        return self._unpacker().unpack(binding.shape, iter(self.block[binding.words].tolist()))

    def _unpacker(self) -> WordUnpacker:
        return WordUnpacker(self.packer, WORKSPACE.lasting, int(self.block[HeaderWord.ARRAYS]))

    def _take_back(self, old_rows: list[np.ndarray]) -> None:
        unpacker, after, before = self._unpacker(), self.block.tolist(), self.words.tolist()

        def write(binding: Binding) -> None:
            words = after[binding.words]
            if words != before[binding.words] and binding.write:
                value = unpacker.unpack(binding.shape, iter(words))
                binding.write(self.objects[binding.holder], value)

        for binding in self.program.written_numbers:  # the tables' counts are among them
            write(binding)
        self.tables.settle(self.objects)
        for binding in self.program.written_objects:
            write(binding)
        unpacker.refill()
        self._take_back_attributes(unpacker, old_rows)
        for thing in self.objects:
            if isinstance(thing, PerCallState):
                thing.write_back()

    def _take_back_attributes(self, unpacker: WordUnpacker, old_rows: list[np.ndarray]) -> None:
        attributes, tables = self.program.agent_attributes, self.tables

        def write(agent: Agent, attribute: AgentAttribute, words: np.ndarray) -> None:
            value = unpacker.unpack(attribute.shape, iter(words.tolist()))
            if value is Unset.UNSET:
                vars(agent).pop(attribute.name, None)
            else:
                vars(agent)[attribute.name] = value

        for attribute, rows, old in zip(attributes, self.rows, old_rows, strict=True):
            if not self.program.facts.known(WRITTEN, attribute):
                continue
            agents = tables.agents_in(attribute.population)
            changed = (rows != old).any(axis=1)
            changed[tables.first_newborn(attribute.population) :] = True
            for slot in np.flatnonzero(changed).tolist():
                if slot in agents:
                    write(agents[slot], attribute, rows[slot])
        while tables.short_lived:
            population, slot = tables.short_lived.pop()
            for attribute, rows in zip(attributes, self.rows, strict=True):
                if attribute.population == population:
                    write(tables.agent_at(population, slot), attribute, rows[slot])
