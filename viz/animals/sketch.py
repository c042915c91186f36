"""The few shapes from which an animal is drawn, in its pose and at its point in a stride."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pygame

from ..drawing.style import Colour, mix

SIDE = 384
OUTLINE: Colour = (22, 22, 24)
Points = Sequence[Sequence[float]]
Pose = Literal["standing", "grazing", "galloping", "fallen"]
BodyType = Literal["grown", "hornless", "young", "old"]


class Sketch:
    """A square from −1 to 1 on which an animal faces right. `phase` is in radians."""

    def __init__(self, pose: Pose, build: BodyType, phase: float) -> None:
        self.pose, self.build, self.phase = pose, build, phase
        self.surface = pygame.Surface((SIDE, SIDE), pygame.SRCALPHA)
        self.surface.fill((*OUTLINE, 0))

    def _pixels(self, points: Points) -> np.ndarray:
        """Points as pixels. A lowered head looks short from above, and a gallop stretches."""
        x, y = np.array(points, float).T
        if self.pose == "grazing":
            neck = (x - 0.25).clip(0)
            x, y = x - 0.27 * neck, y + 0.12 * neck * math.sin(self.phase)
        elif self.pose == "galloping":
            x = x * (0.95 + 0.05 * math.sin(self.phase))
        return (np.c_[x, y] + 1) * SIDE / 2

    def aged(self, *colours: Colour) -> list[Colour]:
        """A coat's colours: grizzled on an old animal, and ruddy on a young one."""
        tints = {"old": ((176, 172, 168), 0.5), "young": ((226, 138, 66), 0.45)}
        tint, share = tints.get(self.build, (OUTLINE, 0.0))
        return [mix(colour, tint, share) for colour in colours]

    def blob(self, colour: Colour, half: Points, outlined: bool = True) -> None:
        """A rounded shape, given by its left half from nose to tail."""
        self.rounded(colour, [*half, *[(x, -y) for x, y in reversed(half)]], outlined)

    def rounded(self, colour: Colour, corners: Points, outlined: bool = True) -> None:
        """A polygon with its corners cut until it is smooth."""
        points = np.array(corners)
        for _ in range(3):
            following = np.roll(points, -1, axis=0)
            cuts = [0.75 * points + 0.25 * following, 0.25 * points + 0.75 * following]
            points = np.stack(cuts, axis=1).reshape(-1, 2)
        self.shape(colour, points.tolist(), outlined)

    def shape(self, colour: Colour, points: Points, outlined: bool = True) -> None:
        """A polygon."""
        corners = self._pixels(points).tolist()
        if outlined and len(corners) > 20:  # it is smooth, so its joints need no rounding
            pygame.draw.lines(self.surface, OUTLINE, True, corners, round(0.02 * SIDE))
        elif outlined:
            self.stroke(OUTLINE, [*points, points[0]], 0.035)
        pygame.draw.polygon(self.surface, colour, corners)

    def stroke(
        self, colour: Colour, points: Points, width: float, end: float | None = None
    ) -> None:
        """A round-ended line that tapers from `width` to `end`."""
        path = self._pixels(points)
        reach, thinnest = np.abs(np.diff(path, axis=0)).sum(), min(width, end or width) * SIDE
        count = len(path) + min(40, int(7 * reach / thinnest))
        along = np.linspace(0, len(path) - 1, count)
        xs, ys = (np.interp(along, range(len(path)), path[:, axis]) for axis in (0, 1))
        radii = np.linspace(width, width if end is None else end, count) * SIDE / 4
        for x, y, radius in zip(xs.tolist(), ys.tolist(), radii.tolist(), strict=True):
            pygame.draw.circle(self.surface, colour, (x, y), radius)

    def limb(self, colour: Colour, points: Points, width: float, end: float) -> None:
        """An outlined `stroke`."""
        self.stroke(OUTLINE, points, width + 0.035, end + 0.035)
        self.stroke(colour, points, width, end)

    def antler(self, colour: Colour, beam: Points, tips: Points) -> None:
        """A beam with a tine from each of its first points to a tip, in one outline."""
        if self.build in ("hornless", "young"):
            return
        branches = [beam, *([root, tip] for root, tip in zip(beam, tips, strict=False))]
        for shade, extra in ((OUTLINE, 0.03), (colour, 0)):
            for branch in branches:
                self.stroke(shade, branch, 0.05 + extra, 0.02 + extra)

    def cross(self, colour: Colour, x: float, y: float) -> None:
        """The eye of a dead animal."""
        for lean in (0.04, -0.04):
            self.stroke(colour, [(x - 0.04, y - lean), (x + 0.04, y + lean)], 0.028)

    def legs(self, colour: Colour, hips: Points, swing: float, width: float) -> None:
        """Fore and hind legs. At a trot diagonal pairs move together; at a gallop, each pair."""
        for (x, y), pair in zip(hips, (1, -1), strict=True):
            for side in (1, -1):
                foot = x + 0.06 * pair + 0.22 * swing * side * pair, side * (y + 0.07)
                if self.pose == "galloping":
                    reach = 0.2 + 0.3 * math.sin(self.phase + 0.45 * side)
                    foot = x + pair * reach * (1 + 0.1 * pair), side * (y + 0.1)
                self.limb(colour, [(x, side * y), foot], width, 0.75 * width)
