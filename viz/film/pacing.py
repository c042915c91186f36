"""Which step each frame of a film shows, keeping to the scene's changes of pace."""

import copy
import os
import pickle
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

import numpy as np

from ...common.interrupts import interrupt_waiting
from ...engine.definition import Definition
from ...engine.rules.built_in import is_built_in
from ..drawing.run_view import RunView

LONGEST_SECONDS = 40.0
"""A run that would play for more seconds than this is sped up, unless `seconds` is given."""

LONGEST_TO_ENDING = 90.0
"""The same, for a run that comes to an end of its own."""

Timing = tuple[np.ndarray, np.ndarray]
"""Seconds on the screen at normal speed, and the step that is reached by each."""


def frame_steps(
    views: Sequence[RunView],
    steps: int,
    fps: int,
    seconds: float | None,
    report: Callable[[float], None],
) -> tuple[Iterable[int], int]:
    """The step of each frame, and about how many follow the first.

    Take the views to each step before asking for the next. `report` is told of a rehearsal's steps.
    """
    scene, model = views[0].scene, views[0].model
    clock, marks = _estimated_timing(views[0], steps)
    longest = LONGEST_SECONDS
    may_end_sooner = clock[-1] > LONGEST_SECONDS and type(model).ending is not Definition.ending
    # A user's rules may keep state outside the model, so they run twice only if they must.
    if is_built_in(type(model)) and not model.changed_rule:
        rehearse = scene.pace_follows_state or may_end_sooner
    else:
        rehearse = scene.pace_follows_state and seconds is not None
    unforeseeable = scene.pace_follows_state or (may_end_sooner and steps <= model.default_steps)
    if rehearse and (copies := _views_of_copies(views)):
        clock, marks = _measured_timing(copies, steps, fps, report)
        longest = (
            LONGEST_SECONDS if any(view.model.running for view in copies) else LONGEST_TO_ENDING
        )
    elif seconds is None and (unforeseeable or clock[-1] <= LONGEST_SECONDS):
        frames = round(fps * min(clock[-1], LONGEST_TO_ENDING))
        return _steps_at_scene_pace(views, steps, fps), frames
    frames = max(1, round(fps * (seconds or min(clock[-1], longest))))
    goals = np.interp(np.linspace(0, clock[-1], frames + 1), clock, marks)
    return map(round, goals), frames


def _estimated_timing(view: RunView, steps: int) -> Timing:
    """The timing by the scene's present pace, if the run takes all its steps."""
    marks = np.linspace(0, steps, 2001) + view.model.steps_done
    waits = [steps / 2000 / view.scene.pace(round(mark)) for mark in marks[:-1].tolist()]
    return np.r_[0, np.cumsum(waits)], marks


def _playback(
    views: Sequence[RunView], steps: int, tick: Callable[[float], float]
) -> Iterator[tuple[float, float]]:
    """Times and steps as the window would play them. `tick` gives the seconds to the next."""
    clock, reached = 0.0, float(views[0].model.steps_done)
    last = reached + steps
    yield clock, reached
    while reached < last and any(view.model.running for view in views):
        pace = views[0].scene.pace(int(reached))
        seconds = tick(clock)
        clock += min(seconds, (last - reached) / pace)
        reached = min(reached + seconds * pace, last)
        yield clock, reached


def _steps_at_scene_pace(views: Sequence[RunView], steps: int, fps: int) -> Iterator[int]:
    """The step of each frame. After LONGEST_TO_ENDING seconds the run goes ever faster."""

    def tick(clock: float) -> float:
        return (1 + max(clock - LONGEST_TO_ENDING, 0)) / fps

    return (int(reached) for _, reached in _playback(views, steps, tick))


def _views_of_copies(views: Sequence[RunView]) -> list[RunView]:
    """Views of copies of the runs, or none if a user's rules keep what cannot be copied."""
    try:
        return [RunView(copy.deepcopy(view.model)) for view in views]
    except (TypeError, ValueError, RecursionError, pickle.PickleError):
        return []


def _measured_timing(
    views: Sequence[RunView], steps: int, fps: int, report: Callable[[float], None]
) -> Timing:
    """Play the runs unseen. The ticks of a long one grow, so that there are never many."""
    clock, marks = [], []
    with _without_side_effects():
        for seconds, reached in _playback(views, steps, lambda clock: max(1 / fps, clock / 500)):
            for view in views:
                view.advance(int(reached) - view.model.steps_done)
                view.update(seconds - (clock[-1] if clock else 0))
            clock.append(seconds)
            marks.append(reached)
            report(reached - marks[0])
            if interrupt_waiting():
                break
    return np.array(clock), np.array(marks)


@contextmanager
def _without_side_effects() -> Iterator[None]:
    """Hide what rules print, and restore Python's and NumPy's global generators afterwards."""
    states = random.getstate(), np.random.get_state()
    try:
        with Path(os.devnull).open("w", encoding="utf-8") as nowhere, redirect_stdout(nowhere):
            yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])
