import itertools
import math

import numpy as np
import pygame
import pytest

import packhunt
from packhunt.common.messages import RunError
from packhunt.viz.drawing.canvas import Canvas
from packhunt.viz.drawing.run_view import RunView
from packhunt.viz.drawing.style import DARK, LIGHT
from packhunt.viz.scenes.territory.maps import PACK_COLOURS, mosaic


def view_of(preset="territory", steps=0, theory=False, **options):
    view = RunView(packhunt.build(preset, seed=1, **options))
    if not theory:
        view.scene.solve = lambda *arguments: None
    view.advance(steps)
    view.scene.update(math.inf)
    return view


def picture(view, theme=DARK):
    surface = pygame.Surface((640, 400))
    view.draw(Canvas(surface, theme, 0.8), surface.get_rect())
    return pygame.image.tobytes(surface, "RGB")


def test_twenty_packs_have_colours_well_apart():
    assert len(PACK_COLOURS) == 20
    assert min(math.dist(a, b) for a, b in itertools.combinations(PACK_COLOURS, 2)) > 35


def test_mosaic_shows_the_strongest_scent_and_bare_ground():
    scent = np.array([[9.0, 0, 0], [0, 9, 0]])[..., np.newaxis]
    first, second, bare = mosaic(scent, LIGHT, 1.0)[:, 0].tolist()
    assert math.dist(first, PACK_COLOURS[0]) < math.dist(first, PACK_COLOURS[1])
    assert math.dist(second, PACK_COLOURS[1]) < math.dist(second, PACK_COLOURS[0])
    assert tuple(bare) == LIGHT.ground


@pytest.mark.parametrize(
    ("preset", "options"),
    [
        ("territory", {}),
        ("territory", {"packs": 1}),
        ("territory", {"dens": [[3, 3], [3, 3]]}),
        ("territory-no-scent", {"packs": 20, "pack_size": 150}),
        ("territory-line", {}),
        ("territory-line", {"packs": 9, "pack_size": 2}),
    ],
)
def test_each_layer_is_its_own_picture_at_any_zoom_and_builds_no_agent(preset, options):
    view, pictures = view_of(preset, 20, **options), set()
    view.scene.selected = ("wolf", 2)
    for layer, zoom in itertools.product(view.scene.layers, (0.2, 1, 30)):
        view.scene.layer, view.zoom = layer, zoom
        pictures.add(picture(view))
    assert len(pictures) >= 8
    assert not view.model.roster.built


@pytest.mark.slow
def test_on_the_line_the_agents_lie_over_the_theory():
    scene = view_of("territory-line", 20_000, theory=True).scene
    scene.layer = "deer"
    own_a, own_b, exact_a, exact_b = scene.charts(DARK)[0].series
    for agents, theory in ((own_a, exact_a), (own_b, exact_b)):
        assert theory.mark == "dashed"
        assert np.abs(agents.y - theory.y).sum() < 0.05 * theory.y.sum()


def test_section_between_two_dens_shows_the_buffer_and_the_bowl():
    use, scent, _ = view_of(steps=3000).scene.charts(DARK)
    wolves, own = use.series[0].y, scent.series[0].y
    assert wolves[15:26].min() < 0.6 * min(wolves[0], wolves[-1])
    assert own[8:21].max() > 1.3 * own[0]


def test_with_no_steady_state_the_scene_says_so_and_draws_no_theory():
    view = view_of("territory-line", 10, theory=True)
    assert view.scene.warning() is None
    view.model.set(overmarking=1.5)
    assert view.scene.status() == "No steady state exists."
    assert all(s.mark != "dashed" for chart in view.scene.charts(DARK) for s in chart.series)


def test_scene_outlives_runaway_scent():
    view = view_of("territory-line", homing=0, overmarking=9, pack_size=20)
    before = picture(view)
    with pytest.raises(RunError):
        view.advance(20_000)
    assert view.scene.status() == "Runaway scent."
    assert picture(view) != before


@pytest.mark.parametrize(("preset", "den"), [("territory", (3, 0.5)), ("territory-line", 1)])
def test_den_dragged_past_a_wall_stops_there(preset, den):
    scene = view_of(preset, 5).scene
    picked = scene.pick(*scene.locate(("den", 0)), 0.01)
    scene.tools()[0].use(9, 0.5, picked)
    assert scene.model.parameters.dens[0] == den
    assert scene.inspect(picked)[0] == "Den of pack A"


def test_inspected_wolf_tells_what_it_will_do_until_it_is_gone():
    view = view_of(steps=30)
    scene, model = view.scene, view.model
    model.world.scent[:] = 0.5
    picked = ("wolf", 20)
    assert scene.pick(*model.world.rangers.position[19], 0.01) == picked
    assert {"Wolf 20 of pack B", "speed homewards: 6", "marking rate: 2.65"} < {
        *scene.inspect(picked)
    }
    scene.selected = picked
    assert scene.cross_section.packs[0] == 1
    model.set(pack_size=3)
    assert scene.locate(picked) is None
    assert scene.cross_section.packs[0] == 0
