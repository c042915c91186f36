"""A user's own attributes and colours, in every scene; chosen plots, and reading them."""

import numpy as np
import pygame
import pytest

import packhunt
from packhunt.agents import Column, Herd, Learner, Pride, Ranger, Site, Walker, Wolf
from packhunt.viz.charts.chart import Chart, Series
from packhunt.viz.charts.chosen_plots import Quantity
from packhunt.viz.charts.tooltips import hover_points, tooltip_lines
from packhunt.viz.drawing.canvas import Canvas
from packhunt.viz.drawing.inspector import inspector_lines
from packhunt.viz.drawing.run_view import RunView
from packhunt.viz.drawing.style import DARK
from packhunt.viz.film.recording import still


class Dots(packhunt.Model):
    agent_classes = (type("Dot", (Walker,), {}),)

    def make_space(self):
        return packhunt.Grid((6, 6))

    def setup(self):
        self.add_agents(self.agent_classes[0], 5)

    def step(self):
        pass


SCENES = {
    "wolves": ("hunt", Wolf, {}),
    "sites": ("lattice", Site, {"size": 8}),
    "learners": ("learners", Learner, {"predators": 64}),
    "rangers": ("territory", Ranger, {"pack_size": 3}),
    "prides": ("herds", Pride, {"side": 20}),
    "herds": ("herds", Herd, {"side": 20}),
    "dots": (Dots, Dots.agent_classes[0], {}),
}
MAGENTA = "#ff00ff"


def viewed(scene, share=None, **members):
    name, base, values = SCENES[scene]
    kind = type(base)("Mine", (base,), members | {"__module__": __name__}, share=share)
    model = packhunt.build(name, agents=[kind], seed=1, **values)
    if base is Ranger:  # which begin under their dens' signs
        model.world.rangers.position[:] += 0.2
    return RunView(model), kind


def magenta(view):
    """How many pixels of the world, apart from the legend, have about that colour."""
    view.alone, view.scene.guides = True, False
    red, green, blue = pygame.surfarray.array3d(still(view, (640, 480))).astype(int).T
    return np.count_nonzero((red - green > 120) & (blue - green > 120))


@pytest.mark.parametrize("scene", SCENES)
def test_color_is_obeyed_however_it_is_given(scene):
    plain, whole = viewed(scene)[0], viewed(scene, color=MAGENTA)[0]
    assert magenta(plain) == 0 and (count := magenta(whole)) > 20
    assert whole.model.roster.built == plain.model.roster.built == (scene == "dots")
    assert magenta(viewed(scene, color=Column[np.ndarray]((255, 0, 255)))[0]) == count
    assert magenta(viewed(scene, colour=property(lambda agent: (1.0, 0.0, 1.0)))[0]) == count
    assert 0 < magenta(viewed(scene, share=0.5, color=MAGENTA)[0]) < count
    assert "Mine" in [key.label for key in whole.legend(DARK) if key.colour == (255, 0, 255)]


def test_a_color_that_a_compiled_rule_sets_is_followed():
    class Blushing(Wolf):
        def sense(self):
            super().sense()
            self.color = MAGENTA if self.model.steps_done == 1 else "grey"

    view = RunView(packhunt.build("hunt", agents=[Blushing], seed=1, engine="compiled"))
    seen = [magenta(view) > 0 for _ in range(3) if view.advance(1)]
    assert seen == [False, True, False]


def test_a_color_that_is_no_colour_gets_one_notice_and_changes_nothing(caplog):
    view, _ = viewed("sites", color=3)
    still(view)
    view.advance(1)
    assert magenta(view) == 0 and caplog.text.count("color is not drawn") == 1


@pytest.mark.parametrize("scene", SCENES)
def test_the_inspector_lists_own_attributes_and_leaves_the_run_alone(scene):
    view, kind = viewed(
        scene,
        zeal=Column[float](0.25),
        clan="north",
        luck=property(lambda agent: agent.rng.random() < 2),
        broken=property(lambda agent: 1 / 0),
    )
    agent = view.model.members(kind)[0]
    agent.seen = [1, 2, 3, 4, 5]
    picked = {"sites": (0, 0), "learners": 0, "rangers": ("wolf", agent.unique_id)}
    view.scene.selected = picked.get(scene, agent.unique_id)
    before = view.model.rng.bit_generator.state
    assert set(inspector_lines(view.scene)) >= {
        "zeal: 0.25",
        "clan: north",
        "luck: True",
        "broken: (ZeroDivisionError)",
        "seen: 5 items",
    }
    assert view.model.rng.bit_generator.state == before
    assert view.scene.class_of(view.scene.selected) is kind


def test_any_metric_and_the_mean_of_an_attribute_can_be_plotted(assert_same_state):
    class Bold(Wolf, share=0.4):
        def sense(self):
            super().sense()
            self.effort = self.model.steps_done * self.unique_id

    view, plain = (RunView(packhunt.build("hunt", agents=[Bold], seed=1)) for _ in range(2))
    chosen = [Quantity("formation"), Quantity("effort", "wolves"), Quantity("radius", "wolves")]
    view.plots.choose(chosen)
    for each in (view, plain):
        each.advance(20)
    assert set(chosen) <= set(view.plots.offered()) - set(plain.plots.chosen)
    assert {Quantity(metric.name) for metric in view.model.metrics} < set(plain.plots.offered())
    assert chosen[1] in plain.plots.offered()
    words, effort, radius = view.charts(DARK)[:3]
    assert "polygon" in words.y_words
    bold = np.mean([wolf.unique_id for wolf in view.model.members(Bold)])
    np.testing.assert_allclose(effort.series[0].y[1:], bold * np.arange(20))
    by_class = [np.array(series.y) for series in radius.series]
    np.testing.assert_allclose(0.4 * by_class[0] + 0.6 * by_class[1], view.history["radius_mean"])
    assert_same_state(view.model, plain.model)


def drawn(chart):
    return chart.draw(Canvas(pygame.Surface((400, 300)), DARK), pygame.Rect(0, 0, 400, 300))


def test_hovering_reads_each_curve_and_the_nearest_point_of_a_loop():
    x, ink = np.arange(11.0), DARK.ink
    series = [Series("square", x, x**2, ink), Series("early", x[:3], x[:3], ink)]
    axes = drawn(Chart("", "day", [*series, Series("level", None, 2500.0, ink)]))
    mouse = round(axes.x_to_pixel(6.2)), 100
    assert tooltip_lines(axes, hover_points(axes, mouse), mouse) == [
        "day: 6",
        "square: 36",
        "level: 2,500",
    ]
    axes = drawn(Chart("", "x", [Series("loop", [0, 1, 1, 0], [0, 0, 1, 1], ink)]))
    (found,) = hover_points(axes, (round(axes.x_to_pixel(0.9)), round(axes.y_to_pixel(0.8))))
    assert (found.x, found.y) == (1, 1)


def test_marks_that_run_together_name_every_change_and_the_latest_value(written_text):
    events = [(10, "alpha = 0.3"), (10.1, "alpha = 0.25"), (11, "alpha = 0.2")]
    events += [(70, "move"), (70, "drought")]
    drawn(Chart("", "", [Series("", [0, 100], [0, 1], DARK.ink)], events=events))
    labels = [text for text in written_text if text[:1].isalpha()]
    assert labels == ["alpha = 0.2", "move, drought"]
