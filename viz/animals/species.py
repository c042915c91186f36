"""Each species as it is seen from above."""

import math
from collections.abc import Callable

import numpy as np

from ..drawing.style import mix
from .sketch import OUTLINE, Points, Sketch

_ELK = (184, 128, 72), (104, 64, 38), (238, 216, 172), (244, 234, 208)
_BISON = (112, 76, 50), (158, 108, 60), (66, 46, 36), (240, 232, 212)


def _mirrored(points: Points) -> list[Points]:
    return [points, [(x, -y) for x, y in points]]


def _wolf(sketch: Sketch, swing: float) -> None:
    coat, saddle, pale = (168, 174, 182), (98, 104, 116), (228, 230, 232)
    sketch.legs(pale, [(0.22, 0.14), (-0.34, 0.13)], swing, 0.09)
    wag = 0.08 * swing
    sketch.limb(coat, [(-0.74, wag), (-0.48, 0)], 0.19, 0.08)
    sketch.limb(saddle, [(-0.76, wag), (-0.94, 1.7 * wag)], 0.17, 0.03)
    sketch.blob(
        coat, [(0.52, 0.1), (0.3, 0.25), (0.05, 0.21), (-0.15, 0.13), (-0.38, 0.22), (-0.55, 0.1)]
    )
    sketch.blob(
        saddle, [(0.34, 0.04), (0.2, 0.14), (-0.12, 0.07), (-0.36, 0.11), (-0.5, 0.03)], False
    )
    sketch.blob(coat, [(0.95, 0.04), (0.76, 0.07), (0.66, 0.18), (0.47, 0.2), (0.4, 0.07)])
    sketch.blob(pale, [(0.93, 0.035), (0.76, 0.06), (0.68, 0.02)], False)
    sketch.stroke(OUTLINE, [(0.93, 0), (0.935, 0)], 0.07)
    for ear in _mirrored([(0.58, 0.15), (0.36, 0.25), (0.47, 0.06)]):
        sketch.shape(saddle, ear)
    for eye in _mirrored([(0.7, 0.07), (0.67, 0.09)]):
        sketch.stroke(OUTLINE, eye, 0.04)


def _elk(sketch: Sketch, swing: float) -> None:
    coat, mane, rump, horn = sketch.aged(*_ELK)
    sketch.legs(mane, [(0.1, 0.15), (-0.52, 0.15)], swing, 0.075)
    sketch.blob(coat, [(0.3, 0.1), (0.14, 0.25), (-0.2, 0.25), (-0.58, 0.26), (-0.78, 0.1)])
    sketch.blob(rump, [(-0.52, 0.06), (-0.58, 0.2), (-0.76, 0.1)], False)
    sketch.limb(rump, [(-0.74, 0), (-0.83, 0)], 0.07, 0.04)
    if sketch.build == "young":
        for x in (-0.4, -0.25, -0.1):
            for spot in _mirrored([(x, 0.11), (x + 0.01, 0.11)]):
                sketch.stroke(horn, spot, 0.07)
    sketch.blob(mane, [(0.6, 0.06), (0.36, 0.13), (0.14, 0.17), (0, 0.04)], False)
    for ear in _mirrored([(0.56, 0.07), (0.5, 0.19)]):
        sketch.limb(coat, ear, 0.07, 0.03)
    sketch.blob(mix(coat, mane, 0.45), [(0.92, 0.04), (0.76, 0.06), (0.6, 0.12), (0.5, 0.05)])
    sketch.stroke(OUTLINE, [(0.895, 0), (0.9, 0)], 0.06)
    beam = [(0.62, 0.05), (0.56, 0.28), (0.38, 0.46), (0.12, 0.55), (-0.08, 0.5)]
    tips = [(0.84, 0.2), (0.78, 0.4), (0.54, 0.66), (0.2, 0.74)]
    for side in zip(_mirrored(beam), _mirrored(tips), strict=True):
        sketch.antler(horn, *side)


