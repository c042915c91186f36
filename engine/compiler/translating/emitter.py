"""Writes LLVM's text, an instruction at a time.

Text is much quicker to build than llvmlite's objects, and a block can be added to later.

A program reaches all of its state through one block of 8-byte words, `%block`. Each read or write
of memory names a *region*, and different regions never overlap, so LLVM may reorder them.
"""

import re
from collections.abc import Callable, Hashable
from enum import IntEnum
from typing import NoReturn

from ..refusals import Declined, Unreachable
from ..types.values import Ref, Size

MAX_INSTRUCTIONS = 200_000


class Status(IntEnum):
    """What native code returns."""

    DONE = 0
    FAILED = 1
    """Python would raise an error here, or do something else that is rare."""
    OUT_OF_MEMORY = 2
    OUT_OF_SLOTS = 3
    INTERRUPTED = 4


class Word(IntEnum):
    """The first words of the block. Each kind of memory has its free end, and then its limit."""

    SCRATCH = 0
    HEADERS = 2
    """Lists' lengths, capacities and addresses, which LLVM can then tell from their items."""
    LASTING = 4
    FUEL = 6
    """Rounds of loops until the next look at whether to stop."""
    POLL = 7
    """A function that says whether to stop."""
    ARRAYS = 8
    """The latest array of which a view may be kept. Each begins with the last one, and its size."""
    CLOCK = 9
    """How many writes there have been to what kept properties read."""
    STATE = 10


class Block:
    """A basic block."""

    __slots__ = ("alive", "lines", "name")

    def __init__(self, name: str) -> None:
        self.name, self.alive = name, True
        self.lines: list[str] = []


class Function:
    """A function that is being written.

    Attributes:
        start: Its first block, for what is read once.
        known: What has been read there.
    """

    def __init__(self, header: str) -> None:
        self.header, self.start = header, Block("start")
        self.blocks = [Block("body")]
        self.known: dict[Hashable, object] = {}

    def text(self) -> str:
        """Its definition. A block that was left open is never reached."""
        lines = [f"{self.header} {{", "start:", *self.start.lines, "br label %body"]
        for block in self.blocks:
            lines += [f"{block.name}:", *block.lines]
            if not block.lines or not block.lines[-1].startswith(("br ", "switch ", "ret ")):
                lines.append("unreachable")
        lines += [f"stop{status}:\nret i32 {status}" for status in Status]
        return "\n".join([*lines, "}"])


