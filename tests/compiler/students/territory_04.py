"""Wolves that meet strangers fight; an outnumbered wolf may be hurt, and limps home to heal."""

from packhunt.agents import Ranger

FIGHT_RANGE = 0.25


class Brawler(Ranger):
    def __init__(self, model, row):
        super().__init__(model, row)
        self.state = "fit"
        self.healed_at = 0
        self.defeats = []

    def step(self):
        now = self.model.steps
        if self.state == "hurt":
            self.move(0.1 * (self.den - self.position))
            if now >= self.healed_at:
                self.state = "fit"
            return

        nearby, _ = self.get_neighbors_in_radius(FIGHT_RANGE)
        friends = 1 + sum(1 for w in nearby if w.pack == self.pack)
        foes = [w for w in nearby if w.pack != self.pack and w.state == "fit"]
        if foes and self.rng.random() < len(foes) / (len(foes) + friends):
            self.state = "hurt"
            self.defeats.append((now, foes[0].pack))
            self.healed_at = now + 10 * len(self.defeats)
        else:
            super().step()
