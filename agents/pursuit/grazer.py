"""An elk or a bison of the herd in `pursuit`."""

import math
from typing import Any

import numpy as np

from ...worlds.pursuit.activities import AT_BAY, CHARGING, FALLEN, GRAZING, RUNNING, SPENT, WATCHING
from ...worlds.pursuit.geometry import at_most, dot, leftward, length, unit
from ...worlds.pursuit.parameters import ADULT, CALF, LENGTHS
from ..base import Column
from ..hunt import prey as laws
from .animal import BLOOD, HOOF, Runner, vigour

NEIGHBOURHOOD = 10.0
"""It catches alarm from herd-mates within so many metres, and matches its pace to theirs."""
PRESSED = 11.0
"""A wolf within so many metres is upon it."""
CHARGE_SECONDS = 0.9

Wolf = Any
"""A `Hunter`, whose file imports this one."""


class Grazer(Runner):
    """An elk or bison of `pursuit`. It grazes, runs with the herd, and fights when it must."""

    size = Column[float](LENGTHS["elk"])
    age = Column[int](ADULT)
    """0 for a calf, 1 for an adult, and 2 for an old animal."""
    health = Column[float](1.0)
    """Its health, which starts at 1 and drops with each bite. At 0 the animal dies."""
    alarm = Column[float]()
    """How frightened it is. It runs when this passes 1."""
    company = Column[float]()
    """How many herd-mates are by it. Those further off count for less."""
    charges = Column[int]()
    """How many times it has charged."""

    girth, foot = 0.17, HOOF

    def sense(self) -> None:
        """Look about, and choose what to do."""
        if self.doing == FALLEN:
            return
        wolves = self.wolves_in_sight()
        self.take_fright(wolves)
        self.decide(wolves)
        herd, away = self.keep_with_herd(), self.flee(wolves)
        if self.doing == RUNNING:
            self.run(away, herd)
        elif self.doing == CHARGING:
            self.charge(wolves)
        elif self.doing == AT_BAY:
            self.wish, self.gaze = at_most(2.0 * away + 0.3 * herd, 1.0), self.threat(wolves)
        elif self.doing == WATCHING:
            self.wish, self.gaze = at_most(2.5 * herd, 2.5), self.threat(wolves)
        else:
            self.graze(herd)

    def wolves_in_sight(self) -> list[Wolf]:
        """The wolves that it has noticed."""
        reach = 0.7 * self.parameters.sight
        return [wolf for wolf in self.model.pack if self.distance(wolf) < reach]

    def take_fright(self, wolves: list[Wolf]) -> None:
        """Alarm rises quickly, with near wolves or an alarmed neighbour, and ebbs slowly."""
        p, nearness, caught, self.company = self.parameters, 0.0, 0.0, 0.0
        for wolf in wolves:
            nearness += laws.push_of_wolf(max(self.distance(wolf), 1.0), p.flight_distance) ** 2
        for mate in self.model.herd:
            if mate is not self and (gap := self.distance(mate)) < NEIGHBOURHOOD:
                self.company += 1.0 - gap / NEIGHBOURHOOD
                if mate.doing == RUNNING:
                    caught = max(caught, 0.85 * mate.alarm)
        fright = min(max(math.sqrt(nearness), caught), 2.5)
        self.alarm += (fright - self.alarm) * p.dt / (0.45 if fright > self.alarm else 2.5)

    def decide(self, wolves: list[Wolf]) -> None:
        """Graze, watch, run, stand or charge."""
        p, near = self.parameters, [wolf for wolf in wolves if self.is_pressed_by(wolf)]
        if self.doing == CHARGING:
            if self.since > CHARGE_SECONDS:
                self.begin(AT_BAY)
        elif self.doing == RUNNING:
            cornered = self.energy < p.stands_below or self.is_surrounded(near)
            if near and cornered and self.since > 1.0:
                self.begin(AT_BAY)
            elif self.alarm < 0.6:
                self.begin(WATCHING)
        elif self.alarm > 1.0 and self.can_run(near):
            self.startle()
        elif near:
            self.begin(AT_BAY)
            if self.since > 0.8 and self.sees_a_mark(near) and self.happens(p.charge_rate):
                self.begin(CHARGING)
                self.charges += 1
        elif self.doing != GRAZING or (wolves and self.happens(1.5)):
            self.begin(WATCHING if wolves or self.alarm > 0.2 else GRAZING)

    def startle(self) -> None:
        """Break into a run."""
        self.alarm = max(self.alarm, 2.0)
        self.begin(RUNNING)

    def is_pressed_by(self, wolf: Wolf) -> bool:
        """Whether a wolf is upon it. Having turned to fight, it is slow to turn its back again."""
        reach = PRESSED if self.doing >= AT_BAY else 0.55 * PRESSED
        return wolf.doing < SPENT and self.distance(wolf) < reach

    def is_surrounded(self, near: list[Wolf]) -> bool:
        """Whether the wolves that are upon it leave no clear way out."""
        sides = np.zeros(2)
        for wolf in near:
            sides += unit(self.offset(wolf))
        return length(sides) < 0.4 * len(near)

    def can_run(self, near: list[Wolf]) -> bool:
        """With wolves upon it, it needs its breath back and a way out."""
        rested = self.energy > min(self.parameters.stands_below + 0.2, 0.95)
        return not near or (rested and self.since > 0.7 and not self.is_surrounded(near))

    def sees_a_mark(self, near: list[Wolf]) -> bool:
        """Whether a wolf is in front of it, within the reach of a charge."""
        return any(
            self.faces(wolf) > 0.8 and self.distance(wolf) < 2.6 * self.size for wolf in near
        )

    def flee(self, wolves: list[Wolf]) -> np.ndarray:
        """The push of all the wolves (Escobedo et al. 2015, eq. 4)."""
        push = np.zeros(2)
        for wolf in wolves:
            push -= unit(self.offset(wolf)) * laws.push_of_wolf(max(self.distance(wolf), 1.0), 1.0)
        return push

    def threat(self, wolves: list[Wolf]) -> np.ndarray:
        """The direction of the most pressing wolf. One that it already faces holds its eye."""
        way, most = self.facing, 0.0
        for wolf in wolves:
            pressure = (1.0 + 0.25 * self.faces(wolf)) / max(self.distance(wolf), 1.0)
            if pressure > most:
                way, most = unit(self.offset(wolf)), pressure
        return way

    def keep_with_herd(self) -> np.ndarray:
        """A pull to the herd-mates that it sees, and a push from those too close."""
        p, middle, seen, push = self.parameters, np.zeros(2), 0, np.zeros(2)
        wary = p.bunching if self.doing in (WATCHING, AT_BAY) else 0.0
        room = (1.7 - 0.3 * min(wary, 1.0)) * LENGTHS[p.prey]
        for mate in self.model.herd:
            offset = self.offset(mate)
            if mate is not self and (gap := length(offset)) < 3.0 * p.sight:
                middle, seen = middle + offset, seen + 1
                if gap < room:
                    push -= unit(offset) * (1.0 - gap / room)
        keenness = 0.14 if self.doing == RUNNING else 0.03 + 0.07 * wary
        if self.age == CALF:  # it squeezes in between the others
            keenness, push = keenness * (1.0 + 8.0 * wary), push / (1.0 + 4.0 * wary)
        pull = middle / max(seen, 1) * (keenness / math.sqrt(4.0 + seen))
        return at_most(pull, 0.6) + 1.6 * push

    def graze(self, herd: np.ndarray) -> None:
        """Amble and pause, with its head down."""
        whim = 1.7 * self.unique_id + self.since
        amble = max(0.0, math.sin(0.8 * whim)) * (
            self.facing + leftward(self.facing) * math.cos(whim)
        )
        self.wish, self.gaze = at_most(0.7 * amble + 1.2 * herd, 0.9), 0.3 * self.facing

    def run(self, away: np.ndarray, herd: np.ndarray) -> None:
        """Away from the wolves, the way that its neighbours go, and the faster the more afraid."""
        flow = np.array(self.velocity)
        for mate in self.model.herd:
            if mate.doing == RUNNING and self.distance(mate) < NEIGHBOURHOOD:
                flow += mate.velocity
        way = unit(at_most(12.0 * away, 1.0) + at_most(0.1 * flow, 1.2) + 1.1 * herd)
        self.wish, self.gaze = way * (self.top_speed * min(1.0, 0.3 + 0.5 * self.alarm)), 0.0 * way

    def charge(self, wolves: list[Wolf]) -> None:
        """Rush at the wolf in front, and strike any that it reaches."""
        self.gaze = self.threat(wolves)
        self.wish = self.gaze * (self.top_speed * (self.since < 0.8 * CHARGE_SECONDS))
        for wolf in wolves:
            if self.touches(wolf, 0.5) and dot(self.velocity, self.facing) > 1.5:
                wolf.be_struck(self)

    def be_bitten(self) -> None:
        """A bite costs blood and breath. A small or frail animal bears fewer."""
        self.health = max(
            0.0, self.health - 1.0 / (self.parameters.toughness * self.bulk * self.endurance)
        )
        self.energy = max(0.0, self.energy - 0.15)
        self.velocity = 0.6 * self.velocity
        self.leave(BLOOD)
        if self.health < 1e-9:
            self.begin(FALLEN)
            self.wish, self.gaze = np.zeros(2), np.zeros(2)

    def tire(self, exertion: float) -> None:
        """It gets its breath back only slowly, and not once it has fallen."""
        if self.doing == FALLEN:
            return
        p = self.parameters
        change = (0.1 - 1.1 * exertion) * p.dt / (p.prey_stamina * self.endurance)
        self.energy = min(max(self.energy + change, 0.0), 1.0)

    @property
    def top_speed(self) -> float:
        """Wounds slow it."""
        return self.parameters.prey_speed * self.swiftness * (0.6 + 0.4 * self.health)

    @property
    def acceleration(self) -> float:
        """A charge is sudden."""
        return 12.0 if self.doing == CHARGING else 6.5

    @property
    def agility(self) -> float:
        """Wounds and weariness make it slow to turn."""
        return 2.8 * vigour(self.energy) * (0.5 + 0.5 * self.health)

    @property
    def wading(self) -> float:
        """Short legs sink in sooner."""
        return self.parameters.prey_wading * self.bulk

    @property
    def bulk(self) -> float:
        """Its length as a share of a grown animal's."""
        return self.size / LENGTHS[self.parameters.prey]
