import numpy as np
import pygame
import pytest
from hypothesis import given
from hypothesis import strategies as st

import packhunt
from packhunt.viz.charts.chart import Chart, Series, ticks
from packhunt.viz.charts.history import CAPACITY
from packhunt.viz.drawing.camera import Camera, draw_cells
from packhunt.viz.drawing.canvas import Canvas
from packhunt.viz.drawing.run_view import RunView
from packhunt.viz.drawing.style import DARK, RED
from packhunt.viz.film.recording import still


@pytest.fixture
def canvas():
    return Canvas(pygame.Surface((300, 200)), DARK)


def inked(canvas):
    return pygame.surfarray.array3d(canvas.surface).any(axis=2)


def test_a_line_breaks_at_nan_and_dashes_leave_gaps(canvas):
    canvas.line([(0, 20), (100, 20), (np.nan, 0), (200, 20), (299, 20)], RED, 2)
    canvas.line([(0, 60), (299, 60)], RED, 2, dashed=True)
    canvas.line([(5, 90), (5, 90)], RED, 2, dashed=True)
    ink = inked(canvas)
    assert ink[:100, 20].all() and ink[201:, 20].all() and not ink[103:197, 20].any()
    assert 0.5 < ink[:, 60].mean() < 0.8


def test_text_keeps_to_its_width(canvas):
    assert canvas.text("a long line of words " * 9, (0, 0), max_width=120).width <= 120


@pytest.mark.parametrize("scale", [20, 500])
def test_a_cell_is_drawn_where_the_camera_says_it_is(canvas, scale):
    cells = np.zeros((8, 6), np.uint8)
    cells[2, 1] = 1
    camera = Camera(canvas.surface.get_rect(), (2.6, 1.6), scale)
    draw_cells(canvas, camera, cells, (0, 0, 8, 6), [(0, 0, 0), RED])
    places = camera.to_world(np.argwhere(inked(canvas)) + 0.5)
    assert len(places) >= 400 and (np.floor(places) == (2, 1)).all()


@given(st.floats(-1e6, 1e6), st.floats(0.01, 1e6), st.integers(2, 12))
def test_ticks_are_few_and_inside_the_axis(low, span, most):
    values = [value for value, _ in ticks(low, low + span, most)]
    assert len(values) <= most + 1
    assert all(low - 1e-6 * span <= value <= low + span * (1 + 1e-6) for value in values)


@pytest.mark.parametrize("y", [[], [3.0], [np.nan, np.inf], [0.0, 0.0], [1e-300, 1e300]])
def test_a_chart_draws_its_axes_whatever_the_data(canvas, y):
    Chart("", "x", [Series("y", np.arange(len(y)), y, RED)]).draw(canvas, canvas.surface.get_rect())
    assert inked(canvas).sum(axis=0).max() > 200


def test_a_long_history_is_thinned_to_true_rows():
    view = RunView(packhunt.build("hunt-ring", seed=1))
    for _ in range(7):
        view.advance(1111, seconds=60)
    steps, plain = view.history.steps, packhunt.run("hunt-ring", seed=1, steps=7777).metrics
    assert CAPACITY / 2 <= len(steps) <= CAPACITY + 1 and steps[[0, -1]].tolist() == [0, 7777]
    np.testing.assert_array_equal(view.history["radius_max"], plain.radius_max[steps])


def test_plots_that_take_turns_catch_up_within_three_frames():
    view = RunView(packhunt.build("hunt", seed=1))
    view.hurried = True
    still(view)
    view.skip(100)
    late = [pygame.image.tobytes(still(view), "RGB") for _ in range(3)]
    view.hurried = False
    assert late[2] == pygame.image.tobytes(still(view), "RGB") != late[0]
