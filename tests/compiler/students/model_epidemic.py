"""An SIR epidemic among people who stroll about a square, some of whom stay at home."""

import math
from collections import Counter

import numpy as np

import packhunt
from packhunt import Metric, parameter
from packhunt.agents import Column, Mover
from packhunt.layers import Agents
from packhunt.schedules import shuffled

SUSCEPTIBLE, INFECTED, RECOVERED = range(3)


class Outbreak(packhunt.Parameters):
    people: int = parameter(200, "How many people", low=2, high=100_000)
    side: float = parameter(40.0, "The side of the square", low=5, high=1000)
    reach: float = parameter(1.5, "How far it spreads", low=0, high=20, live=True)
    contagion: float = parameter(0.2, "Chance for each contact", low=0, high=1, live=True)
    duration: float = parameter(20.0, "Mean steps of illness", low=1, high=200, live=True)
    fatality: float = parameter(0.05, "Chance that an illness kills", low=0, high=1, live=True)
    at_home: float = parameter(0.2, "Share who do not move", low=0, high=1)


class Person(Mover):
    health = Column[int](SUSCEPTIBLE)
    heading = Column[float]()
    stays_home = Column[bool]()
    days_left = Column[int]()

    def step(self):
        if not self.stays_home:
            self.heading += self.rng.normal(0, 0.4)
            self.position += 0.5 * np.array([math.cos(self.heading), math.sin(self.heading)])
        if self.health != INFECTED:
            return
        p = self.parameters
        contacts, distances = self.get_neighbors_in_radius(p.reach)
        for other, distance in zip(contacts, distances):
            if other.health == SUSCEPTIBLE and self.rng.random() < p.contagion / (1 + distance):
                other.fall_ill()
        self.days_left -= 1
        if self.days_left <= 0:
            if self.rng.random() < p.fatality:
                self.model.deaths += 1
                self.remove()
            else:
                self.health = RECOVERED

    def fall_ill(self):
        self.health = INFECTED
        self.days_left = 1 + self.rng.poisson(self.parameters.duration)


class Epidemic(packhunt.Model):
    title = "An epidemic"
    parameter_class = Outbreak
    agent_classes = (Person,)
    metrics = tuple(Metric(n, n.title()) for n in ("susceptible", "infected", "recovered", "dead"))
    layers = (Agents(Person, color_by="health", colors={0: "skyblue", 1: "red", 2: "grey"}),)
    torus = True

    @property
    def bounds(self):
        return ((0, self.parameters.side), (0, self.parameters.side))

    def setup(self):
        p = self.parameters
        self.deaths = 0
        people = self.add_agents(
            Person,
            p.people,
            position=self.rng.uniform(0, p.side, (p.people, 2)),
            heading=self.rng.uniform(0, math.tau, p.people),
            stays_home=self.rng.random(p.people) < p.at_home,
        )
        for person in list(people)[:3]:
            person.fall_ill()

    def step(self):
        shuffled(self.members(Person), self.rng)

    def observe(self):
        counts = Counter(person.health for person in self.agents)
        return dict(
            susceptible=counts[SUSCEPTIBLE],
            infected=counts[INFECTED],
            recovered=counts[RECOVERED],
            dead=self.deaths,
        )

    def ending(self):
        if not (self.world.person.health == INFECTED).any():
            return "over"
