"""The three classic models of examples/, rule for rule in plain Mesa, as baselines.

They use Mesa as its own examples do. Grass is a NumPy array here too, and not an agent a cell.
"""

from types import SimpleNamespace
from typing import Any

import mesa
import numpy as np
from mesa.discrete_space import CellAgent, OrthogonalMooreGrid
from mesa.experimental.continuous_space import ContinuousSpace, ContinuousSpaceAgent


class Animal(CellAgent):
    def __init__(self, model: mesa.Model, cell: Any, energy: float) -> None:
        super().__init__(model)
        self.cell, self.energy = cell, energy

    def step(self) -> None:
        self.cell = self.cell.neighborhood.select_random_cell()
        self.energy += self.eat() - 1
        if self.energy < 0:
            self.remove()
        elif self.rng.random() < self.birth_chance():
            self.energy /= 2
            type(self)(self.model, self.cell, self.energy)


class Sheep(Animal):
    meal = 5

    def eat(self) -> float:
        wait, here = self.model.wait, self.cell.coordinate
        if wait[here] > 0:
            return 0
        wait[here] = self.model.p.regrowth
        return self.meal

    def birth_chance(self) -> float:
        return self.model.p.lamb_chance


class Wolf(Animal):
    meal = 13

    def eat(self) -> float:
        sheep = [other for other in self.cell.agents if isinstance(other, Sheep)]
        if not sheep:
            return 0
        self.random.choice(sheep).remove()
        return self.meal

    def birth_chance(self) -> float:
        return self.model.p.cub_chance


class WolfSheep(mesa.Model):
    def __init__(self, seed: int, **values: Any) -> None:
        super().__init__(rng=seed)
        p = self.p = SimpleNamespace(**values)
        rng, shape = self.rng, (p.side, p.side)
        self.grid = OrthogonalMooreGrid(shape, random=self.random)
        cells = self.grid.all_cells.cells
        for kind, count in ((Sheep, p.first_sheep), (Wolf, p.first_wolves)):
            energies = rng.integers(1, 2 * kind.meal + 1, count).tolist()
            for energy, at in zip(energies, rng.integers(len(cells), size=count), strict=True):
                kind(self, cells[at], energy)
        grown = rng.random(shape) < 0.5
        self.wait = np.where(grown, 0, rng.integers(p.regrowth, size=shape) + 1)

    def step(self) -> None:
        for kind in (Sheep, Wolf):  # in the example's order, so that both follow one trajectory
            agents = list(self.agents_by_type[kind])
            for index in self.rng.permutation(len(agents)).tolist():
                agents[index].step()
        self.wait -= self.wait > 0


class Bird(ContinuousSpaceAgent):
    def step(self) -> None:
        p, velocity = self.model.p, self.velocity
        others, distances = self.get_neighbors_in_radius(p.vision)
        if others:
            offsets = self.space.calculate_difference_vector(self.position, others)
            steer = (
                p.cohere * offsets.sum(axis=0)
                - p.separate * offsets[distances < 1].sum(axis=0)
                + p.match * sum(other.velocity for other in others)
            )
            velocity = velocity + steer / len(others)
        self.velocity = velocity / np.linalg.norm(velocity)
        self.position += self.velocity


class Flocking(mesa.Model):
    def __init__(self, seed: int, **values: Any) -> None:
        super().__init__(rng=seed)
        p = self.p = SimpleNamespace(**values)
        self.space = ContinuousSpace([[0, p.side]] * 2, True, self.random, n_agents=p.birds)
        shape = (p.birds, 2)
        places, velocities = self.rng.uniform(0, p.side, shape), self.rng.uniform(-1, 1, shape)
        self.birds = [Bird(self.space, self) for _ in range(p.birds)]
        for bird, place, velocity in zip(self.birds, places, velocities, strict=True):
            bird.position, bird.velocity = place, velocity

    def step(self) -> None:
        for index in self.rng.permutation(len(self.birds)).tolist():
            self.birds[index].step()


class Person(CellAgent):
    def step(self) -> None:
        around = self.cell.get_neighborhood(radius=self.model.p.radius).agents
        self.happy = sum(other.group == self.group for other in around) >= self.model.p.wanted
        if not self.happy:
            self.cell = self.model.grid.select_random_empty_cell()


class Schelling(mesa.Model):
    def __init__(self, seed: int, **values: Any) -> None:
        super().__init__(rng=seed)
        p = self.p = SimpleNamespace(**values)
        self.grid = OrthogonalMooreGrid((p.side, p.side), capacity=1, random=self.random)
        for number, cell in enumerate(self.random.sample(self.grid.all_cells.cells, p.people)):
            person = Person(self)
            person.cell, person.group, person.happy = cell, number % 2, False

    def step(self) -> None:
        self.agents.shuffle_do("step")
