"""Records the pictures that the README and the models' pages show."""

from pathlib import Path

from PIL import Image

import packhunt

IMAGES = Path(__file__).with_name("images")
STILLS = {
    "hunt": ("hunt-eighth-wolf", 12_000),
    "lattice": ("lattice", 1000),
    "learners": ("learners", None),
    "territory": ("territory", None),
    "herds": ("herds", None),
}

packhunt.record(
    "hunt",
    IMAGES / "hunt.gif",
    seed=1,
    steps=900,
    seconds=7,
    fps=10,
    resolution=(800, 450),
    force=True,
)
for name, (scenario, steps) in STILLS.items():
    path = packhunt.record(scenario, IMAGES / f"{name}.png", seed=1, steps=steps, force=True)
    Image.open(path).quantize(dither=Image.Dither.NONE).save(path, optimize=True)
