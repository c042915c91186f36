"""A few zealots always group, and voters adopt the commonest strategy nearby, counting zealots twice."""

from collections import Counter

from packhunt.agents import Site


class Zealot(Site, share=0.05):
    def step(self):
        self.predators_grouped = self.prey_grouped = True


class Voter(Site, share=0.3):
    def step(self):
        votes = Counter()
        for site in self.neighbours:
            votes[site.strategy] += 2 if isinstance(site, Zealot) else 1
        winner, count = votes.most_common(1)[0]
        if count >= 3:
            self.predators_grouped = winner[0] == "1"
            self.prey_grouped = winner[1] == "1"
        else:
            super().step()