def _fallen_elk(sketch: Sketch) -> None:
    coat, mane, rump, horn = sketch.aged(*_ELK)
    far = mix(mane, OUTLINE, 0.25)
    sketch.limb(far, [(0.08, 0.05), (0.36, 0.3), (0.62, 0.5)], 0.12, 0.05)
    sketch.limb(far, [(-0.5, 0.05), (-0.56, 0.36), (-0.66, 0.66)], 0.13, 0.05)
    sketch.limb(mane, [(0.02, 0.05), (0.22, 0.36), (0.42, 0.64)], 0.13, 0.055)
    sketch.limb(mane, [(-0.58, 0.05), (-0.76, 0.3), (-0.9, 0.56)], 0.15, 0.055)
    sketch.limb(rump, [(-0.76, -0.16), (-0.88, -0.08)], 0.08, 0.04)
    back = [(0.26, -0.2), (0.04, -0.36), (-0.3, -0.27), (-0.68, -0.33), (-0.84, -0.08)]
    sketch.rounded(coat, [*back, (-0.64, 0.26), (-0.42, 0.12), (-0.1, 0.24), (0.24, 0.16)])
    sketch.rounded(rump, [(-0.6, -0.27), (-0.76, -0.22), (-0.8, -0.04), (-0.62, 0.02)], False)
    sketch.rounded(
        mane, [(0.08, -0.34), (0.36, -0.2), (0.66, -0.19), (0.62, 0.06), (0.2, 0.16)], False
    )
    beam = [(0.62, -0.14), (0.54, -0.36), (0.36, -0.54), (0.1, -0.63), (-0.1, -0.58)]
    sketch.antler(horn, beam, [(0.84, -0.27), (0.76, -0.48), (0.5, -0.74), (0.18, -0.82)])
    sketch.limb(coat, [(0.56, -0.12), (0.42, -0.23)], 0.08, 0.03)
    head = [(0.5, -0.14), (0.7, -0.2), (0.82, -0.02), (0.97, 0.12), (0.88, 0.21), (0.56, 0.06)]
    sketch.rounded(mix(coat, mane, 0.3), head)
    sketch.stroke(OUTLINE, [(0.91, 0.14), (0.915, 0.145)], 0.06)
    sketch.cross(OUTLINE, 0.69, -0.05)


def _bison(sketch: Sketch, swing: float) -> None:
    coat, cape, head, horn = sketch.aged(*_BISON)
    sketch.legs(head, [(0.16, 0.28), (-0.52, 0.2)], swing, 0.11)
    sketch.limb(head, [(-0.9, 0.06 * swing), (-0.72, 0)], 0.07, 0.02)
    sketch.blob(coat, [(0.2, 0.2), (-0.1, 0.34), (-0.56, 0.3), (-0.8, 0.12)])
    sketch.blob(
        cape, [(0.56, 0.14), (0.42, 0.38), (0.12, 0.45), (-0.14, 0.38), (-0.1, 0.24), (-0.26, 0.1)]
    )
    sketch.blob(mix(cape, horn, 0.22), [(0.42, 0.06), (0.24, 0.2), (-0.08, 0.07)], False)
    for curve in _mirrored([(0.62, 0.14), (0.62, 0.3), (0.69, 0.37), (0.81, 0.35)]):
        sketch.limb(horn, curve[: 2 if sketch.build == "young" else 4], 0.085, 0.02)
    sketch.blob(head, [(0.94, 0.08), (0.78, 0.14), (0.6, 0.25), (0.42, 0.12)])


