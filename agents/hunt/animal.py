"""What wolves and prey share: forces move them over rough ground."""

import math

import numpy as np

from ...common.kernels import law
from ..base import Column, Mover


@law
def bearing(dx: float, dy: float, tie: float) -> tuple[float, float, float]:
    """An offset as a distance and a unit vector. On one spot, the vector is (`tie`, 0)."""
    distance = math.sqrt(dx * dx + dy * dy)
    if distance < 1e-9:
        distance, dx, dy = 1e-9, 1e-9 * tie, 0.0
    inverse = 1.0 / distance
    return distance, dx * inverse, dy * inverse


@law
def bearable_share(fx: float, fy: float, limit: float) -> float:
    """The share of a force that an animal can exert."""
    squared = fx * fx + fy * fy
    return limit / math.sqrt(squared) if squared > limit * limit else 1.0


@law
def next_velocity(velocity: float, force: float, mass: float, friction: float, dt: float) -> float:
    """Newton's m·dv/dt = F − ν·v on one axis. Friction is implicit, which keeps it stable."""
    return (mass * velocity + dt * force) / (mass + dt * friction)


class Animal(Mover, abstract=True):
    """Feels a force in `sense`, and gives way to it in `move`."""

    velocity = Column[np.ndarray]()
    """Its velocity."""
    force = Column[np.ndarray]()
    """The force on it, which `sense` sets and `move` uses."""

    def towards(self, other: "Animal") -> tuple[float, np.ndarray]:
        """The distance to another animal, and the unit vector that points at it."""
        (x0, y0), (x1, y1) = self.position.tolist(), other.position.tolist()
        distance, x, y = bearing(
            x1 - x0, y1 - y0, 1.0 if self.unique_id < other.unique_id else -1.0
        )
        return distance, np.array([x, y])

    def accelerate(self, mass: float, friction: float) -> None:
        """Take one step under the present force."""
        dt, (fx, fy), (vx, vy) = self.parameters.dt, self.force.tolist(), self.velocity.tolist()
        share = bearable_share(fx, fy, self.parameters.max_force)
        vx = next_velocity(vx, fx * share, mass, friction, dt)
        vy = next_velocity(vy, fy * share, mass, friction, dt)
        self.velocity = np.array([vx, vy])
        self.position += dt * self.velocity
