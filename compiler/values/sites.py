"""Allocation sites: the places where lists and arrays are made, and what is known of each."""

from collections.abc import Hashable
from enum import Flag, auto
from typing import Generic, NamedTuple, TypeVar

from .facts import Fact, Facts

Shape = TypeVar("Shape")

WATCHED = Fact[Hashable]("watched")
"""A cached property reads this region of memory, so each write to it must move the clock on."""


class Usage(Flag):
    """What is true of the lists or arrays of a site."""

    NONE = 0
    IN_MEMORY = auto()
    """They have an identity, so they cannot be held in registers."""
    LASTING = auto()
    """An attribute may hold them, so they must outlive the turn that made them."""
    WRITTEN = auto()
    WRITTEN_WHOLE = auto()
    """One is written other than through an agent's own attribute."""
    VIEWED = auto()
    """An attribute may hold a part of one."""
    FROM_PYTHON = auto()
    """One may have been made in Python."""
    FROM_NATIVE = auto()
    """One may have been made by native code."""


class SiteRegion(NamedTuple):
    """Names the memory of one site's lists or arrays."""

    site: int


class AllocationSite(Generic[Shape]):
    """A place where lists or arrays are made.

    Sites whose values can meet in one variable are merged, as in a union-find structure. As with
    `Facts`, an answer that is given and later proves false makes the pass stale.
    """

    def __init__(self, facts: Facts, number: int) -> None:
        self.facts, self.number = facts, number
        self.region = SiteRegion(number)
        self._parent = self
        self._usage = Usage.NONE
        self._item: Shape | None = None
        self._loops: tuple[int, ...] | None = None
        self.begin_pass()

    def begin_pass(self) -> None:
        """Forget which answers have been relied on."""
        self._denied = Usage.NONE
        self._item_asked = self._loops_asked = False

    @property
    def root(self) -> "AllocationSite[Shape]":
        """The site that stands for all that this one has been merged with."""
        while self._parent is not self._parent._parent:
            self._parent = self._parent._parent
        return self._parent

    def __eq__(self, other: object) -> bool:
        return isinstance(other, AllocationSite) and self.root is other.root

    def __hash__(self) -> int:
        return 0  # what it equals changes

    @property
    def usage(self) -> Usage:
        """All that is known so far."""
        return self.root._usage

    def has(self, usage: Usage) -> bool:
        """Whether something is true of it, for code that relies on the answer."""
        root = self.root
        if usage in root._usage:
            return True
        root._denied |= usage
        return False

    def note(self, usage: Usage) -> None:
        """Learn something of it."""
        root = self.root
        if usage & root._denied & ~root._usage:
            self.facts.stale = True
        root._usage |= usage

    @property
    def known_item(self) -> Shape | None:
        """The shape of its lists' items as far as it is known, or None if they have none yet."""
        return self.root._item

    @property
    def item_was_asked(self) -> bool:
        """Whether this pass relies on the shape of its items."""
        return self.root._item_asked

    def item(self) -> Shape | None:
        """`known_item`, for code that relies on the answer."""
        self.root._item_asked = True
        return self.root._item

    def set_item(self, shape: Shape | None) -> None:
        """Learn a wider shape for its items."""
        root = self.root
        if shape != root._item:
            self.facts.stale |= root._item_asked
            root._item = shape

    def set_merged_item(self, shape: Shape | None) -> None:
        """`set_item` after `merge`, whose caller has found out whether the pass is stale."""
        self.root._item = shape

    def enclosing_loops(self) -> tuple[int, ...]:
        """The loops inside which all of its lists are made."""
        self.root._loops_asked = True
        return self.root._loops or ()

    def made_within(self, loops: tuple[int, ...] | None) -> None:
        """Learn of a list that is made inside these loops."""
        root = self.root
        if loops is None:
            return
        if root._loops is not None:
            loops = loops[: common_prefix_length(loops, root._loops)]
        if root._loops_asked and loops != root._loops:
            self.facts.stale = True
        root._loops = loops

    def merge(self, other: "AllocationSite[Shape]") -> None:
        """Become one with another site. The caller joins the shapes of their items."""
        root, other = self.root, other.root
        root.note(other._usage)
        other.note(root._usage)
        root.made_within(other._loops)
        other.made_within(root._loops)
        root._loops_asked |= other._loops_asked
        root._denied |= other._denied
        root._item_asked |= other._item_asked
        other._parent = root
        if self.facts.known(WATCHED, other.region):
            self.facts.establish(WATCHED, root.region)
        self.facts.stale |= self.facts.known(WATCHED, root.region)


class SiteTable(Generic[Shape]):
    """The sites of one program. Each has a key that is the same in every pass."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self.by_number: list[AllocationSite[Shape]] = []
        self._by_key: dict[Hashable, AllocationSite[Shape]] = {}

    def get(self, key: Hashable) -> AllocationSite[Shape]:
        """The site with a key. It is made when it is first asked for."""
        if key not in self._by_key:
            self._by_key[key] = AllocationSite(self.facts, len(self.by_number))
            self.by_number.append(self._by_key[key])
        return self._by_key[key]


def common_prefix_length(a: tuple[int, ...], b: tuple[int, ...]) -> int:
    """How many items two tuples begin with alike."""
    for n, (x, y) in enumerate(zip(a, b, strict=False)):
        if x != y:
            return n
    return min(len(a), len(b))
