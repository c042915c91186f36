import numpy as np
import pygame
import pytest

import packhunt
from packhunt.viz.drawing.canvas import Canvas
from packhunt.viz.drawing.run_view import RunView, natural_scale
from packhunt.viz.drawing.style import DARK, LIGHT, ORANGE
from packhunt.viz.scenes.lattice.invasion_graph import COLOURS


def viewed(steps=0, **options):
    view = RunView(packhunt.build("lattice", **{"size": 40, "seed": 1} | options))
    view.advance(steps)
    return view


def colour_at(view, site, size=(1280, 800), theme=DARK):
    canvas = Canvas(pygame.Surface(size), theme, natural_scale(size))
    view.draw(canvas, canvas.surface.get_rect())
    pixel = view.camera.to_screen(view.scene.locate(site)).astype(int).tolist()
    return tuple(canvas.surface.get_at(pixel))[:3]


@pytest.mark.parametrize(("size", "theme"), [((640, 400), LIGHT), ((1920, 1080), DARK)])
def test_a_painted_site_is_drawn_where_it_was_painted(size, theme):
    view = viewed(20)
    for tool, (strategy, colour) in zip(view.scene.tools(), COLOURS.items(), strict=True):
        tool.use(5.7, 30.2, None)
        assert view.model.applied[-1].arguments["strategy"] == strategy
        assert colour_at(view, (5, 30), size, theme) == colour
    view.scene.layer = "predators"
    assert colour_at(view, (5, 30), size, theme) == ORANGE
    assert not view.model.roster.built


def test_a_brush_or_a_click_off_the_lattice_does_nothing():
    view = viewed()
    view.scene.tools()[0].use(-0.5, 3, None)
    assert view.model.applied == []
    assert view.scene.pick(40, 3, 1) is None


def test_inspection_gives_the_payoffs_that_the_agents_earn():
    view = viewed(5)
    lines = view.scene.inspect(view.scene.pick(0.5, 39.5, 1))
    assert not view.model.roster.built
    for side, place in (("here", (0, 39)), ("left", (39, 39)), ("above", (0, 0))):
        site = view.model.grid[place].agents[0]
        payoffs = f"{site.predator_income():.3f}, {site.prey_income():.3f}"
        assert f"{side} ({site.strategy}): {payoffs}" in lines


def test_an_absorbed_lattice_is_drawn_and_named():
    view = viewed(1000, alpha=0.2, beta=0.1)
    assert view.scene.status().startswith("Only 11 is left: group hunters, grouped prey.")
    assert colour_at(view, (3, 3)) == COLOURS["11"]


def test_the_well_mixed_orbit_starts_afresh_from_a_live_change():
    view = viewed(30)
    now = view.model.measure()
    view.model.set(alpha=0.2, beta=0.9)
    view.advance(10)
    orbit = view.scene.charts(DARK)[2].series[0]
    assert (orbit.x[0], orbit.y[0]) == pytest.approx(
        (now["grouped_predators"], now["grouped_prey"])
    )
    assert (orbit.x[-1], orbit.y[-1]) == pytest.approx((0, 1), abs=1e-6)


def test_charts_do_without_theory_that_is_not_ready():
    view = viewed(30)
    view.scene.solve = lambda *_: None
    assert colour_at(view, (0, 0)) in COLOURS.values()
    lattice = view.scene.charts(DARK)[0].series[-1]
    np.testing.assert_array_equal(lattice.y, view.history["grouped_prey"])


def test_the_well_mixed_curves_from_before_a_change_stay():
    view = RunView(packhunt.build("lattice", size=30, seed=1))

    def theory_at(step):
        pale = [s for s in view.scene.charts(DARK)[0].series if not s.label]
        return [np.interp(step, s.x, s.y) for s in pale if s.x[0] <= step <= s.x[-1]]

    view.advance(40)
    before = theory_at(20)
    view.model.poke("paint", x=5, y=5, strategy="11", radius=8)
    view.history.catch_up()
    painted = [view.history[name][-1] for name in ("grouped_predators", "grouped_prey")]
    view.advance(20)
    assert len(before) == 2 and theory_at(20) == before
    np.testing.assert_allclose(theory_at(40)[1::2], painted)
