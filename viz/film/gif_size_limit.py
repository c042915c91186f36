"""Rewrites a GIF to fit a number of bytes, a frame at a time, and at the same size in pixels.

It gives up, in this order: frames of the plots and the text, rare colours, frames of the world, and
the fine grain of what moves in the world. The length of the film and its last frame stay.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pygame
from PIL import Image, ImageSequence

from ...common.disk import whole_file
from ...common.progress import progress_bar
from .gif import RGB_MASK, TRAILER, TRANSPARENT, GifEncoder, channels, set_delay

QUALITY_LEVELS = ((255, 1, 1), (128, 1, 4), (64, 1, 5), (64, 2, 5), (32, 4, 5))
"""From best to worst: the colours, the grain, and n, where at least one frame in n is kept."""

SAMPLES = 8
SAMPLE_OFFSETS = (0, 2, 4)
"""Each quality level is tried on these frames, counted from SAMPLES places in the film."""

PLOTS_EVERY = 3
"""What is outside the worlds changes in every third frame, as the plots do in the window."""

TimedPictures = Iterator[tuple[np.ndarray, int]]
"""Each frame's pixels, and how long it stays, in hundredths of a second."""


def shrink_gif(path: Path, limit: int, worlds: Sequence[pygame.Rect], progress: bool) -> None:
    """Bring a GIF under `limit` bytes, if it is not. `worlds` are where it shows a world."""
    if path.stat().st_size <= limit:
        return
    with whole_file(path, precious=True) as partial, Image.open(path) as film:
        count = getattr(film, "n_frames", 1)
        with progress_bar("Shrinking", 2 * count, progress) as report, partial.open("wb") as file:
            survey = _survey(_read(film, report), count)
            encoder = _best_encoder(survey, worlds, limit)
            _write(file, _read(film, lambda done: report(count + done)), survey, encoder, limit)


def _read(film: Image.Image, report: Callable[[int], None]) -> TimedPictures:
    for index, frame in enumerate(ImageSequence.Iterator(film)):
        pixels = np.frombuffer(frame.convert("RGB").tobytes("raw", "RGBX"), "<u4") & RGB_MASK
        yield pixels.reshape(frame.height, frame.width), round(frame.info["duration"] / 10)
        report(index + 1)


@dataclass(frozen=True)
class _FilmSurvey:
    """What a first pass over the film finds."""

    last: np.ndarray
    changes: list[int]
    """How many pixels each frame changes."""
    samples: list[list[np.ndarray]]
    palette: np.ndarray


def _survey(frames: TimedPictures, count: int) -> _FilmSurvey:
    last, changes, samples, colours = np.zeros(0), [], [], Counter[int]()
    spacing = max(count // SAMPLES, 2 * SAMPLE_OFFSETS[-1] + 2)
    for index, (pixels, _) in enumerate(frames):
        changes.append(int(np.count_nonzero(pixels != last)) if index else 0)
        last = pixels
        offset = index % spacing - spacing // 2
        if offset == 0:
            samples.append([pixels])
        elif offset in SAMPLE_OFFSETS:
            samples[-1].append(pixels)
        if index % max(count // 60, 1) == 0 or index == count - 1:
            found, counts = np.unique(pixels, return_counts=True)
            colours.update(dict(zip(found.tolist(), counts.tolist(), strict=True)))
    complete = [sample for sample in samples if len(sample) == len(SAMPLE_OFFSETS)]
    return _FilmSurvey(last, changes, complete, _ranked_palette(colours))


def _ranked_palette(colours: Counter[int]) -> np.ndarray:
    """The film's own colours, most needed first: common, or far from all that come before."""
    rgb = channels(np.array(list(colours))).astype(np.float32)
    weight, error = np.array(list(colours.values())) ** 0.5, np.full(len(rgb), 1e6)
    chosen = []
    for _ in range(TRANSPARENT):
        chosen.append(rgb[(weight * error).argmax()])
        error = np.minimum(error, ((rgb - chosen[-1]) ** 2).sum(axis=1))
    return np.array(chosen, np.uint8)


def _best_encoder(survey: _FilmSurvey, worlds: Sequence[pygame.Rect], limit: int) -> GifEncoder:
    """An encoder for the best quality level that should fit, or else for the worst."""
    height, width = survey.last.shape
    world = np.zeros((height, width), bool)
    for rect in worlds:
        world[max(rect.top, 0) : rect.bottom, max(rect.left, 0) : rect.right] = True
    for colours, grain, stride in QUALITY_LEVELS[:-1]:
        encoder = GifEncoder((width, height), survey.palette[:colours], world, grain)
        costs = []
        for first, second, third in survey.samples:
            encoder.frame(first)
            world_bytes = len(encoder.frame(second, world_only=True))
            whole_bytes = len(encoder.frame(third))
            costs.append(((PLOTS_EVERY - 1) * world_bytes + whole_bytes) / PLOTS_EVERY)
            encoder.reset()
        if sum(costs) * len(survey.changes) / stride <= limit * len(costs):
            return encoder
    colours, grain, _ = QUALITY_LEVELS[-1]
    return GifEncoder((width, height), survey.palette[:colours], world, grain)


def _write(
    file: BinaryIO, frames: TimedPictures, survey: _FilmSurvey, encoder: GifEncoder, limit: int
) -> None:
    """Write the film, leaving frames out whenever the file is ahead of its budget.

    The budget grows with each frame, by how much that frame changes. A frame is written only when
    the next one is kept, since it stays on the screen until then.
    """
    file.write(encoder.header())
    closing = encoder.frame(survey.last)
    encoder.reset()
    opening, delay = next(frames)
    waiting, written = encoder.frame(opening), 1
    room = limit - len(closing) - len(TRAILER)
    opened = file.tell() + len(waiting)
    earned = np.cumsum(np.add(survey.changes, 0.2 * np.mean(survey.changes) + 1))
    budget = opened + (room - opened) * earned / earned[-1]
    for index, (pixels, duration) in enumerate(frames, 1):
        spent, frame = file.tell() + len(waiting), None
        if index == len(budget) - 1:
            frame = closing
        elif spent <= budget[index]:
            frame = encoder.frame(pixels, world_only=written % PLOTS_EVERY != 0)
            if spent + len(frame) > room:
                # The encoder takes this frame for shown, so only the closing one may follow.
                frame = None
                budget[:] = 0
        if frame:
            file.write(set_delay(waiting, delay))
            waiting, delay = frame, 0
            written += 1
        delay += duration
    file.write(set_delay(waiting, delay))
    file.write(TRAILER)
