"""Rewrites a GIF to fit a number of bytes, a frame at a time, and at the same size in pixels.

What is given up, in this order: frames of the plots and the text, rare colours, frames of the
world, and the fine grain of what moves in it. The length of the film and its last frame stay.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pygame
from PIL import GifImagePlugin, Image, ImageSequence

from ...common.disk import whole_file
from ...common.progress import progress_bar
from .video import CLEAR, changed_box, channels, nearest

LADDER = ((255, 1, 1), (128, 1, 4), (64, 1, 5), (64, 2, 5), (32, 4, 5))
"""Colours, the side of a moving pixel, and how few frames may be left: one in so many."""

SAMPLES = 8
SAMPLED = (0, 2, 4)
"""Each rung is tried on these frames, counted from SAMPLES places in the film."""

ASIDE = 3
"""What is outside the worlds changes in every third frame, as the plots do in the window."""


def shrink_gif(path: Path, limit: int, stages: Sequence[pygame.Rect], progress: bool) -> None:
    """Bring a GIF under `limit` bytes, if it is not. `stages` are where it shows a world."""
    if path.stat().st_size <= limit:
        return
    with whole_file(path, precious=True) as partial, Image.open(path) as film:
        count = getattr(film, "n_frames", 1)
        with progress_bar("Shrinking", 2 * count, progress) as report, partial.open("wb") as file:
            survey = _surveyed(_frames(film, report), count)
            encoder = _best_encoder(survey, stages, limit)
            _write(file, _frames(film, lambda done: report(count + done)), survey, encoder, limit)


def _frames(film: Image.Image, report: Callable[[int], None]) -> Iterator[tuple[np.ndarray, int]]:
    """Each frame with a number for each pixel's colour, and its hundredths of a second."""
    for index, frame in enumerate(ImageSequence.Iterator(film)):
        pixels = np.frombuffer(frame.convert("RGB").tobytes("raw", "RGBX"), "<u4") & 0xFFFFFF
        yield pixels.reshape(frame.height, frame.width), round(frame.info["duration"] / 10)
        report(index + 1)


@dataclass
class _Survey:
    """What a first reading finds."""

    last: np.ndarray = field(default_factory=lambda: np.zeros(0))
    changes: list[int] = field(default_factory=list)
    """How many pixels each frame changes."""
    samples: list[list[np.ndarray]] = field(default_factory=list)
    palette: np.ndarray = field(default_factory=lambda: np.zeros((0, 3), np.uint8))