def _fallen_bison(sketch: Sketch) -> None:
    coat, cape, head, horn = sketch.aged(*_BISON)
    sketch.limb(head, [(0.2, 0.15), (0.4, 0.46), (0.6, 0.66)], 0.19, 0.08)
    sketch.limb(head, [(-0.48, 0.1), (-0.52, 0.42), (-0.6, 0.7)], 0.17, 0.075)
    sketch.limb(coat, [(0.04, 0.15), (0.2, 0.48), (0.34, 0.74)], 0.21, 0.08)
    sketch.limb(coat, [(-0.58, 0.1), (-0.74, 0.36), (-0.88, 0.6)], 0.2, 0.075)
    sketch.limb(head, [(-0.93, 0.14), (-0.88, -0.08), (-0.74, -0.2)], 0.07, 0.025)
    back = [(0.2, -0.46), (-0.3, -0.36), (-0.7, -0.32), (-0.84, -0.04)]
    sketch.rounded(coat, [*back, (-0.66, 0.32), (-0.42, 0.2), (0.2, 0.36)])
    hump = [(0.6, -0.2), (0.36, -0.5), (0.08, -0.6), (-0.22, -0.42), (-0.12, -0.1)]
    sketch.rounded(cape, [*hump, (-0.16, 0.2), (0.06, 0.42), (0.5, 0.26)])
    sketch.rounded(mix(cape, horn, 0.22), [(0.4, -0.3), (0.12, -0.52), (-0.1, -0.3)], False)
    face = [(0.44, -0.18), (0.72, -0.28), (0.86, -0.02), (0.97, 0.2), (0.76, 0.28), (0.64, 0.46)]
    sketch.rounded(head, [*face, (0.46, 0.16)])
    sketch.limb(horn, [(0.62, -0.1), (0.62, -0.25), (0.69, -0.35), (0.8, -0.37)], 0.09, 0.02)
    sketch.cross(horn, 0.74, 0.04)


def _lion(sketch: Sketch, swing: float) -> None:
    coat, back, pale = (232, 170, 70), (198, 132, 44), (250, 226, 176)
    sketch.legs(coat, [(0.3, 0.19), (-0.28, 0.18)], swing, 0.14)
    tip = -0.9, 0.14 * swing
    sketch.limb(coat, [(-0.46, 0), (-0.7, -0.04 * swing), tip], 0.08, 0.05)
    sketch.stroke(OUTLINE, [tip, (-0.94, 0.17 * swing)], 0.11)
    sketch.blob(
        coat, [(0.58, 0.14), (0.36, 0.3), (0.1, 0.25), (-0.1, 0.2), (-0.34, 0.28), (-0.54, 0.12)]
    )
    sketch.blob(back, [(0.4, 0.04), (0.26, 0.12), (-0.1, 0.06), (-0.44, 0.05)], False)
    for ear in _mirrored([(0.54, 0.19), (0.52, 0.22)]):
        sketch.limb(back, ear, 0.14, 0.14)
    sketch.blob(coat, [(0.95, 0.09), (0.8, 0.14), (0.66, 0.25), (0.46, 0.14)])
    sketch.blob(pale, [(0.94, 0.08), (0.8, 0.1), (0.77, 0.02)], False)
    sketch.stroke(OUTLINE, [(0.915, -0.02), (0.915, 0.02)], 0.06)
    for eye in _mirrored([(0.74, 0.09), (0.72, 0.11)]):
        sketch.stroke(OUTLINE, eye, 0.045)


def _sheep(sketch: Sketch, swing: float) -> None:
    wool, face = (244, 240, 228), (70, 62, 60)
    sketch.legs(face, [(0.25, 0.3), (-0.35, 0.3)], swing, 0.11)
    curls = [(-0.12 + 0.5 * math.cos(a), 0.3 * math.sin(a)) for a in np.linspace(0, math.tau, 12)]
    for colour, width in ((OUTLINE, 0.42), (wool, 0.37)):
        for curl in curls:
            sketch.stroke(colour, [curl, curl], width)
    sketch.blob(wool, [(0.45, 0.3), (-0.7, 0.3)], False)
    for ear in _mirrored([(0.6, 0.1), (0.54, 0.3)]):
        sketch.limb(face, ear, 0.12, 0.08)
    sketch.blob(face, [(0.92, 0.08), (0.7, 0.18), (0.46, 0.16)])


SPECIES: dict[str, Callable[[Sketch, float], None]] = {
    "wolf": _wolf,
    "elk": _elk,
    "bison": _bison,
    "lion": _lion,
    "sheep": _sheep,
}
FALLEN: dict[str, Callable[[Sketch], None]] = {"elk": _fallen_elk, "bison": _fallen_bison}
"""The species that can also be drawn lying on their side, with their legs out."""
