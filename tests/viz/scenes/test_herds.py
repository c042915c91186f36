import numpy as np
import pygame
import pytest
from PIL import Image

import packhunt
from packhunt.viz.drawing.run_view import RunView
from packhunt.viz.drawing.style import DARK, LIGHT
from packhunt.viz.film.recording import still

DOOMED = {"solitary": True, "side": 8, "dt": 1, "lion_mortality": 0.002, "initial_lions": 0.3}


def view_of(scenario="herds", steps=0, **values):
    view = RunView(packhunt.build(scenario, seed=1, **values))
    view.skip(steps)
    return view


def series(view, chart, label):
    return next(s for s in view.scene.charts(DARK)[chart].series if s.label == label)


@pytest.mark.parametrize("zoom", [0.3, 1, 6, 200])
@pytest.mark.parametrize(
    "values",
    [
        {},
        {"prey": "wildebeest", "solitary": True},
        pytest.param({"prey": "all", "initial_lions": 0.3}, marks=pytest.mark.slow),
        pytest.param({"prey": "all", "populations": "fixed", "side": 10}, marks=pytest.mark.slow),
        {"populations": "fixed", "side": 10, "herd_speed": 5},
    ],
)
@pytest.mark.slow_for(zoom=[1, 6])
def test_a_herd_shows_at_any_zoom_without_building_agents(values, zoom):
    view = view_of(steps=30, **values)
    herds = view.model.world.herds
    row = np.argmax(herds.size * (abs(herds.position / view.model.world.side - 0.5) < 0.3).all(1))
    view.zoom, view.centre = zoom, tuple(herds.position[row])
    picture = still(view, (640, 400), LIGHT)
    around = pygame.Rect(0, 0, 41, 41)
    around.center = view.camera.rect.center
    assert (pygame.surfarray.array3d(picture.subsurface(around)) != LIGHT.ground).any()
    assert view.scene.inspect(view.scene.pick(*herds.position[row], 0))
    assert not view.model.roster.built


def test_picture_and_rewinding_survive_an_extinction():
    view = view_of(**DOOMED)
    start, first = view.model.snapshot(), pygame.image.tobytes(still(view), "RGB")
    view.skip(4000)
    still(view)
    assert view.scene.status() == "The zebra have died out, and so have the lions."
    assert view.scene.pick(4, 4, 10) is None
    view.model.restore(start)
    view.history.catch_up()
    view.scene.forget()
    assert pygame.image.tobytes(still(view), "RGB") == first


@pytest.mark.slow
def test_plots_and_video_survive_an_extinction(folder):
    packhunt.run("herds", steps=4000, seed=1, out="out", **DOOMED)
    options = {"seconds": 1, "fps": 5, "resolution": (640, 400), "progress": False}
    packhunt.record("herds", "end.gif", steps=4000, seed=1, **options, **DOOMED)
    assert Image.open("end.gif").n_frames >= 5
    assert Image.open("out/metrics.png").width > 100


def test_theory_follows_a_slider_and_a_drought():
    view = view_of(steps=700, dt=1, side=25)
    view.model.set(capacity=60)
    view.model.poke("drought")
    view.history.catch_up()
    view.skip(3650)
    agents, theory = series(view, 0, "zebra"), series(view, 0, "theory")
    assert theory.x[-1] == pytest.approx(agents.x[-1])
    assert theory.y[-1] == pytest.approx(agents.y[-1], rel=0.1)
    assert series(view, 2, "this run").x == [60]


def test_charts_are_drawn_while_the_theory_is_being_solved():
    view = view_of("herds-generalist", 10)
    view.scene.solve = lambda *arguments: None
    still(view)
    assert len(series(view, 1, "theory").x) == 0


def test_tools_move_add_and_remove_and_are_noted_as_events():
    view = view_of(side=10)
    scene, (move, add, remove, drought) = view.scene, view.scene.tools()
    add.use(2, 3, None)
    pride = scene.pick(2, 3, 0.1)
    move.use(7, 12, pride)
    assert scene.locate(pride) == (7, 2)
    assert scene.inspect(pride)[0] == f"Pride {pride}"
    remove.use(0, 0, pride)
    move.use(1, 1, pride)
    drought.use(0, 0, None)
    assert scene.locate(pride) is None
    assert view.model.measure()["prey_density"] == 13
    assert [e.do for e in view.model.applied] == ["add_pride", "move", "take_away", "drought"]


def test_speed_control_spans_hours_to_a_century_a_second():
    scene = view_of().scene
    slowest, fastest = (scene.pace(10**6) * factor / 24 for factor in scene.speeds)
    assert slowest < 0.25
    assert fastest > 100 * 365
