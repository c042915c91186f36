"""What a result's pictures are drawn from: its metrics, downsampled, and its last state."""

import io
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...common.messages import say, silence
from ...engine.model import Model
from ...engine.snapshots.snapshot import Snapshot
from ...scenarios.scenario import Scenario

SPANS = 4096


def downsample(chunks: Iterable[pd.DataFrame], steps: int) -> pd.DataFrame:
    """Few enough rows to plot, with every peak and dip of a run of so many steps.

    The run is cut into at most `SPANS` spans. Each keeps its first and last rows, and those where
    any metric is highest or lowest.
    """
    width = 1 << (steps // SPANS).bit_length()  # a power of two, as in the viewer's history
    kept = pd.concat([_extremes(chunk, width) for chunk in chunks], ignore_index=True)
    return _extremes(kept, width)


def _extremes(frame: pd.DataFrame, width: int) -> pd.DataFrame:
    span = frame["step"].to_numpy() // width
    first = np.diff(span, prepend=-1) > 0
    starts = np.flatnonzero(first)
    group = np.cumsum(first) - 1
    keep = first | np.roll(first, -1)
    if keep.all():
        return frame.reset_index(drop=True)
    for name in frame.columns[2:]:
        values: Any = frame[name].to_numpy()
        if values.dtype.kind == "O":
            values = pd.factorize(values, sort=True)[0]
        for extreme in (np.fmin, np.fmax):
            rows = np.flatnonzero(values == extreme.reduceat(values, starts)[group])
            keep[rows[np.diff(group[rows], prepend=-1) > 0]] = True
    return frame.loc[keep].reset_index(drop=True)


def final_png(model: Model, end: Snapshot | None, metrics: pd.DataFrame) -> bytes | None:
    """The model as it is, or as it was at `end`. None if it cannot be drawn."""
    from ...viz.film.recording import final_picture
    from ...viz.film.video import pillow_image

    file = io.BytesIO()
    try:
        pillow_image(final_picture(_model_at(model, end) if end else model, metrics)).save(
            file, "PNG"
        )
    except Exception as error:  # a user's subclass may lack what the scene reads; the data matter
        say(f"The final picture could not be drawn ({type(error).__name__}: {error}).")
        return None
    return file.getvalue()


def _model_at(model: Model, end: Snapshot) -> Model:
    """The model if it has not changed since `end`, or else a copy that is restored to `end`."""
    now = {name: value for name, value in model.world.entries() if name in end.world}
    if (
        (model.steps_done, tuple(model.applied)) == (end.steps, end.applied)
        and now.keys() == end.world.keys()
        and all(np.array_equal(value, end.world[name]) for name, value in now.items())
    ):
        return model
    with silence():
        twin = replace(Scenario.of(model), events=(), engine="auto").build()
        twin.restore(end)
    return twin
