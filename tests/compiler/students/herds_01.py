"""After a kill a pride searches nearby in short legs; when long hungry it strikes out far."""

from packhunt.agents import Pride


class AreaSearcher(Pride):
    def turn(self):
        super().turn()
        if self.kills > 0 and self.hungry < 1:
            self.leg *= 0.2
        elif self.hungry > 4:
            self.leg *= min(1 + self.rng.pareto(1.5), 10)
