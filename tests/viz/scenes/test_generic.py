"""Layers, plain Mesa models, mixed packs and own pokes, as they come out in pixels."""

import enum
import math

import mesa
import networkx as nx
import numpy as np
import pygame
import pytest
from mesa.discrete_space import CellAgent, HexGrid, Network

import packhunt
from packhunt import Grid, InputError, Metric
from packhunt.agents import Column, Mover, Resident, Walker
from packhunt.engine.mesa.hosting import host
from packhunt.layers import Agents, Circle, Field, Line, Spots
from packhunt.scenarios.catalog import MODELS, built_in
from packhunt.viz.drawing.canvas import Canvas
from packhunt.viz.drawing.class_rings import COLOURS
from packhunt.viz.drawing.inspector import inspector_lines
from packhunt.viz.drawing.poke_tools import all_tools
from packhunt.viz.drawing.run_view import RunView
from packhunt.viz.drawing.style import DARK

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
RED, GREEN, BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)


class Picture:
    def __init__(self, model, steps=0):
        self.view, canvas = RunView(model), Canvas(pygame.Surface((500, 500)), DARK)
        for _ in range(steps):
            self.view.advance(1)
            self.view.update(0.1)
        self.view.draw_world(canvas, canvas.surface.get_rect())
        self.pixels, self.scene = pygame.surfarray.array3d(canvas.surface), self.view.scene
        self.legend = {key.label: key.colour for key in self.view.legend(DARK)}

    def at(self, x, y):
        return tuple(self.pixels[tuple(self.view.camera.to_screen((x, y)).astype(int))].tolist())

    def where(self, colour, within=0):
        close = np.abs(self.pixels - np.array(colour)).max(axis=2) <= within
        return self.view.camera.to_world(np.argwhere(close))


class Ant(Walker):
    load = Column[float]()


class Bird(Mover):
    velocity = Column[np.ndarray]()


BOX = ((0, 10), (0, 10))


@pytest.mark.parametrize("home", ["world", "model", "layer"])
def test_field_is_drawn_cell_by_cell_with_its_legend(own_model, home):
    def setup(model):
        grass = np.array([[0.0, 5.0], [10.0, 99.0], [0.0, np.nan]])
        if home == "layer":
            model.grid.create_property_layer("grass").data[:] = grass
        else:
            (model.world if home == "world" else model).grass = grass

    layers = (Field("grass", colors=(RED, BLUE), limits=(0, 10)),)
    picture = Picture(own_model([], setup, lambda m: Grid((3, 2)), layers=layers)())
    assert [picture.at(*cell) for cell in ((0, 0), (1, 0), (1, 1))] == [RED, BLUE, BLUE]
    assert picture.at(0, 1) == picture.legend["5"] == (128, 0, 128)
    assert list(picture.legend) == ["grass: 0", "5", "10"]


def test_residents_states_get_their_colours_and_names(own_model):
    State = enum.Enum("State", "GREEN ON_FIRE")

    class Tree(Resident):
        def __init__(self, model, row):
            self.state = State.ON_FIRE if row == 1 else State.GREEN

    layers = (Field("state", of=Tree, colors={State.GREEN: GREEN, State.ON_FIRE: RED}),)
    wood = own_model([Tree], lambda m: m.add_agents(Tree, 4), lambda m: Grid((2, 2)), layers=layers)
    picture = Picture(wood())
    assert (picture.at(0, 1), picture.at(1, 0)) == (RED, GREEN)
    assert picture.legend == {"green": GREEN, "on fire": RED}


def test_colour_and_size_come_from_attributes(own_model):
    def setup(model):
        model.add_agents(Ant, 2, cell=[(0, 0), (1, 1)], load=[0.5, 1])

    layers = (Agents(Ant, color_by="load", colors=(RED, BLUE), size="load"),)
    picture = Picture(own_model([Ant], setup, lambda m: Grid((2, 2)), layers=layers)())
    assert len(picture.where(BLUE)) / len(picture.where(RED)) == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("layers", [(), (Agents(Bird, shape="arrow"),)])
@pytest.mark.parametrize("velocity", [(1, 0), (0, -2), (-1, 1)])
def test_arrow_points_along_the_velocity(own_model, layers, velocity):
    setup = lambda model: model.add_agents(Bird, 1, position=(5, 5), velocity=velocity)  # noqa: E731
    picture = Picture(own_model([Bird], setup, bounds=BOX, layers=layers)())
    offsets = picture.where(picture.legend["Bird"]) - (5, 5)
    along = offsets @ velocity / math.hypot(*velocity)
    across = np.abs(offsets @ (-velocity[1], velocity[0]))
    assert across[along > 0].max() < 0.8 * across[along < 0].max()


