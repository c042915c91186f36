"""Records the pictures that the README and the models' pages show."""

from pathlib import Path

from PIL import Image

import packhunt

IMAGES = Path(__file__).with_name("images")
EXAMPLES = Path(__file__).parents[1] / "examples"
STILLS = {
    "hunt": ("hunt-eighth-wolf", 12_000),
    "lattice": ("lattice", 1000),
    "learners": ("learners", None),
    "territory": ("territory", None),
    "herds": ("herds", None),
    "wolf-sheep": ("wolf-sheep", 300),
    "flocking": ("flocking", 300),
    "schelling": ("schelling", 10),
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
    own = EXAMPLES / f"{name.replace('-', '_')}.py"
    options = {"seed": 1, "steps": steps, "force": True, "load": own if own.exists() else None}
    path = packhunt.record(scenario, IMAGES / f"{name}.png", **options)
    Image.open(path).quantize(dither=Image.Dither.NONE).save(path, optimize=True)
