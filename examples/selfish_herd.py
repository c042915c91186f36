"""Hamilton's selfish herd (1971), as a model of your own.

A predator may spring up anywhere, and takes the nearest sheep. So a sheep's risk is its domain of
danger: the ground that is nearer to it than to any other. Each tries to shrink its own, and a herd
forms although the total danger stays the same.

    packhunt watch selfish-herd --load examples/selfish_herd.py
"""

import numpy as np
from scipy.spatial import KDTree

import packhunt
from packhunt import Metric, parameter

SIDE = 50.0
AMBUSHES = np.mgrid[0.5:SIDE, 0.5:SIDE].reshape(2, -1).T  # one in each square metre


class Pasture(packhunt.Parameters):
    sheep: int = parameter(60, "How many sheep", low=2, high=2000, slider=(2, 200))
    neighbours: int = parameter(
        3, "How many of the nearest sheep each heads for", low=1, high=50, slider=(1, 12), live=True
    )
    speed: float = parameter(0.2, "A stride", unit="m", low=0, high=1, live=True)
    elbow_room: float = parameter(1.0, "Sheep come no closer", unit="m", low=0, high=5, live=True)


class Sheep(packhunt.agents.Mover):
    """Heads for the middle of its nearest neighbours, unless one of them is too close."""

    danger = packhunt.agents.Column[float]()

    def step(self) -> None:
        others, distances = self.get_nearest_neighbors(self.parameters.neighbours)
        offsets = self.space.calculate_difference_vector(self.position, others)
        crowded = distances[0] < self.parameters.elbow_room
        heading = -offsets[0] if crowded else offsets.mean(axis=0)
        if length := np.linalg.norm(heading):
            self.position = self.position + self.parameters.speed * heading / length


class SelfishHerd(packhunt.Model):
    title = "The selfish herd"
    question = "Can a herd form when every sheep only hides behind the others?"
    paper = "Hamilton (1971)"
    parameter_class = Pasture
    agent_classes = (Sheep,)
    metrics = (
        Metric("spacing", "Mean distance to the nearest neighbour", unit="m"),
        Metric("median_danger", "The domain of danger of the typical sheep", unit="m²"),
        Metric("worst_danger", "The largest domain of danger", unit="m²"),
    )
    default_steps = 200
    bounds = ((0, SIDE), (0, SIDE))
    torus = True

    def setup(self) -> None:
        count = self.parameters.sheep
        self.add_agents(Sheep, count, position=self.rng.uniform(0, SIDE, (count, 2)))
        self.share_out_danger()

    def step(self) -> None:
        packhunt.schedules.shuffled(self.members(Sheep), self.rng)
        self.share_out_danger()

    def share_out_danger(self) -> None:
        _, victims = self.flock().query(AMBUSHES)
        self.world.sheep.danger[:] = np.bincount(victims, minlength=len(self.world.sheep))

    def flock(self) -> KDTree:
        return KDTree(self.world.sheep.position % SIDE, boxsize=SIDE)

    def observe(self) -> dict[str, float]:
        flock, danger = self.flock(), self.world.sheep.danger
        return {
            "spacing": flock.query(flock.data, k=2)[0][:, 1].mean(),
            "median_danger": np.median(danger),
            "worst_danger": danger.max(),
        }

    def style(self, agent: Sheep) -> dict[str, str]:
        if agent.danger > SIDE**2 / self.parameters.sheep:
            return {"color": "#d55e00", "label": "more than its share of danger"}
        return {"color": "#56b4e9", "label": "sheltered"}


if __name__ == "__main__":
    packhunt.watch(SelfishHerd)