def test_circle_line_and_trail_are_where_they_belong_on_a_torus(own_model):
    def setup(model):
        first, second = model.add_agents(Bird, 2, position=[(1, 2), (9, 2)])
        first.mate = second

    layers = (Circle(Bird, 0.5, color=RED, at_most=1), Line(Bird, "mate", color=GREEN))
    picture = Picture(own_model([Bird], setup, bounds=BOX, torus=True, layers=layers)())
    np.testing.assert_allclose(np.hypot(*(picture.where(RED, 90) - (1, 2)).T), 0.5, atol=0.05)
    assert np.abs(picture.where(GREEN, 140)[:, 0] - 5).min() == pytest.approx(4, abs=0.05)

    def fly(model):
        model.members(Bird)[1].position += (0.5, 0)

    layers = (Agents(Bird, color=BLUE, size=0, trail=4),)
    picture = Picture(
        own_model([Bird], setup, bounds=BOX, torus=True, layers=layers, step=fly)(), 8
    )
    trail = picture.view.camera.to_world(np.argwhere(picture.pixels[..., 2] > 56))
    assert [trail[:, 0].min(), trail[:, 0].max()] == pytest.approx([1, 3], abs=0.1)


@pytest.mark.parametrize(
    ("layer", "words"),
    [
        (lambda: Field("gras"), "Did you mean 'grass'"),
        (lambda: Field("wrong"), "the grid's shape"),
        (lambda: Agents(Ant, color_by="laod"), "Did you mean 'load'"),
        (lambda: Agents(Ant, shape="wolfe"), "Did you mean 'wolf'"),
        (lambda: Agents(Ant, color="load"), "a color must be"),
        (lambda: Agents(Bird), "agent_classes"),
        (lambda: Agents("Ant"), "a class of agents"),
        (lambda: Line(Ant, "load"), "must hold an agent"),
    ],
)
def test_bad_layer_gets_a_message(own_model, layer, words):
    def setup(model):
        model.add_agents(Ant, 1)
        model.world.grass, model.world.wrong = np.zeros((2, 2)), np.zeros((3, 2))

    with pytest.raises(InputError, match=words):
        Picture(own_model([Ant], setup, lambda m: Grid((2, 2)), layers=(layer(),))())


def test_model_with_its_own_use_for_the_name_layers_is_still_drawn(own_model):
    own = own_model([Ant], lambda m: m.add_agents(Ant, 1), lambda m: Grid((2, 2)), layers=3)
    assert list(Picture(own()).legend) == ["Ant"]


@pytest.mark.parametrize("centre", [(3, 2), (2, 3)])
@pytest.mark.parametrize("older", [False, True])
def test_hexagons_neighbours_lie_in_a_ring(centre, older):
    model = mesa.Model()
    if older:
        model.grid = mesa.space.HexSingleGrid(7, 6, False)
        for cell in (centre, *model.grid.get_neighborhood(centre)):
            model.grid.place_agent(mesa.Agent(model), cell)
    else:
        model.grid = HexGrid((7, 6), random=model.random)
        for cell in (model.grid[centre], *model.grid[centre].neighborhood):
            CellAgent(model).cell = cell
    scene = RunView(host(model, None)).scene
    middle, *ring = (scene.locate(agent.unique_id) for agent in model.agents)
    assert [math.dist(middle, place) for place in ring] == pytest.approx([1] * 6)


def test_cellmates_all_show_and_each_can_be_picked():
    model = mesa.Model()
    model.grid = mesa.space.MultiGrid(3, 3, False)
    for _ in range(3):
        model.grid.place_agent(mesa.Agent(model), (1, 1))
    picture = Picture(host(model, lambda agent: (RED, GREEN, BLUE)[agent.unique_id - 1]))
    spots = [picture.where(colour) for colour in (RED, GREEN, BLUE)]
    assert min(map(len, spots)) > 0.95 * max(map(len, spots))
    assert np.abs(np.concatenate(spots) - 1).max() < 0.5
    assert [picture.scene.pick(*spot.mean(axis=0), 0) for spot in spots] == [1, 2, 3]


def test_walkers_on_a_network_are_drawn_at_their_nodes(own_model):
    space = lambda model: Network(nx.path_graph(5), random=model.random)  # noqa: E731
    scene = Picture(own_model([Ant], lambda m: m.add_agents(Ant, 3, cell=[0, 1, 4]), space)()).scene
    end, near, far = map(scene.locate, (1, 2, 3))
    assert math.dist(end, far) > 2 * math.dist(end, near) > 0


