"""The readiness to copy is a heritable number that mutates, and copying costs a little."""

from packhunt.agents import Column, Learner


class Evolving(Learner):
    openness = Column[float](0.5)

    @property
    def horizontal(self) -> float:
        return self.openness

    def hunt(self) -> None:
        super().hunt()
        self.fitness -= 0.01 * self.openness

    def bequeath(self) -> dict:
        genes = super().bequeath()
        genes["openness"] = min(1.0, max(0.0, self.openness + self.rng.normal(0, 0.03)))
        return genes