def _surveyed(frames: Iterator[tuple[np.ndarray, int]], count: int) -> _Survey:
    survey, colours = _Survey(), Counter[int]()
    spacing = max(count // SAMPLES, 2 * SAMPLED[-1] + 2)
    for index, (pixels, _) in enumerate(frames):
        survey.changes.append(int(np.count_nonzero(pixels != survey.last)) if index else 0)
        survey.last = pixels
        if (offset := index % spacing - spacing // 2) in SAMPLED:
            survey.samples += [[]] * (offset == 0)
            survey.samples[-1].append(pixels)
        if index % max(count // 60, 1) == 0 or index == count - 1:
            found, counts = np.unique(pixels, return_counts=True)
            colours.update(dict(zip(found.tolist(), counts.tolist(), strict=True)))
    survey.palette = _ranked(colours)
    return survey


def _ranked(colours: Counter[int]) -> np.ndarray:
    """The film's own colours, most needed first: common, or far from all that come before."""
    rgb = channels(np.array(list(colours))).astype(np.float32)
    weight, error = np.array(list(colours.values())) ** 0.5, np.full(len(rgb), 1e6)
    chosen = []
    for _ in range(CLEAR):
        chosen.append(rgb[(weight * error).argmax()])
        error = np.minimum(error, ((rgb - chosen[-1]) ** 2).sum(axis=1))
    return np.array(chosen, np.uint8)


class _Encoder:
    """Turns pictures into a GIF's frames, each against what the frames before it have left."""

    def __init__(self, palette: np.ndarray, grain: int, stage: np.ndarray) -> None:
        self.palette, self.grain, self.stage = palette, grain, stage
        self._nearest = np.full(1 << 24, CLEAR, np.uint8)  # filled in as colours turn up
        self.clear()

    def clear(self) -> None:
        """Start from an empty screen."""
        self._shown = np.full(self.stage.shape, CLEAR, np.uint8)
        self._source: np.ndarray | None = None

    def frame(self, pixels: np.ndarray, aside: bool = True) -> bytearray:
        """The next frame. Unless `aside`, only the worlds change in it."""
        wanted = self._indices(pixels)
        if self.grain > 1 and self._source is not None:
            coarse = (
                wanted[:: self.grain, :: self.grain].repeat(self.grain, 0).repeat(self.grain, 1)
            )
            moving = self.stage & (pixels != self._source)
            wanted = np.where(moving, coarse[: len(wanted), : len(wanted[0])], wanted)
        wanted = wanted if aside else np.where(self.stage, wanted, self._shown)
        changed, self._shown, self._source = wanted != self._shown, wanted, pixels
        # Where the ground slides by, painting all of it again costs less than mending it.
        return min((_packed(wanted, mask) for mask in (changed, changed | self.stage)), key=len)

    def _indices(self, pixels: np.ndarray) -> np.ndarray:
        indices = self._nearest[pixels]
        if len(new := np.unique(pixels[indices == CLEAR])):
            self._nearest[new] = nearest(new, self.palette)
            indices = self._nearest[pixels]
        return indices


def _packed(indices: np.ndarray, painted: np.ndarray) -> bytearray:
    box, corner = changed_box(painted)
    part = np.where(painted[box], indices[box], np.uint8(CLEAR))
    image = Image.frombytes("P", (len(part[0]), len(part)), part.tobytes())
    return bytearray().join(GifImagePlugin.getdata(image, corner, transparency=CLEAR, disposal=1))


def _best_encoder(survey: _Survey, stages: Sequence[pygame.Rect], limit: int) -> _Encoder:
    """The first rung of the ladder that should fit, or else the last."""
    stage = np.zeros(survey.last.shape, bool)
    for rect in stages:
        stage[max(rect.top, 0) : rect.bottom, max(rect.left, 0) : rect.right] = True
    samples = [sample for sample in survey.samples if len(sample) == len(SAMPLED)]
    for colours, grain, stride in LADDER[:-1]:
        encoder, costs = _Encoder(survey.palette[:colours], grain, stage), []
        for first, second, third in samples:
            encoder.frame(first)
            world, whole = len(encoder.frame(second, aside=False)), len(encoder.frame(third))
            costs.append(((ASIDE - 1) * world + whole) / ASIDE)
            encoder.clear()
        if sum(costs) * len(survey.changes) / stride <= limit * len(costs):
            return encoder
    return _Encoder(survey.palette[: LADDER[-1][0]], LADDER[-1][1], stage)


def _write(
    file: BinaryIO,
    frames: Iterator[tuple[np.ndarray, int]],
    survey: _Survey,
    encoder: _Encoder,
    limit: int,
) -> None:
    """Bytes are earned as the picture changes. While they are overspent, frames are left out."""
    screen = Image.new("P", survey.last.shape[::-1])
    screen.putpalette(encoder.palette.tobytes().ljust(768, b"\0"))
    file.writelines(GifImagePlugin.getheader(screen, info={"loop": 0})[0])
    closing = encoder.frame(survey.last)
    encoder.clear()
    opening, ticks = next(frames)
    waiting, written = encoder.frame(opening), 1
    room = limit - len(closing) - 1
    opened = file.tell() + len(waiting)
    earned = np.cumsum(np.add(survey.changes, 0.2 * np.mean(survey.changes) + 1))
    allowed = opened + (room - opened) * earned / earned[-1]

    def put(frame: bytearray, ticks: int) -> None:
        frame[4:6] = ticks.to_bytes(2, "little")  # the delay, which only the next frame settles
        file.write(frame)

    for index, (pixels, lasts) in enumerate(frames, 1):
        spent, frame = file.tell() + len(waiting), None
        if index == len(allowed) - 1:
            frame = closing
        elif spent <= allowed[index]:
            frame = encoder.frame(pixels, aside=written % ASIDE == 0)
            if spent + len(frame) > room:  # the encoder takes it for shown, so none may follow
                frame, allowed[:] = None, 0
        if frame:
            put(waiting, ticks)
            waiting, ticks, written = frame, 0, written + 1
        ticks += lasts
    put(waiting, ticks)
    file.write(b";")
