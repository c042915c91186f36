"""The world alone, the lesson's sliders and equations, and a projector's small screen."""

import numpy as np
import pygame
import pytest

import packhunt
from packhunt.lab.window.app import App
from packhunt.lab.window.panels.lesson_parameters import parameters_named_in
from packhunt.lab.window.panels.markdown import blocks
from packhunt.lab.window.widgets.notes_and_formulas import split_scripts
from packhunt.scenarios.catalog import built_in, presets
from packhunt.viz.drawing.canvas import Canvas
from packhunt.viz.drawing.run_view import RunView
from packhunt.viz.drawing.style import DARK, PINK


def test_the_world_alone_fills_the_window_with_guides_or_without(window, written_text):
    user = window("hunt --seed 1 --engine agents")

    def circles():
        pixels = pygame.surfarray.array3d(user.app.shown.picture).astype(int)
        return np.count_nonzero(np.abs(pixels - PINK).sum(axis=2) < 40)

    user.click("Z")
    written_text.clear()
    user.wait()
    assert user.view.camera.rect.width > 960 and circles() > 50
    assert not user.app.shown.axes and "Controls" not in written_text
    user.click("F4")
    assert circles() == 0
    user.press("escape")
    assert user.app.shown.axes and user.app.open


@pytest.mark.parametrize("name", ["learners", "territory", "herds"])
@pytest.mark.slow_for(name=["territory"])
def test_guides_can_be_turned_off_in_the_other_scenes(name):
    view = RunView(packhunt.build(name, seed=1))
    canvas, pictures = Canvas(pygame.Surface((400, 300)), DARK), []
    for guides in (True, False):
        view.scene.guides = guides
        view.draw_world(canvas, canvas.surface.get_rect())
        pictures.append(pygame.surfarray.array3d(canvas.surface))
    assert (pictures[0] != pictures[1]).any()


@pytest.mark.parametrize(
    "model, question, names",
    [
        ("hunt", "3.", {"wolves", "safe_distance"}),
        ("lattice", "3.", {"alpha"}),
        ("learners", "2.", {"horizontal", "initial_cooperators"}),
        ("territory", "3.", {"overmarking"}),
        ("herds", "4.", {"capacity"}),
    ],
)
def test_a_question_names_its_parameters(model, question, names):
    lesson = built_in(model).lesson().split(f"### {question}")[1].split("\n#")[0]
    named = parameters_named_in(blocks(lesson), built_in(model).parameter_class.declarations())
    assert names <= set(named[:3])


def test_a_questions_slider_stays_in_reach_beside_the_lesson(window):
    user = window("lattice size=20 --engine agents")
    user.press("e")
    lesson = user.app.controller.lesson
    question = next(placed for placed in lesson._placed if "Drag α" in placed.block.text)
    lesson.scroll.offset = question.rect.top - 100
    user.wait(2)
    user.click(("alpha", 0), 0.2)
    assert user.model.parameters.alpha == pytest.approx(0.2, abs=0.02)
    assert user.app.controller.panel == "lesson"


def test_symbols_get_their_scripts_and_names_are_left_alone(window, written_text):
    assert list(split_scripts("C_W^P (1 − d_c²) N^β")) == [
        {"": "C"}, {"_": "W", "^": "P"}, {"": " (1 − d"}, {"_": "c"}, {"": "²) N"}, {"^": "β"},
        {"": ""},
    ]  # fmt: skip
    assert list(split_scripts("pack_size and a_long_name")) == [{"": "pack_size and a_long_name"}]
    user = window("hunt --engine agents", size=(1280, 1000))
    user.press("e")
    assert not [text for text in written_text if "d_c" in text or "C_W" in text]
    assert written_text["P"]["size"] < written_text["c"]["size"] + 1 < 12.5


@pytest.mark.slow
@pytest.mark.parametrize("name", presets())
def test_no_title_is_cut_on_a_projector(window, written_text, name):
    user = window(f"{name} --seed 1", size=(1024, 768), theory=True)
    user.go_to(20)
    user.until(lambda: not user.app.session.solver.busy)
    for keys in (["e"], ["f2"], ["f3"], ["f3", "b", "return"], ["e"], ["w", "w"], ["o"]):
        user.press(*keys)
        user.wait()
    user.resize((984, 678))  # what such a screen leaves for the window
    for keys in (["o"], ["e"], ["b"], ["e"]):
        user.press(*keys)
        user.wait()
    assert [text for text, line in written_text.items() if line["cut"]] == []


def test_the_first_picture_is_drawn_at_the_windows_size_before_any_step(clock):
    with App(DARK, (1000, 640)) as app:
        app.patience = None
        model = packhunt.build("hunt", engine="agents")
        app.session.open(lambda: ([model], "", 100))
        app.frame(0.1)
        assert (app.shown.picture.get_size(), model.steps_done) == (
            app.controller.pointer.rect.size,
            0,
        )
        app.frame(0.1)
        assert model.steps_done


def test_the_button_offers_to_play_again_once_a_run_has_ended(window, written_text):
    user = window("hunt escape_time=0.2 --engine agents", playing=True)
    user.wait(8)
    written_text.clear()
    user.wait()
    assert user.app.shown.ended and "▶" in written_text and "❚❚" not in written_text
    user.press("space")
    assert user.player.playing and not user.app.shown.ended


def test_hovering_over_a_plot_in_the_window_reads_it_off(window, written_text):
    user = window("hunt --seed 1 --engine agents")
    user.go_to(10)
    user.press("y")
    user.click("wolves: mean radius")
    user.wait()
    axes = user.app.shown.axes[0]
    user.hover(
        np.add(user.app.controller.pointer.rect.topleft, (axes.x_to_pixel(0.2), axes.rect.centery))
    )
    user.wait()
    assert {"time: 0.2", f"{user.view.history['radius_mean'][4]:.4g}"} <= written_text.keys()
