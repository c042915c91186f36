"""Writes LLVM's text, an instruction at a time.

Text is much quicker to build than llvmlite's objects, and a basic block can be added to later.

A program reaches all of its state through the *state block*, `%block`, which is made of 8-byte
words. Each read or write of memory names a *region*. Different regions never overlap, so LLVM may
reorder them.
"""

import re
from collections.abc import Callable, Hashable, Sequence
from enum import IntEnum
from typing import NoReturn

from ..errors import Declined, Unreachable
from ..values.values import BOOL, Leaf, Number, Ref, Size, Value

MAX_INSTRUCTIONS = 200_000
ROUNDS_BETWEEN_POLLS = 2_000_000
LINE_MARKER = ";#"
"""Begins a comment with the number of a line of source, or None, from `Emitter.source_line`."""


class Status(IntEnum):
    """What native code returns."""

    DONE = 0
    FAILED = 1
    """Python would raise an error here, or do something else that is rare."""
    OUT_OF_MEMORY = 2
    OUT_OF_SLOTS = 3
    INTERRUPTED = 4


class HeaderWord(IntEnum):
    """The first words of the state block. Each kind of memory has its free end, then its limit."""

    SCRATCH = 0
    HEADERS = 2
    """Lists' lengths, capacities and addresses, which LLVM can then tell from their items."""
    LASTING = 4
    FUEL = 6
    """Rounds of loops until the next poll."""
    POLL = 7
    """A function that says whether to stop."""
    ARRAYS = 8
    """The latest array of which a view may be kept. Each begins with the last one, and its size."""
    CLOCK = 9
    """How many writes there have been to what cached properties read."""
    STATE = 10


class BasicBlock:
    """A run of instructions with one way in. It is dead if its loop was translated again."""

    __slots__ = ("alive", "lines", "name", "source_line")

    def __init__(self, name: str) -> None:
        self.name, self.alive = name, True
        self.lines: list[str] = []
        self.source_line: int | None = None


