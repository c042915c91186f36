"""A wolf of the pack in `pursuit`."""

import math

import numpy as np

from ...worlds.pursuit.activities import (
    APPROACHING,
    BITING,
    CHARGING,
    CHASING,
    CIRCLING,
    FALLEN,
    FEEDING,
    GRAZING,
    HURT,
    LUNGING,
    REELING,
    RUNNING,
    SEARCHING,
    SPENT,
    STALKING,
)
from ...worlds.pursuit.geometry import at_most, dot, leftward, length, unit, within
from ...worlds.pursuit.parameters import LENGTHS, PAPER_UNIT
from ..base import Column
from ..hunt import wolf as laws
from .animal import PAW, Runner
from .grazer import Grazer

ATTRACTION, REPULSION, SHARPNESS = 2.0, 0.5, 0.5
"""C_W^P, C_W^W and c_w in Table 1 of Escobedo et al. (2015)."""
DRIVE = 9.0
"""The speed in m/s that a force of 1 gives."""
TROT, CREEP = 5.5, 3.2
LUNGE_SECONDS, BITE_SECONDS, REEL_SECONDS = 1.5, 0.8, 0.9
LUNGE_REACH = 2.3
"""It lunges from no further than so many times the safe distance."""
NOBODY = 0


class Hunter(Runner):
    """A wolf of `pursuit`. It picks the easiest prey, rings it with the others, and darts in."""

    size = Column[float](LENGTHS["wolf"])
    target = Column[int](NOBODY)
    """The id of its quarry."""
    bites = Column[int]()
    """How many times it has bitten."""

    girth, foot = 0.15, PAW

    def sense(self) -> None:
        """Look about, and choose what to do."""
        if self.doing < SPENT and self.loses_heart():
            self.begin(SPENT)
        if self.doing >= SPENT:
            return self.withdraw()
        if self.doing == REELING and self.since < REEL_SECONDS:
            self.wish = np.zeros(2)
            return None
        prey = self.quarry if self.doing in (LUNGING, BITING) else self.choose()
        if prey is None:
            return self.search()
        self.target, self.gaze = prey.unique_id, unit(self.offset(prey))
        if self.doing == BITING and self.since < BITE_SECONDS:
            return self.hold_on(prey)
        if prey.doing == FALLEN:
            return self.feed(prey)
        if self.doing == LUNGING and self.since < LUNGE_SECONDS:
            return self.lunge(prey)
        return self.pursue(prey)

    def choose(self) -> Grazer | None:
        """The easiest prey in sight."""
        seen = (prey for prey in self.model.herd if self.distance(prey) < self.parameters.sight)
        return max(seen, key=self.ease, default=None)

    def ease(self, prey: Grazer) -> float:
        """How easy a prey looks: near, alone, small, flagging, bleeding, and sought by others."""
        pack = self.model.pack
        sought = sum(wolf.target == prey.unique_id for wolf in pack) / len(pack)
        slowness = 1.0 - prey.speed / self.parameters.prey_speed if prey.doing >= RUNNING else 0.2
        return (
            -self.distance(prey) / 7.0
            + 1.5 / (1.0 + prey.company)
            + 1.5 * (1.0 - prey.bulk)
            + 5.0 * min(slowness, 0.3)
            + 6.0 * (1.0 - prey.health)
            + self.parameters.following * sought
            + 0.4 * (prey.unique_id == self.target)
        )

    def search(self) -> None:
        """Trot on, with the pack."""
        self.begin(SEARCHING)
        self.target, self.gaze = NOBODY, np.zeros(2)
        self.wish = TROT * self.facing + self.spread(4.0)

    def pursue(self, prey: Grazer) -> None:
        """Trot up to prey that grazes, creep up to prey that watches, and run down the rest."""
        p, distance = self.parameters, self.distance(prey)
        if prey.doing >= RUNNING or self.doing >= CHASING or distance < 3.0 * p.safe_distance:
            nearness = within(3.0 - distance / p.avoid_distance / 1.1, 0.0, 1.0)
            close = self.encircle(prey) + self.sidestep(prey)
            self.wish = nearness * close + (1.0 - nearness) * self.chase(prey)
            self.begin(CIRCLING if nearness > 0.5 else CHASING)
            ready = self.since > 0.5 and self.sees_an_opening(prey)
            if ready and self.happens(p.lunge_rate * self.effort()):
                self.begin(LUNGING)
        else:
            self.begin(APPROACHING if prey.doing == GRAZING and self.doing < STALKING else STALKING)
            pace = TROT if self.doing == APPROACHING else CREEP + 0.25 * self.since
            self.wish = pace * unit(self.offset(prey)) + self.spread(9.0)

    def chase(self, prey: Grazer) -> np.ndarray:
        """Run for where the prey will be, fanning out from the others."""
        lead = prey.velocity * min(self.distance(prey) / self.top_speed, 1.5)
        way, abreast = unit(self.offset(prey) + lead), 0.0
        for mate in self.model.pack:
            beside = dot(self.offset(mate), leftward(way))
            if mate is not self and self.distance(mate) < 25.0 and abs(beside) < 8.0:
                abreast -= math.tanh(2.0 * beside) * (1.0 - abs(beside) / 8.0)
        way = unit(way + within(0.4 * abreast, -0.45, 0.45) * leftward(way))
        return way * min(self.top_speed, 4.0 + prey.speed + 0.3 * self.distance(prey))

    def spread(self, room: float) -> np.ndarray:
        """A push away from the packmates within `room` metres."""
        push = np.zeros(2)
        for mate in self.model.pack:
            if mate is not self and (gap := self.distance(mate)) < room:
                push -= unit(self.offset(mate)) * (1.0 - gap / room)
        return at_most(3.0 * push, 2.5)

    def encircle(self, prey: Grazer) -> np.ndarray:
        """Keep pace with the prey, under the forces of Escobedo et al. (2015, eqs. 5 and 6)."""
        p, wary = self.parameters, self.wariness_of(prey)
        radius, standoff = max(self.distance(prey), 0.5) / PAPER_UNIT, p.safe_distance / PAPER_UNIT
        force = unit(self.offset(prey)) * laws.pull_of_prey(radius, standoff, ATTRACTION)
        for mate in self.model.pack:
            if mate is not self and mate.doing < SPENT:
                gap = max(self.distance(mate), 0.5) / PAPER_UNIT
                push = laws.push_of_packmate(gap, wary * mate.wariness_of(prey), REPULSION)
                force -= unit(self.offset(mate)) * push
        return at_most(DRIVE * force, 6.0) + prey.velocity * (prey.doing != CHARGING)

    def sidestep(self, prey: Grazer) -> np.ndarray:
        """Work round from the horns to the flank. Packmates that share the prey's eye ease that."""
        round_it = leftward(unit(self.offset(prey)))
        side = within(-6.0 * dot(round_it, prey.facing), -1.0, 1.0)
        return round_it * (side * max(prey.faces(self), 0.0) * (2.0 + 4.0 / self.rivals()))

    def wariness_of(self, prey: Grazer) -> float:
        """How much room it wants, at its distance from the prey."""
        avoid = self.parameters.avoid_distance / PAPER_UNIT
        return laws.wariness(self.distance(prey) / PAPER_UNIT, avoid, SHARPNESS)

    def effort(self) -> float:
        """The more packmates are after its quarry, the more it leaves the risk to them."""
        return 1.0 / (1.0 + self.parameters.holding_back * (self.rivals() - 1))

    def rivals(self) -> int:
        """How many wolves are after its quarry, itself among them."""
        return sum(wolf.target == self.target for wolf in self.model.pack)

    def sees_an_opening(self, prey: Grazer) -> bool:
        """Whether the prey is within a spring and looks away, and no packmate is in the way."""
        distance = self.distance(prey)
        if distance > LUNGE_REACH * self.parameters.safe_distance or prey.faces(self) > 0.3:
            return False
        way = unit(self.offset(prey))
        for mate in self.model.pack:
            along = within(dot(self.offset(mate), way), 0.0, distance)
            if (
                mate is not self
                and length(self.offset(mate) - along * way) < self.parameters.elbow_room
            ):
                return False
        return True

    def lunge(self, prey: Grazer) -> None:
        """Dart in, and bite if it gets there. It breaks off if the prey turns on it."""
        self.wish = prey.velocity + 7.0 * unit(self.offset(prey))
        if self.touches(prey, 0.2):
            self.begin(BITING)
            self.bites += 1
            self.velocity = prey.velocity
            prey.be_bitten()
        elif prey.faces(self) > 0.75:
            self.begin(CIRCLING)

    def hold_on(self, prey: Grazer) -> None:
        """Stay at the prey's flank, for as long as it can keep up."""
        muzzle = self.position + self.facing * (0.5 * self.size)
        self.wish = prey.velocity + 2.5 * (prey.spine_near(muzzle) - muzzle)

    def feed(self, prey: Grazer) -> None:
        """Gather at the kill."""
        self.begin(FEEDING)
        way = self.offset(prey)
        self.wish = unit(way) * within(1.5 * (length(way) - 0.65 * prey.size), 0.0, TROT)
        self.wish += 0.7 * self.spread(1.8)

    def be_struck(self, prey: Grazer) -> None:
        """A charge throws it back, and may put it out of the hunt."""
        if self.doing != REELING and self.doing != HURT:
            hurt = self.rng.random() < self.parameters.danger * prey.bulk**3
            self.velocity = -7.0 * unit(self.offset(prey))
            self.begin(HURT if hurt else SPENT if self.doing == SPENT else REELING)

    def loses_heart(self) -> bool:
        """It gives up when it is spent, or flags while most of the pack has given up."""
        pack = self.model.pack
        gone = sum(wolf.doing >= SPENT for wolf in pack) / len(pack)
        return self.doing not in (BITING, FEEDING) and self.energy <= 0.3 * gone * gone

    def withdraw(self) -> None:
        """Get clear of the horns, and stand."""
        self.target, self.wish, self.gaze = NOBODY, 0.5 * self.spread(2.5), np.zeros(2)
        nearest = min(self.model.herd, key=self.distance, default=None)
        if nearest is not None and nearest.doing != FALLEN:
            way = self.offset(nearest)
            self.wish -= unit(way) * within(13.0 - length(way), 0.0, 3.0)

    def tire(self, exertion: float) -> None:
        """A hunt wears it down even when it is not running, and a fruitless search does too."""
        p = self.parameters
        strain = 0.3 if self.doing < CHASING else 0.95
        if self.doing == SEARCHING:
            strain += 0.1 * self.since
        spent = max(exertion, strain) * p.dt / (p.wolf_stamina * self.endurance)
        self.energy = max(self.energy - spent * (self.doing != FEEDING), 0.0)

    @property
    def quarry(self) -> Grazer | None:
        """The prey that it is after."""
        return next((prey for prey in self.model.herd if prey.unique_id == self.target), None)

    @property
    def top_speed(self) -> float:
        """A hurt wolf limps."""
        return self.parameters.wolf_speed * self.swiftness * (0.2 if self.doing == HURT else 1.0)

    @property
    def acceleration(self) -> float:
        """A lunge is a spring."""
        return 12.0 if self.doing == LUNGING else 7.0

    @property
    def agility(self) -> float:
        """It can spin round in a second."""
        return 5.5

    @property
    def wading(self) -> float:
        """Broad paws sink less than hooves."""
        return self.parameters.wolf_wading