class Emitter:
    """One module, and the place in it where the next instruction goes."""

    def __init__(self) -> None:
        self.function = Function("define i32 @run(ptr %block) nounwind")
        self.functions = [self.function]
        self.block = self.function.blocks[0]
        self.declarations: dict[str, str] = {}
        self.regions: dict[Hashable, int] = {}
        self.allocations = 0
        self._count = 0
        self._later: list[Callable[[], int]] = []

    def fresh(self) -> Ref:
        """The name of a new register."""
        self._count += 1
        if self._count > MAX_INSTRUCTIONS:
            raise Declined("is too long, once every call in it is written out")
        return f"%v{self._count}"

    def op(self, text: str) -> Ref:
        """Add an instruction that has a result."""
        ref = self.fresh()
        self.block.lines.append(f"{ref} = {text}")
        return ref

    def do(self, text: str) -> None:
        """Add an instruction that has none."""
        self.block.lines.append(text)

    def new_block(self) -> Block:
        """An empty block, to which nothing leads yet."""
        block = Block(self.fresh()[1:])
        self.function.blocks.append(block)
        return block

    def at_start(self, key: Hashable, make: Callable[[], object]) -> object:
        """Work something out once, at the start of the function. It must not branch."""
        if key not in self.function.known:
            here, self.block = self.block, self.function.start
            try:
                self.function.known[key] = make()
            finally:
                self.block = here
        return self.function.known[key]

    def later(self, number: Callable[[], int]) -> Ref:
        """A number that is asked for only when the pass is over."""
        self._later.append(number)
        return f"<{len(self._later) - 1}>"

    def text(self) -> str:
        """All the functions and declarations."""
        parts = [*(function.text() for function in self.functions), *self.declarations.values()]
        return re.sub(r"<(\d+)>", lambda found: str(self._later[int(found[1])]()), "\n".join(parts))

    # Failing

    def require(self, condition: Ref, otherwise: Status = Status.FAILED) -> None:
        """Stop unless something holds."""
        if condition == "false":
            self.fail(otherwise)
        if condition != "true":
            onward = self.new_block()
            self.do(f"br i1 {condition}, label %{onward.name}, label %stop{otherwise}, !prof !0")
            self.block = onward

    def fail(self, status: Status = Status.FAILED) -> NoReturn:
        """Stop here, always."""
        self.do(f"br label %stop{status}")
        raise Unreachable

    # Memory

    def region(self, name: Hashable) -> str:
        """The mark of an instruction that touches only one region."""
        return f"!tbaa !{self.regions.setdefault(name, 10 + 2 * len(self.regions))}"

    def word(self, base: Ref, index: Size) -> Ref:
        """The address of a word."""
        return self.op(f"getelementptr i64, ptr {base}, i64 {index}") if index else base

    def load(self, kind: str, address: Ref, region: Hashable) -> Ref:
        """Read a word, or a narrower number."""
        if kind == "i1":
            return self.op(f"icmp ne i64 {self.load('i64', address, region)}, 0")
        return self.op(f"load {kind}, ptr {address}, {self.region(region)}")

    def store(self, kind: str, ref: Ref, address: Ref, region: Hashable) -> None:
        """Write a word, or a narrower number."""
        if kind == "i1":
            kind, ref = "i64", self.op(f"zext i1 {ref} to i64")
        self.do(f"store {kind} {ref}, ptr {address}, {self.region(region)}")

    def load_word(self, kind: str, index: int) -> Ref:
        """Read a word of the block."""
        return self.load(kind, self.word("%block", int(index)), int(index))

    def store_word(self, kind: str, ref: Ref, index: int) -> None:
        """Write a word of the block."""
        self.store(kind, ref, self.word("%block", int(index)), int(index))

    def room(self, where: Word) -> Ref:
        """How many bytes are free."""
        ends = [self.load_word("ptr", word) for word in (where + 1, where)]
        limit, top = (self.op(f"ptrtoint ptr {end} to i64") for end in ends)
        return self.op(f"sub i64 {limit}, {top}")

    def allocate(self, size: Size, where: Word) -> Ref:
        """So many bytes, a multiple of 8."""
        self.allocations += where != Word.LASTING
        top = self.load_word("ptr", where)
        self.require(self.op(f"icmp ule i64 {size}, {self.room(where)}"), Status.OUT_OF_MEMORY)
        self.store_word("ptr", self.op(f"getelementptr i8, ptr {top}, i64 {size}"), where)
        return top

    # Calls and sizes

    def outside(self, name: str, result: str, given: list[tuple[Ref, str]], marks: str) -> Ref:
        """Call a function of LLVM's or of a library's, with pairs of a leaf and its type."""
        kinds = ", ".join(kind for _, kind in given)
        self.declarations[name] = f"declare {result} @{name}({kinds}) {marks}"
        call = f"call {result} @{name}({', '.join(f'{kind} {ref}' for ref, kind in given)})"
        return self.op(call) if result != "void" else self.do(call) or ""

    def add(self, a: Size, b: Size) -> Size:
        """The sum of two sizes."""
        if isinstance(a, int) and isinstance(b, int):
            return a + b
        return b if a == 0 else a if b == 0 else self.op(f"add nsw i64 {a}, {b}")

    def times(self, a: Size, b: Size) -> Size:
        """The product of two sizes."""
        if isinstance(a, int) and isinstance(b, int):
            return a * b
        if a == 0 or b == 0:
            return 0
        return b if a == 1 else a if b == 1 else self.op(f"mul nsw i64 {a}, {b}")

    def compare(self, how: str, a: Size, b: Size) -> Ref:
        """Whether two sizes are `eq`, `slt` (less), or `ult` (less, and not negative)."""
        if isinstance(a, int) and isinstance(b, int):
            return str({"eq": a == b, "slt": a < b, "ult": 0 <= a < b}[how]).lower()
        return "true" if how == "eq" and a == b else self.op(f"icmp {how} i64 {a}, {b}")