class LlvmFunction:
    """A function that is being written.

    Attributes:
        start: Its first block, for what is read once.
        hoisted: What has been read there.
    """

    def __init__(self, header: str) -> None:
        self.header, self.start = header, BasicBlock("start")
        self.blocks = [BasicBlock("body")]
        self.hoisted: dict[Hashable, list[Ref]] = {}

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
    """One module, and the place in it where the next instruction goes.

    Attributes:
        source_line: A number for the line of a rule that is being translated, if one is.
        allocations: How many allocations of scratch memory have been translated.
    """

    def __init__(self) -> None:
        self.function = LlvmFunction("define i32 @run(ptr %block) nounwind")
        self.functions = [self.function]
        self.block = self.function.blocks[0]
        self.declarations: dict[str, str] = {}
        self.regions: dict[Hashable, int] = {}
        self.source_line: int | None = None
        self.allocations = 0
        self._count = 0
        self._deferred: list[Callable[[], int]] = []

    def new_register(self) -> Ref:
        """The name of a new register."""
        self._count += 1
        if self._count > MAX_INSTRUCTIONS:
            raise Declined("is too long, once every call in it is written out")
        return f"%v{self._count}"

    def op(self, text: str) -> Ref:
        """Add an instruction that has a result."""
        ref = self.new_register()
        self.emit(f"{ref} = {text}")
        return ref

    def emit(self, text: str) -> None:
        """Add an instruction as it is."""
        block = self.block
        if block.source_line != self.source_line and block is not self.function.start:
            block.source_line = self.source_line
            block.lines.append(f"{LINE_MARKER}{self.source_line}")
        block.lines.append(text)

    def new_block(self) -> BasicBlock:
        """An empty block, to which nothing leads yet."""
        block = BasicBlock(self.new_register()[1:])
        self.function.blocks.append(block)
        return block

    def hoist(self, key: Hashable, compute: Callable[[], list[Ref]]) -> list[Ref]:
        """Compute something once, at the start of the function. It must not branch."""
        if key not in self.function.hoisted:
            here, self.block = self.block, self.function.start
            try:
                self.function.hoisted[key] = compute()
            finally:
                self.block = here
        return self.function.hoisted[key]

    def deferred(self, number: Callable[[], int]) -> Ref:
        """A number that is asked for only when the pass is over."""
        self._deferred.append(number)
        return f"<{len(self._deferred) - 1}>"

    def text(self) -> str:
        """All the functions and declarations."""
        parts = [*(function.text() for function in self.functions), *self.declarations.values()]
        return re.sub(r"<(\d+)>", lambda n: str(self._deferred[int(n[1])]()), "\n".join(parts))

    # Failing

    def require(self, condition: Ref, otherwise: Status = Status.FAILED) -> None:
        """Stop unless something holds."""
        if condition == "false":
            self.fail(otherwise)
        if condition != "true":
            onward = self.new_block()
            self.emit(f"br i1 {condition}, label %{onward.name}, label %stop{otherwise}, !prof !0")
            self.block = onward

    def fail(self, status: Status = Status.FAILED) -> NoReturn:
        """Stop here, always."""
        self.emit(f"br label %stop{status}")
        raise Unreachable

    def likely(self, condition: Ref) -> Number:
        """A condition that LLVM should expect to hold."""
        hint = [(condition, "i1"), ("true", "i1")]
        return Number(self.call_external("llvm.expect.i1", "i1", hint), BOOL)

    # Memory

    def region(self, name: Hashable) -> str:
        """The metadata of an instruction that touches only one region."""
        return f"!tbaa !{self.regions.setdefault(name, 10 + 2 * len(self.regions))}"

    def word_address(self, base: Ref, index: Size) -> Ref:
        """The address of a word."""
        return self.op(f"getelementptr i64, ptr {base}, i64 {index}") if index else base

    def load(self, llvm_type: str, address: Ref, region: Hashable) -> Ref:
        """Read a word, or a narrower number."""
        if llvm_type == "i1":
            return self.op(f"icmp ne i64 {self.load('i64', address, region)}, 0")
        return self.op(f"load {llvm_type}, ptr {address}, {self.region(region)}")

    def store(self, llvm_type: str, ref: Ref, address: Ref, region: Hashable) -> None:
        """Write a word, or a narrower number."""
        if llvm_type == "i1":
            llvm_type, ref = "i64", self.op(f"zext i1 {ref} to i64")
        self.emit(f"store {llvm_type} {ref}, ptr {address}, {self.region(region)}")

    def load_word(self, llvm_type: str, index: int) -> Ref:
        """Read a word of the state block."""
        return self.load(llvm_type, self.word_address("%block", int(index)), int(index))

    def store_word(self, llvm_type: str, ref: Ref, index: int) -> None:
        """Write a word of the state block."""
        self.store(llvm_type, ref, self.word_address("%block", int(index)), int(index))

    def load_value(self, shape: Value, address: Ref, region: Hashable) -> Value:
        """Read a value from consecutive words."""
        return shape.with_leaves(
            self.load(llvm_type, self.word_address(address, n), region)
            for n, (_, llvm_type) in enumerate(shape.leaves())
        )

    def store_leaves(self, leaves: Sequence[Leaf], address: Ref, region: Hashable) -> None:
        """Write a value to consecutive words."""
        for n, (ref, llvm_type) in enumerate(leaves):
            self.store(llvm_type, ref, self.word_address(address, n), region)

    def free_bytes(self, memory: HeaderWord) -> Ref:
        """How many bytes of one kind of memory are free."""
        ends = [self.load_word("ptr", word) for word in (memory + 1, memory)]
        limit, top = (self.op(f"ptrtoint ptr {end} to i64") for end in ends)
        return self.op(f"sub i64 {limit}, {top}")

    def allocate(self, size: Size, memory: HeaderWord) -> Ref:
        """So many bytes, a multiple of 8."""
        if memory != HeaderWord.LASTING:
            self.allocations += 1
        top = self.load_word("ptr", memory)
        fits = self.op(f"icmp ule i64 {size}, {self.free_bytes(memory)}")
        self.require(fits, Status.OUT_OF_MEMORY)
        self.store_word("ptr", self.op(f"getelementptr i8, ptr {top}, i64 {size}"), memory)
        return top

    # Calls and sizes

    def call_external(
        self,
        name: str,
        result: str,
        arguments: Sequence[Leaf],
        attributes: str = "",
        metadata: str = "",
    ) -> Ref:
        """Call a function of LLVM's or of a library's, which returns the LLVM type `result`."""
        types = ", ".join(llvm_type for _, llvm_type in arguments)
        self.declarations[name] = f"declare {result} @{name}({types}) {attributes}"
        passed = ", ".join(f"{llvm_type} {ref}" for ref, llvm_type in arguments)
        call = f"call {result} @{name}({passed})"
        if metadata:
            call += f", {metadata}"
        if result != "void":
            return self.op(call)
        self.emit(call)
        return ""

    def add(self, a: Size, b: Size) -> Size:
        """The sum of two sizes."""
        if isinstance(a, int) and isinstance(b, int):
            return a + b
        if a == 0:
            return b
        return a if b == 0 else self.op(f"add nsw i64 {a}, {b}")

    def multiply(self, a: Size, b: Size) -> Size:
        """The product of two sizes."""
        if isinstance(a, int) and isinstance(b, int):
            return a * b
        if a == 0 or b == 0:
            return 0
        if a == 1:
            return b
        return a if b == 1 else self.op(f"mul nsw i64 {a}, {b}")

    def compare(self, how: str, a: Size, b: Size) -> Ref:
        """Whether two sizes are `eq`, `slt` (less), or `ult` (less, and not negative)."""
        if isinstance(a, int) and isinstance(b, int):
            holds = {"eq": a == b, "slt": a < b, "ult": 0 <= a < b}[how]
            return "true" if holds else "false"
        return "true" if how == "eq" and a == b else self.op(f"icmp {how} i64 {a}, {b}")

    def require_equal(self, a: Size, b: Size) -> None:
        """Stop unless two sizes are equal."""
        self.require(self.compare("eq", a, b))
