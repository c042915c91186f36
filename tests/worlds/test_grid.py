"""`packhunt.Grid` against Mesa's own grids, and walkers on any of them."""

from random import Random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mesa.discrete_space import HexGrid, Network, OrthogonalMooreGrid, OrthogonalVonNeumannGrid

import packhunt
from packhunt import Grid, InputError, RunError
from packhunt.agents import Resident, Walker


class Ant(Walker): ...


@given(
    st.integers(1, 6), st.integers(1, 6), st.booleans(), st.sampled_from([4, 8]), st.integers(1, 3)
)
def test_neighbourhoods_are_mesas(width, height, torus, neighbours, radius):
    kind = OrthogonalMooreGrid if neighbours == 8 else OrthogonalVonNeumannGrid
    ours = Grid((width, height), torus, neighbours=neighbours)
    theirs = kind((width, height), torus, random=Random(0))
    assert isinstance(ours, kind)
    for cell, twin in zip(ours, theirs, strict=True):
        links = [[(way, c.coordinate) for way, c in x.connections.items()] for x in (cell, twin)]
        assert links[0] == links[1]
        around = [near.coordinate for near in cell.get_neighborhood(radius)]
        expected = [near.coordinate for near in twin.get_neighborhood(radius) if near is not twin]
        assert around == expected if radius == 1 else sorted(around) == sorted(expected)


def test_huge_grid_builds_only_the_cells_that_are_asked_for(own_model):
    own = own_model([Ant], lambda m: m.add_agents(Ant, 3), lambda m: Grid((5000, 5000)))
    model = own(seed=1)
    model.members(Ant)[0].cell = model.grid.select_random_empty_cell()
    assert len(model.grid.built) == 4


SPACES = {
    "ours": lambda model: Grid((4, 4), capacity=2),
    "Mesa's": lambda model: OrthogonalMooreGrid((4, 4), capacity=2, random=model.random),
    "hexagons": lambda model: HexGrid((4, 4), capacity=2, random=model.random),
    "network": lambda model: Network(nx.grid_2d_graph(4, 4), capacity=2, random=model.random),
}


@pytest.fixture(params=SPACES)
def nest(request, own_model):
    return own_model([Ant], grid=SPACES[request.param])(seed=1)


def test_cells_are_given_as_cells_or_coordinates_for_all_or_each(nest):
    ants = [
        *nest.add_agents(Ant, 2, cell=(0, 1)),
        *nest.add_agents(Ant, 1, cell=nest.grid[1, 1]),
        *nest.add_agents(Ant, 2, cell=[(2, 0), nest.grid[3, 0]]),
        *nest.add_agents(Ant, 2, cell=np.array([[2, 2], [3, 3]])),
    ]
    expected = [(0, 1), (0, 1), (1, 1), (2, 0), (3, 0), (2, 2), (3, 3)]
    assert [ant.cell.coordinate for ant in ants] == expected
    for cell, words in (((9, 9), "no cell"), ((-1, 0), "no cell"), ([(0, 0)] * 2, "2 cells for 3")):
        with pytest.raises(InputError, match=words):
            nest.add_agents(Ant, 3, cell=cell)


def test_full_cell_refuses_a_walker_by_every_door_and_nothing_changes(nest):
    first, _ = nest.add_agents(Ant, 2, cell=(0, 0))
    (third,) = nest.add_agents(Ant, 1, cell=(0, 1))
    before = nest.snapshot().world
    for door in (
        lambda: third.move_to(first.cell),
        first.spawn,
        lambda: third.spawn(cell=(0, 0)),
        lambda: nest.add_agents(Ant, 2, cell=(0, 1)),
    ):
        with pytest.raises(InputError, match="it is full"):
            door()
    first.cell = first.cell
    np.testing.assert_equal(nest.snapshot().world, before)
    assert third.cell.agents == [third]


def test_random_cells_fill_the_grid_to_the_brim_and_no_further(nest):
    nest.add_agents(Ant, 31)
    nest.add_agents(Ant, 1)
    assert {len(cell.agents) for cell in nest.grid} == {2}
    with pytest.raises(InputError, match="room on the grid for 0 more"):
        nest.add_agents(Ant, 1)


def test_random_cells_are_spread_evenly(own_model):
    own = own_model(
        [Ant], lambda m: m.add_agents(Ant, 6000), lambda m: Grid((100, 100), capacity=1)
    )
    blocks = own(seed=1).grid.counts.reshape(2, 50, 2, 50).sum(axis=(1, 3))
    assert np.abs(blocks - 1500).max() < 4 * np.sqrt(2500 * 0.6 * 0.4 * 0.75)


def test_full_grid_has_no_empty_cell_to_select(own_model):
    model = own_model([Ant], lambda m: m.add_agents(Ant, 4), lambda m: Grid((2, 2), capacity=1))()
    with pytest.raises(RunError, match="no empty one"):
        model.grid.select_random_empty_cell()
    leaving = model.members(Ant)[0]
    cell = leaving.cell
    leaving.remove()
    assert model.grid.select_random_empty_cell() is cell
    assert np.argwhere(model.grid.empty.data).tolist() == [list(cell.coordinate)]


def test_crowded_cell_keeps_the_order_of_arrival(own_model):
    model = own_model([Ant], grid=lambda m: Grid((2, 2)))()
    around = model.grid[1, 1].neighborhood
    ants = list(model.add_agents(Ant, 300, cell=(0, 0)))
    ants[5].move_relative((1, 1))
    ants[5].move_relative((-1, -1))
    assert model.grid[0, 0].agents == list(around.agents) == [*ants[:5], *ants[6:], ants[5]]


def test_walkers_avoid_the_cells_that_residents_fill(own_model):
    class Rock(Resident): ...

    def setup(model):
        model.add_agents(Rock, 6)
        model.add_agents(Ant, 3)

    model = own_model([Rock, Ant], setup, lambda m: Grid((3, 3), capacity=1))()
    assert {ant.cell.coordinate for ant in model.members(Ant)} == {(2, 0), (2, 1), (2, 2)}


def test_cut_connection_changes_the_neighbourhoods():
    grid = Grid((3, 1), neighbours=4)
    assert len(grid[0, 0].get_neighborhood(2)) == 2
    grid.remove_connection(grid[1, 0], grid[2, 0])
    assert grid[0, 0].get_neighborhood(2).cells == [grid[1, 0]]


@pytest.mark.parametrize(
    "arguments",
    [
        ((5,),),
        (5,),
        ((0, 3),),
        ((2.5, 3),),
        ((10**6, 10**6),),
        ((3, 3), "yes"),
        ((3, 3), True, 0),
        ((3, 3), True, 1, 6),
    ],
)
def test_impossible_grid_is_refused(arguments):
    with pytest.raises(InputError):
        Grid(*arguments)


def test_track_gives_a_walkers_coordinates(own_model):
    own = own_model([Ant], lambda m: m.add_agents(Ant, 1, cell=(2, 1)), lambda m: Grid((3, 4)))
    assert packhunt.run(own, steps=0, track=True).tracks[["x", "y"]].values.tolist() == [[2, 1]]
