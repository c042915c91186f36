"""Scouts pick whichever prey is richer just now, and rebels do the opposite of their neighbours."""

from statistics import mean

from packhunt.agents import Learner


class Scout(Learner, share=0.2):
    def learn(self):
        self.teacher = self.meet()
        p, world = self.parameters, self.model.world
        partners = mean(float(n.raised_cooperative) for n in self.neighbours)
        big = partners * p.big_benefit * world.big_prey / 2
        small = p.small_benefit * world.small_prey
        self.cooperative = big > small


class Rebel(Learner, share=0.1):
    def learn(self):
        super().learn()
        if all(n.raised_cooperative for n in self.neighbours):
            self.cooperative = False
        elif not any(n.raised_cooperative for n in self.neighbours):
            self.cooperative = True
