"""Each species imitates the richest site around it, with a small chance of a blunder."""

from packhunt.agents import Site


class BestTakesOver(Site):
    blunder = 0.02

    def step(self):
        around = [self] + self.neighbours
        best_hunters = max(around, key=lambda s: s.predator_income())
        best_prey = max(around, key=Site.prey_income)
        x, y = best_hunters.predators_grouped, best_prey.prey_grouped
        if self.rng.random() < self.blunder:
            x, y = self.random.choice([(not x, y), (x, not y)])
        self.predators_grouped = x
        self.prey_grouped = y
