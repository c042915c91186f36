"""Writes census_simulated.csv, a made-up census for `packhunt fit`. It holds no field data.

Each species has 80 monthly counts, as in Fryxell et al. (2022). Densities scatter log-normally
about the paper's means, and herd densities about its power laws, widely enough to give its R².
"""

import math
from pathlib import Path

import numpy as np

from packhunt.worlds.herds.species import SPECIES

MONTHS = 80
SPREAD = 0.8  # the standard deviation of ln(density), our choice
R_SQUARED = {
    "wildebeest": 0.781,
    "zebra": 0.508,
    "thomsons-gazelle": 0.819,
    "grants-gazelle": 0.658,
    "topi": 0.782,
    "hartebeest": 0.713,
    "warthog": 0.935,
    "buffalo": 0.526,
}

rng = np.random.default_rng(2022)
lines = ["species,month,density,herd_density,source"]
for name, r_squared in R_SQUARED.items():
    species = SPECIES[name]
    scatter = species.herding_exponent * SPREAD * math.sqrt(1 / r_squared - 1)
    for month in range(1, MONTHS + 1):
        density = species.capacity * rng.lognormal(-(SPREAD**2) / 2, SPREAD)
        herds = species.herding * density**species.herding_exponent * rng.lognormal(0, scatter)
        lines.append(f"{name},{month},{density:.4g},{herds:.4g},simulated")
Path("census_simulated.csv").write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")
