"""What one pass over the rules has learnt for the next.

Some things are known only once all the code has been seen: whether a list is ever changed, say, or
what an attribute may hold. The translator assumes the least, and notes here what it meets. If that
contradicts an answer that it has been given, the pass is spoilt, and another follows. Facts only
grow, so this ends.
"""

from collections.abc import Hashable
from enum import Flag, auto
from typing import Any


class Use(Flag):
    """What is true of the lists or arrays of a site."""

    NONE = 0
    IN_MEMORY = auto()
    """They have an identity, so they cannot be held as separate numbers."""
    LASTING = auto()
    """An attribute may hold them, so they must outlive the turn that made them."""
    WRITTEN = auto()
    WRITTEN_WHOLE = auto()
    """One is written other than through an agent's own attribute."""
    VIEWED = auto()
    """An attribute may hold a part of one."""
    PYTHONS = auto()
    """One may have been made in Python."""
    MADE = auto()
    """One may have been made by native code."""


class Site:
    """Where lists or arrays are made. Sites whose values can meet in one variable become one."""

    def __init__(self, facts: "Facts", number: int) -> None:
        self.facts, self.number = facts, number
        self._parent = self
        self._uses = self._denied = Use.NONE
        self._item: Any = None
        self._item_asked = False
        self._home: tuple[int, ...] | None = None
        self._home_asked = False

    @property
    def root(self) -> "Site":
        """The site that stands for all that this one has been joined with."""
        while self._parent is not self._parent._parent:
            self._parent = self._parent._parent
        return self._parent

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Site) and self.root is other.root

    def __hash__(self) -> int:
        return 0  # what it equals changes

    @property
    def region(self) -> tuple[str, int]:
        """Names the memory of its lists or arrays."""
        return "site", self.number

    @property
    def uses(self) -> Use:
        """All that is known so far."""
        return self.root._uses

    def has(self, use: Use) -> bool:
        """Whether something is true of it, for code that relies on the answer."""
        root = self.root
        if use not in root._uses:
            root._denied |= use
        return use in root._uses

    def note(self, uses: Use) -> None:
        """Learn something of it."""
        root = self.root
        self.facts.spoilt |= bool(uses & root._denied & ~root._uses)
        root._uses |= uses

    @property
    def known_item(self) -> Any:
        """The shape of its lists' items, as far as it is known, or None."""
        return self.root._item

    def item(self) -> Any:
        """`known_item`, for code that relies on the answer."""
        self.root._item_asked = True
        return self.root._item

    def set_item(self, shape: Any) -> None:
        """Learn a wider shape for its items."""
        root = self.root
        if shape != root._item:
            self.facts.spoilt |= root._item_asked
            root._item = shape

    def home(self) -> tuple[int, ...]:
        """The loops inside which all of its lists are made."""
        self.root._home_asked = True
        return self.root._home or ()

    def made_within(self, loops: tuple[int, ...] | None) -> None:
        """Learn of a list that is made inside these loops."""
        root = self.root
        if loops is not None:
            home = loops if root._home is None else loops[: shared_length(loops, root._home)]
            self.facts.spoilt |= root._home_asked and home != root._home
            root._home = home

    def absorb(self, other: "Site") -> None:
        """Become one with a site whose items already have the same shape."""
        root, other = self.root, other.root
        root.note(other._uses)
        other.note(root._uses)
        root.made_within(other._home)
        other.made_within(root._home)
        root._home_asked |= other._home_asked
        root._denied |= other._denied
        root._item_asked |= other._item_asked
        other._parent = root
        if self.facts.known("watched", other.region):
            self.facts.establish("watched", root.region)
        self.facts.spoilt |= self.facts.known("watched", root.region)


def shared_length(a: tuple[int, ...], b: tuple[int, ...]) -> int:
    """How many items two tuples begin with alike."""
    return next(
        (n for n, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), min(len(a), len(b))
    )


class Facts:
    """Everything that lasts from one pass to the next.

    Attributes:
        spoilt: Whether the present pass has relied on something that has proved false.
        loops: For each loop, the shapes of the variables that it changes.
        left_out: Why `observe` or `ending` does not compile.
        traps: How many statements have been found that are to fail when they are reached.
    """

    def __init__(self) -> None:
        self.spoilt = False
        self.traps = 0
        self.loops: dict[int, dict[Any, Any]] = {}
        self.left_out: dict[str, Any] = {}
        self.sites: dict[Hashable, Site] = {}
        self.numbered: list[Site] = []
        self._numbers: dict[Hashable, int] = {}
        self._true: set[Hashable] = set()
        self._denied: set[Hashable] = set()

    def begin_pass(self) -> None:
        """Forget which answers have been relied on."""
        self.spoilt = False
        self._denied.clear()
        for site in self.sites.values():
            site._denied, site._item_asked, site._home_asked = Use.NONE, False, False

    def number(self, key: Hashable) -> int:
        """A number for anything, from 1, that is the same in every pass."""
        return self._numbers.setdefault(key, len(self._numbers) + 1)

    def site(self, key: Hashable) -> Site:
        """The site of that name."""
        if key not in self.sites:
            self.sites[key] = Site(self, len(self.sites))
            self.numbered.append(self.sites[key])
        return self.sites[key]

    def holds(self, *fact: Hashable) -> bool:
        """Whether a fact has been established, for code that relies on the answer."""
        if fact not in self._true:
            self._denied.add(fact)
        return fact in self._true

    def known(self, *fact: Hashable) -> bool:
        """Whether a fact has been established so far."""
        return fact in self._true

    def establish(self, *fact: Hashable) -> None:
        """Learn a fact."""
        self.spoilt |= fact in self._denied and fact not in self._true
        self._true.add(fact)
