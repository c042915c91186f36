"""What the picture of a hunt remembers of each animal: its trail, its heading and its gait."""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from ...drawing.camera import Camera
from ...drawing.canvas import Canvas
from ...drawing.style import Colour, mix

TRAIL_TIME = 25.0
"""How long a trail lasts, in the model's time."""

SHADES = 6
LEAP = 1.0


@dataclass
class DrawnAnimal:
    """One animal as it is shown."""

    position: np.ndarray
    heading: float
    gait: float = 0.0
    radius: float = math.nan
    """Its distance from the prey, smoothed so that noise does not toss it between orbits."""
    drift: np.ndarray = field(default_factory=lambda: np.zeros(2))
    """Its velocity, smoothed so that noise does not make it spin."""
    trail: deque[tuple[float, float, float]] = field(default_factory=lambda: deque(maxlen=160))

    def follow(self, position: np.ndarray, now: float, gaze: np.ndarray, ease: float) -> None:
        """Move to `position`, and turn to face the way it goes; at rest, along `gaze`."""
        if self.trail and now > self.trail[-1][0]:
            elapsed, moved = now - self.trail[-1][0], position - self.position
            self.drift += (moved / elapsed - self.drift) * (1 - math.exp(-elapsed / 0.7))
            self.gait += min(0.2, 2.2 * math.hypot(*self.drift) * elapsed)
        if self.trail and math.dist(position, self.position) > LEAP:
            self.trail.clear()  # a straight line would show a path that it never took
        if not self.trail or now > self.trail[-1][0]:
            self.trail.append((now, *position.tolist()))
        self.position = position.copy()
        x, y = (self.drift + gaze).tolist()
        self.heading += ease * math.remainder(math.atan2(y, x) - self.heading, math.tau)

    def measure_from(self, prey: np.ndarray, ease: float) -> None:
        """Bring `radius` nearer to the true one."""
        radius = math.dist(self.position, prey)
        known = math.isfinite(self.radius)
        self.radius = self.radius + ease * (radius - self.radius) if known else radius

    def draw_trail(self, canvas: Canvas, camera: Camera, colour: Colour, width: float) -> None:
        """Draw where it has been, fading with age."""
        if len(self.trail) < 2:
            return
        trail = np.array(self.trail)
        points = camera.to_screen(trail[trail[:, 0] > trail[-1, 0] - TRAIL_TIME, 1:])
        cuts = np.linspace(0, len(points) - 1, SHADES + 1).round().astype(int).tolist()
        for shade in range(SHADES):
            faded = mix(canvas.theme.ground, colour, 0.75 * (shade + 1) / SHADES)
            canvas.line(points[cuts[shade] : cuts[shade + 1] + 1], faded, width)
