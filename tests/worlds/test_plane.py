"""Neighbour queries against brute force."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import packhunt
from packhunt.agents import Agent, Mover
from packhunt.worlds.plane import OPEN_PLAIN


class Dot(Mover): ...


class Dash(Mover): ...


class Keeper(Agent): ...


def plane(bounds, torus):
    members = {"agent_classes": (Keeper, Dot, Dash), "bounds": bounds, "torus": torus}
    return type("Plane", (packhunt.Model,), members | {"setup": lambda model: None})(seed=1)


def by_brute_force(model, agent):
    """Each other mover with its distance, in the order of kinds and rows."""
    sizes = np.ptp(model.bounds, axis=1) * model.torus
    copies = set(itertools.product(*((-size, 0, size) for size in sizes)))
    here = agent.position.tolist()
    starts = [np.add(here, shift).tolist() for shift in copies]
    others = [other for other in (*model.members(Dot), *model.members(Dash)) if other is not agent]
    return [(o, min(math.dist(start, o.position.tolist()) for start in starts)) for o in others]


SPACES = [
    (((0, 20), (0, 20)), True),
    (((-5, 35), (3, 8)), True),
    (((0, 20), (0, 20)), False),
    (OPEN_PLAIN, False),
    (((0, 100),), True),
    (((0, 10),) * 3, False),
]


@given(st.integers(0, 10**6), st.sampled_from(SPACES), st.booleans())
def test_queries_find_what_brute_force_finds_whatever_has_happened(seed, space, on_a_lattice):
    model, rng = plane(*space), np.random.default_rng(seed)
    low, high = np.clip(space[0], -30, 100).T

    def places(count):
        """Whole numbers make ties, and put agents on the very edge of a radius."""
        drawn = rng.uniform(low, high, (count, len(low)))
        return drawn.round() if on_a_lattice else drawn

    model.add_agents(Keeper, 1)
    model.add_agents(Dot, 220, position=places(220))
    model.add_agents(Dash, 20, position=places(20))
    saved, held = model.snapshot(), None
    for action in rng.integers(8, size=12).tolist():
        dots = model.members(Dot)
        some = [dots[index] for index in rng.choice(len(dots), 8, replace=False)]
        for dot, place in zip(some, places(8), strict=True):
            if action == 0:
                dot.position = place
            elif action == 1:
                dot.remove()
            elif action == 2:
                dot.spawn(position=place)
        if action == 3:
            model.add_agents(Dot, 150, position=places(150))
        elif action == 4:
            model.world.dot.position[::7] = places(len(dots[::7]))
        elif action == 5:
            held = model.world.dot.position[:3]
        elif action == 6:
            model.restore(saved)
        if held is not None:
            held[:] = places(3)
        agent = model.members(Dot)[int(rng.integers(3))]
        expected, radius, k = (
            by_brute_force(model, agent),
            rng.choice([0, 1, 2, 5, 50]),
            rng.choice(9),
        )
        found, distances = agent.get_neighbors_in_radius(radius)
        assert found == [other for other, distance in expected if distance <= radius]
        np.testing.assert_allclose(distances, [d for _, d in expected if d <= radius])
        nearest = sorted(expected, key=lambda pair: round(pair[1], 11))[:k]
        assert agent.get_nearest_neighbors(k)[0] == [other for other, _ in nearest]


@pytest.mark.parametrize("count", [4, 300])
def test_agents_on_one_spot_each_get_just_the_neighbours_asked_for(count):
    dots = plane(OPEN_PLAIN, False).add_agents(Dot, count, position=(0, 0))
    assert [dot.get_nearest_neighbors(1)[0] for dot in dots] == [[dots[1]]] + [[dots[0]]] * (
        count - 1
    )
    assert len(dots[0].get_nearest_neighbors(999)[0]) == count - 1


@pytest.mark.parametrize("birth", ["setup", "later", "spawn"])
def test_birth_outside_wraps_on_a_torus_and_is_refused_in_a_box(own_model, birth):
    def born(torus):
        start = [[3, 5], [25, 5]][: 2 if birth == "setup" else 1]
        setup = lambda model: model.add_agents(Dot, len(start), position=start)  # noqa: E731
        model = own_model([Dot], setup, bounds=((0, 10), (0, 10)), torus=torus)()
        if birth == "later":
            model.add_agents(Dot, 1, position=(25, 5))
        elif birth == "spawn":
            model.members(Dot)[0].spawn(position=(25, 5))
        return model.members(Dot)

    first, second = born(torus=True)
    assert (second.position.tolist(), first.get_nearest_neighbors(1)[1].tolist()) == ([5, 5], [2])
    with pytest.raises(packhunt.InputError, match="outside the space"):
        born(torus=False)
