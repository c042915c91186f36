"""Prestige: a predator looks at four peers, and prefers a teacher whose parent's den ate well."""

import numpy as np

from packhunt.agents import Learner


class StatusSeeker(Learner):
    def meet(self):
        candidates = []
        for _ in range(4):
            candidates.append(super().meet())
        weights = np.exp([5 * c.fitness for c in candidates])
        choice = self.rng.choice(len(candidates), p=weights / weights.sum())
        return candidates[choice]
