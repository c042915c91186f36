"""What hunters and grazers share: a body that speeds up, turns and tires, and takes up room."""

import math
from typing import Any

import numpy as np

from ...worlds.pursuit.geometry import at_most, dot, leftward, length, pointing, unit, within
from ...worlds.pursuit.ground import EDGE, cell_of, depth_at, footing
from ..base import Column, Mover
from ..hunt import prey as laws

SHUFFLE = 1.6
"""The fastest that an animal goes sideways or backwards, in m/s."""
GRIP = 14.0
"""The greatest acceleration in a turn, in m/s²."""
SPENT_SPEED = 0.55
"""The share of its top speed that an animal with no energy has left."""
PAW, HOOF, BLOOD = 1, 2, 3


def vigour(energy: float) -> float:
    """The share of its top speed that an animal has. It slows once half its energy is gone."""
    return SPENT_SPEED + (1.0 - SPENT_SPEED) * min(1.0, 2.0 * energy)


class Runner(Mover, abstract=True):
    """Chooses a `wish` and a `gaze` in `sense`. `move` does as much of that as its body can."""

    wish = Column[np.ndarray]((0.0, 0.0))
    """The velocity that it wants. `sense` sets it, and `move` gets as near to it as it can."""
    gaze = Column[np.ndarray]((0.0, 0.0))
    """The way it faces when it is not going fast."""
    velocity = Column[np.ndarray]((0.0, 0.0))
    """Its velocity, in m/s."""
    heading = Column[float]()
    """The direction in which it faces, in radians."""
    spin = Column[float]()
    """How fast it is turning to the left, in radians a second."""
    size = Column[float](1.0)
    """Its length in metres."""
    swiftness = Column[float](1.0)
    """Its own top speed, as a multiple of the one in the parameters."""
    endurance = Column[float](1.0)
    """Its own stamina, as a multiple of the one in the parameters."""
    energy = Column[float](1.0)
    """Its energy, from 1 when it is fresh down to 0."""
    doing = Column[int]()
    """A code for its present activity, such as grazing, chasing or lunging."""
    since = Column[float]()
    """For how many seconds `doing` has had its present value."""
    strides = Column[float]()

    girth: float
    """Half its width, as a share of its length."""
    foot: int

    @property
    def top_speed(self) -> float:
        """Its speed when it is fresh, on bare ground."""
        raise NotImplementedError

    @property
    def wading(self) -> float:
        """The depth of snow that halves its speed."""
        raise NotImplementedError

    @property
    def acceleration(self) -> float:
        """How fast it gathers speed, in m/s²."""
        raise NotImplementedError

    @property
    def agility(self) -> float:
        """How fast it can turn on the spot, in radians a second."""
        raise NotImplementedError

    def tire(self, exertion: float) -> None:
        """Spend energy. `exertion` is 1 at top speed."""
        raise NotImplementedError

    def move(self) -> None:
        """Turn and speed up towards its wish, as fast as its body and the ground allow."""
        dt, snow = self.parameters.dt, depth_at(self.model.world.snow, self.position)
        fastest = self.top_speed * footing(snow, self.wading)
        wish = self.round_obstacles(at_most(self.wish, fastest * vigour(self.energy)))
        self.turn_to(wish + 2.2 * self.gaze)
        ahead = self.facing
        forwards, sideways = max(dot(wish, ahead), -SHUFFLE), dot(wish, leftward(ahead))
        goal = forwards * ahead + within(sideways, -SHUFFLE, SHUFFLE) * leftward(ahead)
        change = goal - self.velocity
        gain = within(dot(change, ahead), -GRIP * dt, self.acceleration * dt)
        swerve = within(dot(change, leftward(ahead)), -GRIP * dt, GRIP * dt)
        self.velocity += gain * ahead + swerve * leftward(ahead)
        self.shift(dt * self.velocity)
        self.stride(dt * self.speed, snow)
        self.tire(min(1.0, self.speed / (fastest * vigour(self.energy))) ** 2)
        self.since += dt

    def turn_to(self, direction: np.ndarray) -> None:
        """Turn for one step. The faster it runs, the wider the turn."""
        ahead = self.facing
        off = math.atan2(dot(direction, leftward(ahead)), dot(direction, ahead))
        fastest = min(self.agility, GRIP / max(self.speed, 0.1)) * min(1.0, length(direction))
        dt = self.parameters.dt
        self.spin += (within(5.0 * off, -fastest, fastest) - self.spin) * dt / (dt + 0.06)
        self.heading += self.spin * dt

    def round_obstacles(self, wish: np.ndarray) -> np.ndarray:
        """A wish, bent past any tree or boulder in its way, and back from the valley's edge."""
        speed, here, bend = length(wish), self.position, np.zeros(2)
        way, horizon = unit(wish), 2.0 + 0.7 * self.speed
        for n in range(4):
            x, y, radius = self.model.world.obstacles[cell_of(here + way * (horizon * n / 3))]
            offset, room = np.array([x, y]) - here, radius + 0.5 * self.size + 0.4
            ahead, beside = dot(offset, way), dot(offset, leftward(way))
            if radius > 0 and ahead > 0 and abs(beside) < room:
                sharpness = (room - abs(beside)) / max(ahead - radius, 0.7)
                bend = leftward(way) * math.copysign(1.6 * sharpness, -beside)
                break
        beyond = max(abs(here[0]), abs(here[1])) - (EDGE - 60.0)
        return speed * unit(way + bend - unit(here) * (max(beyond, 0.0) / 25.0))

    def make_room(self) -> None:
        """Give way where its body overlaps another's, or an obstacle. The lighter gives more.

        Spines that cross have no side to part on, so the way between the two middles counts too.
        """
        for other in self.get_neighbors_in_radius(0.5 * self.size + 1.8)[0]:
            apart = self.apart_from(other)
            overlap = self.girth * self.size + other.girth * other.size - length(apart)
            if overlap > 0:
                share = other.weight / (self.weight + other.weight)
                out = unit(apart - 0.04 * self.offset(other) + 1e-6 * leftward(self.facing))
                self.give_way(out, share * overlap, share * (self.velocity - other.velocity))
        x, y, radius = self.model.world.obstacles[cell_of(self.position)]
        middle = np.array([x, y])
        apart = self.spine_near(middle) - middle
        if radius > 0 and (overlap := radius + self.girth * self.size - length(apart)) > 0:
            self.give_way(unit(apart + 1e-6 * self.facing), overlap, 0.5 * self.velocity)

    def give_way(self, out: np.ndarray, distance: float, closing: np.ndarray) -> None:
        """Be pushed out of a body, and lose the part of `closing` that was carrying it in."""
        self.shift(out * min(distance, 12.0 * self.parameters.dt))
        self.velocity -= out * min(dot(closing, out), 0.0)

    def spine_near(self, place: np.ndarray) -> np.ndarray:
        """The point of its spine that is nearest to a place. Its body is all within its girth."""
        half, ahead = (0.45 - self.girth) * self.size, self.facing
        return self.position + ahead * within(dot(place - self.position, ahead), -half, half)

    def apart_from(self, other: Any) -> np.ndarray:
        """The shortest way from another's spine to its own."""
        theirs = other.spine_near(self.spine_near(other.position))
        return self.spine_near(theirs) - theirs

    def touches(self, other: Any, reach: float) -> bool:
        """Whether its muzzle is within `reach` of another's body."""
        muzzle = self.position + self.facing * (0.45 * self.size)
        return length(other.spine_near(muzzle) - muzzle) < other.girth * other.size + reach

    def shift(self, way: np.ndarray) -> None:
        """Change its place, within the valley."""
        self.position = np.clip(self.position + way, -EDGE, EDGE)

    def stride(self, distance: float, snow: float) -> None:
        """Work its legs, and print the snow at each half of a stride. A gallop has long ones."""
        before = self.strides
        self.strides += distance / (0.7 * self.size + 0.28 * self.speed)
        if int(2 * self.strides) > int(2 * before) and snow > 0.05:
            self.leave(self.foot)

    def leave(self, mark: int) -> None:
        """Mark the ground, in place of the oldest mark."""
        world, (x, y) = self.model.world, self.position
        world.tracks[world.tracks_left % len(world.tracks)] = x, y, self.heading, mark
        world.tracks_left += 1

    def begin(self, doing: int) -> None:
        """Go over to doing something, unless it is doing that already."""
        if doing != self.doing:
            self.doing, self.since = doing, 0.0

    def happens(self, rate: float) -> bool:
        """Draw whether something that occurs so many times a second occurs in this step."""
        return self.rng.random() < laws.chance_within(rate, self.parameters.dt)

    def offset(self, other: Any) -> np.ndarray:
        """Return the vector from itself to another animal."""
        return other.position - self.position

    def distance(self, other: Any) -> float:
        """Return the distance from its middle to another animal's."""
        return length(self.offset(other))

    def faces(self, other: Any) -> float:
        """1 if another is straight ahead, 0 if it is to one side, and −1 if it is behind."""
        return dot(self.facing, unit(self.offset(other)))

    @property
    def facing(self) -> np.ndarray:
        """The unit vector along which it faces."""
        return pointing(self.heading)

    @property
    def speed(self) -> float:
        """Its speed, in m/s."""
        return length(self.velocity)

    @property
    def weight(self) -> float:
        return self.size * self.size * self.size
