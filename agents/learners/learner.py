"""A predator that learns how to hunt from its parent and a peer (Borofsky et al. 2022).

These rules have the paper's eqs. 2 and 11 as their expectation.
"""

from typing import Any

from ...common.kernels import law
from ...worlds.learners.state import BIG_PREY, NOTHING, SMALL_PREY
from ..base import Column, Resident


@law
def chance_to_copy(horizontal: float, mutant_boost: float, mutant: bool) -> float:
    """H for a resident and H + δ_H for a mutant, held between 0 and 1 (Table 2)."""
    return min(max(horizontal + mutant_boost, 0.0), 1.0) if mutant else horizontal


@law
def catch_of(cooperative: bool, partner_cooperative: bool) -> int:
    """Anyone can catch small prey alone. Big prey takes two."""
    if not cooperative:
        return SMALL_PREY
    return BIG_PREY if partner_cooperative else NOTHING


@law
def fitness_from(catch: int, big_meal: float, small_meal: float) -> float:
    """1 and what it eats: half of the big prey's b_c·r_b, or all of the small prey's b_s·r_s."""
    return 1.0 + (catch == BIG_PREY) * big_meal / 2 + (catch == SMALL_PREY) * small_meal


@law
def regrown(stock: float, depletion: float, hunters: float) -> float:
    """A prey stock one generation on, when this share of the predators hunts it (eq. 4)."""
    return stock * (2.0 - depletion * hunters) / (1.0 + stock)


class Learner(Resident):
    """A predator of `learners`. It meets a peer, may copy it, hunts, and gives way to a newborn."""

    population = "learners"

    cooperative = Column[bool]()
    """Whether it hunts big prey with a partner, and not small prey alone."""
    mutant = Column[bool]()
    """Whether `mutant_boost` is added to its chance of copying."""
    raised_cooperative = Column[bool]()
    """Its behaviour before this generation's learning, which is what its peers see."""
    catch = Column[int]()
    """What it last caught: 0 for nothing, 1 for small prey, and 2 for big prey."""
    fitness = Column[float]()
    """Its fitness after the last hunt. Parents are drawn in proportion to this."""
    teacher_row = Column[int]()
    parent_row = Column[int]()

    def freeze(self) -> None:
        """Store its inborn behaviour in `raised_cooperative`, for its peers to see."""
        self.raised_cooperative = self.cooperative

    def learn(self) -> None:
        """Meet a teacher, and perhaps copy it."""
        self.teacher = self.meet()
        shown, own = self.teacher.raised_cooperative, self.cooperative
        self.cooperative = shown if self.rng.random() < self.horizontal else own

    def hunt(self) -> None:
        """Hunt, with its teacher if both cooperate."""
        p, world = self.parameters, self.model.world
        self.catch = catch_of(self.cooperative, self.teacher.raised_cooperative)
        self.fitness = fitness_from(
            self.catch, p.big_benefit * world.big_prey, p.small_benefit * world.small_prey
        )

    def bequeath(self) -> dict[str, Any]:
        """What its young inherit: its behaviour after learning, and its readiness to learn."""
        return {"cooperative": self.cooperative, "mutant": self.mutant}

    def meet(self) -> "Learner":
        """Draw a teacher from all predators, itself included, or locally from its neighbours."""
        peers = self.neighbours if self.parameters.mixing == "local" else self.model.learners
        return peers[int(self.rng.random() * len(peers))]

    @property
    def horizontal(self) -> float:
        """Its own chance of copying its teacher."""
        return chance_to_copy(self.parameters.horizontal, self.parameters.mutant_boost, self.mutant)

    @property
    def teacher(self) -> "Learner":
        """The peer that it last met, who was also its partner in the hunt."""
        return self.model.learners[self.teacher_row]

    @teacher.setter
    def teacher(self, peer: "Learner") -> None:
        self.teacher_row = peer.row

    @property
    def neighbours(self) -> list["Learner"]:
        """The other predators on the eight cells around it, in the order of their rows."""
        peers = self.model.learners
        return [peers[row] for row in self.model.rows_around(self)]
