"""What one pass over the rules has learnt for the next.

Some things are known only once all the code has been seen: whether a list is ever changed, say, or
what an attribute may hold. The translator assumes the least, and notes here what it meets. If that
contradicts an answer that it has been given, the pass is stale, and another follows. Facts only
grow, so this ends.
"""

from collections.abc import Hashable
from typing import Generic, TypeVarTuple

from ..errors import Declined

Subject = TypeVarTuple("Subject")


class Fact(Generic[*Subject]):
    """A kind of fact. Its type arguments say what such a fact is about.

    Each kind is declared once, beside the code that establishes it.
    """

    def __init__(self, name: str) -> None:
        self.name = name

    def __repr__(self) -> str:
        return f"Fact({self.name!r})"


PORTABLE = Fact[()]("portable")
"""The program is for WebAssembly, where there is no Python and no NumPy to call."""


class Facts:
    """The facts of one program.

    Attributes:
        stale: Whether the present pass has relied on something that has proved false.
        left_out: For each optional part of the program that does not compile, the reason.
    """

    def __init__(self) -> None:
        self.stale = False
        self.left_out: dict[str, Declined] = {}
        self._true: set[Hashable] = set()
        self._denied: set[Hashable] = set()
        self._paths: dict[Hashable, int] = {}
        self._tags: dict[Hashable, int] = {}

    def begin_pass(self) -> None:
        """Forget which answers have been relied on."""
        self.stale = False
        self._denied.clear()

    def path_number(self, key: Hashable) -> int:
        """A number from 1 for a point in the translation. It is the same in every pass."""
        return self._paths.setdefault(key, len(self._paths) + 1)

    def tag_of(self, family: Hashable) -> int:
        """The number by which a `TaggedUnion` knows a family. It is the same in every pass."""
        return self._tags.setdefault(family, len(self._tags) + 1)

    def holds(self, kind: Fact[*Subject], *subject: *Subject) -> bool:
        """Whether a fact has been established, for code that relies on the answer."""
        fact = kind, subject
        if fact in self._true:
            return True
        self._denied.add(fact)
        return False

    def known(self, kind: Fact[*Subject], *subject: *Subject) -> bool:
        """Whether a fact has been established so far. A later change does not spoil the pass."""
        return (kind, subject) in self._true

    def establish(self, kind: Fact[*Subject], *subject: *Subject) -> None:
        """Learn a fact."""
        fact = kind, subject
        if fact in self._denied and fact not in self._true:
            self.stale = True
        self._true.add(fact)

    def count(self, kind: Fact[*Subject]) -> int:
        """How many facts of a kind have been established."""
        return sum(isinstance(fact, tuple) and fact[0] is kind for fact in self._true)
