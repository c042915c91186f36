"""Predators remember who left them hungry, and look for another partner among their neighbours."""

from packhunt.agents import Learner


class Grudger(Learner):
    def __init__(self, model, row):
        super().__init__(model, row)
        self.grudges = {}  # neighbour's id -> generations until it is forgiven

    def meet(self):
        trusted = [n for n in self.neighbours if n.unique_id not in self.grudges]
        if not trusted:
            self.grudges.clear()
            return super().meet()
        return self.random.choice(trusted)

    def hunt(self):
        super().hunt()
        self.grudges = {who: left - 1 for who, left in self.grudges.items() if left > 1}
        if self.cooperative and not self.teacher.raised_cooperative:
            self.grudges[self.teacher.unique_id] = 5