def test_plot_has_the_colour_of_what_it_counts(own_model):
    kinds = [type(name, (Walker,), {}) for name in ("Sheep", "Wolf", "GreyGoose")]

    def setup(model):
        for count, kind in enumerate(kinds, 2):
            model.add_agents(kind, count)

    names = ("n_wolves", "birds", "Sheep", "mood")
    metrics = tuple(Metric(name, "") for name in names)
    own = own_model(
        kinds, setup, lambda m: Grid((5, 5)), metrics=metrics, observe=lambda m: (7, 4, 2, 0.5)
    )
    picture = Picture(own(), 1)
    *counts, other = [s.colour for chart in picture.scene.charts(DARK) for s in chart.series]
    assert counts == [picture.legend[name] for name in ("Wolf", "GreyGoose", "Sheep")]
    assert other not in counts


def test_chance_in_a_style_leaves_the_run_alone(own_model):
    style = lambda model, agent: (agent.rng.random(), agent.random.random(), 0.0)  # noqa: E731
    model = own_model([Ant], lambda m: m.add_agents(Ant, 2), lambda m: Grid((2, 2)), style=style)()
    before = model.rng.bit_generator.state, model.random.getstate()
    Picture(model)
    assert (model.rng.bit_generator.state, model.random.getstate()) == before


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow_for(name=["pursuit", "lattice", "territory", "herds"])
def test_picture_and_inspector_tell_a_mixed_population_apart(name):
    small = {"lattice": {"size": 8}, "learners": {"predators": 36}, "herds": {"side": 5}}
    odd = type("Odd", (built_in(name).agent_classes[-1],), {}, share=0.25)
    picture = Picture(packhunt.build(name, seed=1, agents=[odd], **small.get(name, {})), 1)
    scene = picture.scene
    assert picture.legend["Odd"] == COLOURS[0]
    marked, places = picture.where(COLOURS[0], 12), scene.places_of_class(odd)
    assert len(places)
    for place in places:
        assert np.hypot(*(marked - place).T).min() * picture.view.camera.scale < 40
    headings = []
    for place in places.tolist():
        scene.selected = scene.pick(*place, 0.01)
        headings.append(inspector_lines(scene)[0])
    assert any("Odd" in heading for heading in headings)


def test_own_pokes_become_tools_that_fill_in_the_place_and_the_agent(own_model):
    @packhunt.poke
    def hatch(model, x: int, y: int):
        """Add an ant."""
        model.add_agents(Ant, 1, cell=(x, y))

    pokes = {
        "hatch": hatch,
        "carry": packhunt.poke(lambda model, agent, x, y: model.members(Ant)[0].move_to((x, y))),
        "squash": packhunt.poke(lambda model, agent: model.members(Ant)[0].remove()),
        "spray": packhunt.poke(lambda model, x, y, radius=2: None),
        "rain": packhunt.poke(lambda model, hours=1: None),
        "rename": packhunt.poke(lambda model, word: None),
    }
    model = own_model([Ant], grid=lambda m: Grid((4, 4)), **pokes)()
    scene = RunView(model).scene
    tools = {tool.label: tool for tool in all_tools(scene)}
    gestures = {
        "Hatch": "click",
        "Carry": "drag",
        "Squash": "click",
        "Spray": "brush",
        "Rain": "button",
    }
    assert {label: tool.gesture for label, tool in tools.items()} == gestures
    tools["Hatch"].use(9, 9, None)
    tools["Hatch"].use(2.3, 0.8, None)
    scene.update(0)
    tools["Carry"].use(0.2, 3.1, scene.pick(2, 1, 0))
    assert [event.arguments for event in model.applied] == [
        {"x": 2, "y": 1},
        {"agent": 1, "x": 0, "y": 3},
    ]
    assert model.members(Ant)[0].cell.coordinate == (0, 3)


def test_functions_spots_lengths_and_a_camera_that_follows(own_model):
    def setup(model):
        model.add_agents(Bird, 3, position=[(1, 1), (3, 1), (9, 9)])

    layers = (
        Spots(lambda model: [[2, 2, 0.5], [2, 0.5, 0]], color=GREEN, label="rock"),
        Agents(Bird, color=RED, length=lambda bird: 0.8, follow=lambda bird: bird.unique_id < 3),
    )
    picture = Picture(own_model([Bird], setup, bounds=BOX, layers=layers)())
    assert picture.scene.extent()[2] < 6
    assert np.ptp(picture.where(GREEN), axis=0) == pytest.approx([1, 1], abs=0.05)
    assert np.ptp(picture.where(RED), axis=0) == pytest.approx([2.8, 0.8], abs=0.05)
    assert picture.legend["rock"] == GREEN
    for layer, words in (
        (Spots(lambda model: np.zeros((4, 2))), "rows of x, y and radius"),
        (Agents(Bird, shape=lambda bird: "elf"), "Did you mean 'elk'"),
        (Agents(Bird, shape="elk", pose=lambda bird: "asleep"), "pose in a layer"),
    ):
        with pytest.raises(InputError, match=words):
            Picture(own_model([Bird], setup, bounds=BOX, layers=(layer,))())
