import numpy as np
import pygame
import pytest

import packhunt
from packhunt.engine.events import Event
from packhunt.scenarios.learners.theory.recursion import PopulationState, advanced, trajectory
from packhunt.viz.drawing.canvas import Canvas
from packhunt.viz.drawing.run_view import RunView
from packhunt.viz.drawing.style import DARK, LIGHT
from packhunt.viz.scenes.learners.scene import CATCHES, KINDS, LAST_HUNT


def view_of(name="learners", **values):
    return RunView(packhunt.build(name, seed=1, **values))


def drawn(view, size=(1280, 800), theme=LIGHT):
    surface = pygame.Surface(size)
    view.draw(Canvas(surface, theme), surface.get_rect())
    return surface


def colour_at(view, surface, cell):
    return tuple(surface.get_at(view.camera.to_screen(cell).round().astype(int).tolist()))[:3]


def test_each_cell_shows_its_agent_and_spare_cells_nothing():
    view = view_of(predators=47, initial_cooperators=0.5, initial_mutants=0.5)
    view.advance(1)
    behaviour, view.scene.layer = drawn(view), LAST_HUNT
    hunt = drawn(view)
    for agent in view.model.agents:
        cell = agent.cell.coordinate
        assert view.scene.pick(cell[0] + 0.4, cell[1] - 0.4, 0) == agent.row
        assert view.scene.locate(agent.row) == cell
        assert (
            colour_at(view, behaviour, cell) == KINDS[agent.cooperative + 2 * agent.mutant].colour
        )
        assert colour_at(view, hunt, cell) == CATCHES[agent.catch].colour
    assert colour_at(view, behaviour, (6, 6)) == LIGHT.panel
    assert view.scene.pick(6, 6, 1) is view.scene.pick(-1, 0, 1) is None


def test_inspecting_and_painting_build_no_agents():
    view = view_of()
    view.advance(3)
    table, scene = view.model.world.learners, view.scene
    scene.selected = row = scene.pick(40, 7, 1)
    text = "\n".join(scene.inspect(row))
    assert str(divmod(int(table.teacher_row[row]), 100)) in text
    assert f"fitness {table.fitness[row]:.3f}" in text
    cooperators, solitary, mutants, scatter = scene.tools()
    cooperators.use(40.2, 7.3, None), mutants.use(40, 7, None)
    assert table.cooperative[row] and table.mutant[row]
    solitary.use(40, 7, None), scatter.use(0, 0, None), solitary.use(-1e9, 7, None)
    assert not table.cooperative[row] and table.mutant.sum() >= 100
    drawn(view)
    assert len(view.model.applied) == 4
    assert not view.model.roster.built


def test_the_recursion_meets_each_change_when_the_agents_do():
    model = packhunt.Learners(predators=50, seed=1, events=[Event(33, {"horizontal": 0.9})])
    view, before = RunView(model), model.parameters
    for steps in (1, 7, 100, 5000, 3):  # long enough for the history to be thinned
        view.advance(steps)
        curve = view.scene.forecast.curves()["cooperators"]
    early = trajectory(before, 33)
    late = trajectory(model.parameters, 5111 - 33, advanced(before, PopulationState.of(0.2), 33))
    np.testing.assert_allclose(curve, np.r_[early[:, 0], late[1:, 0]][view.history.steps])


def test_the_recursion_starts_again_after_a_poke_and_forgets_a_rewound_one():
    view = view_of()
    model, forecast = view.model, view.scene.forecast
    view.advance(10)
    saved = model.snapshot()
    view.advance(10)
    forecast.curves()
    model.poke("scatter", cooperators=1)
    view.history.catch_up()
    view.advance(5)
    assert forecast.curves()["cooperators"][20:] == pytest.approx(1)
    model.restore(saved)
    view.history.catch_up()
    view.scene.forget()
    view.advance(20)
    np.testing.assert_allclose(
        forecast.curves()["cooperators"], trajectory(model.parameters, 30)[:, 0]
    )


def test_the_equilibria_drawn_follow_the_sliders():
    view = view_of()

    def levels():
        series = view.scene.charts(DARK)[0].series
        return {round(s.y, 3): s.label for s in series if s.x is None}

    assert levels() == {0: "unstable", 0.527: "stable", 1: "unstable"}
    view.model.set(horizontal=0)
    assert levels() == {0: "stable", 1: "unstable"}


@pytest.mark.parametrize("cells_in_view", [1, 100, 2000])
@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"predators": 2, "initial_cooperators": 1}, "Every predator"),
        ({"initial_cooperators": 0, "big_benefit": 0, "small_benefit": 0}, "no cooperators"),
        ({"mixing": "local", "initial_mutants": 0.9}, "had a partner"),
    ],
)
def test_odd_states_draw_and_say_what_is_happening(values, words, cells_in_view):
    view = view_of(**values)
    view.zoom, view.scene.selected = view.model.world.shape[0] / cells_in_view, 1
    for steps in (0, 2):
        view.advance(steps)
        drawn(view, (640, 400), DARK)
    assert words in view.scene.status()
