"""The parameters of `territory` (Lewis & Murray 1993). Time is in years; length has no unit."""

import math
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np

from ...common.declarations import parameter
from ...common.messages import InputError, shown
from ...common.parameters import Parameters

MAX_PACKS = 20
MAX_WOLVES = 1_000_000
MAX_PLANE_CELLS = 400

Dens = tuple[tuple[float, float], ...] | tuple[float, ...]

SEVEN_DENS = ((1.5, 1.5), (0.45, 1.5), (2.55, 1.5), (0.8, 0.5), (2.2, 0.5), (0.8, 2.5), (2.2, 2.5))
"""One pack amid six, on a plane of side 3."""


# fmt: off
class TerritoryParameters(Parameters):
    packs: int = parameter(
        7, "How many packs share the land",
        low=1, high=MAX_PACKS, slider=(1, MAX_PACKS), featured=True, follows="dens")
    pack_size: int = parameter(
        10, "Wolves in each pack; more of them share the same wolf density, so chance matters less",
        low=1, high=MAX_WOLVES, slider=(1, 100), live=True, featured=True)
    dens: Dens = parameter(
        SEVEN_DENS, "Where each pack's den is; spread evenly unless given",
        live=True, follows="packs",
        form="a list with a place for each pack: [[1, 1], [2, 2]] on a plane, [0, 1] on a line")
    domain: Literal["plane", "line"] = parameter("plane", "The shape of the land")
    size: float = parameter(
        3.0, "The length of the line, or of the plane's side", low=0.01, high=1000, slider=(1, 6))
    cells: int = parameter(
        60, "Cells along that length, for scent and deer", low=10, high=2000, slider=(20, 150))
    dt: float = parameter(
        0.01, "The length of one step", unit="years", low=1e-6, high=0.1, slider=(0.001, 0.05))

    wolf_density: float = parameter(
        2.0, "Mean density of all packs together, which the paper does not state", symbol="u+v",
        low=0.001, high=1000, slider=(0.5, 4), live=True)
    diffusion: float = parameter(
        0.3, "How fast wolves wander", symbol="d",
        low=0.001, high=100, slider=(0.05, 1), live=True)
    homing: float = parameter(
        2.0, "Speed towards the den for each unit of foreign scent; 0 is a truce", symbol="c",
        low=0, high=1000, slider=(0, 5), live=True, featured=True)
    marking: float = parameter(
        0.25, "Rate of marking where there is no foreign scent", symbol="l", unit="per year",
        low=0, high=1000, slider=(0, 2), live=True, featured=True)
    overmarking: float = parameter(
        2.0, "Extra marking for each unit of foreign scent", symbol="m", unit="per year",
        low=0, high=1000, slider=(0, 4), live=True, featured=True)
    scent_decay: float = parameter(
        0.25, "Rate at which scent fades", symbol="f", unit="per year",
        low=0.001, high=1000, slider=(0.05, 2), live=True)
    saturation: float = parameter(
        2.0, "The foreign scent at which overmarking is half its greatest", symbol="q_sat",
        low=0.001, high=1e6, slider=(0.5, 10), live=True, extension=True, off=math.inf)
    mark_width: float = parameter(
        0.07, "How far a wolf's marks and hunting spread; off keeps them in its cell", symbol="σ",
        low=0, high=1000, slider=(0.02, 0.2), live=True, extension=True, off=0.0)

    predation: float = parameter(
        0.4, "Death rate of deer for each unit of wolf density", symbol="ψT", unit="per year",
        low=0, high=1000, slider=(0, 1), live=True, featured=True)
    deer_growth: float = parameter(
        2.0, "The factor by which sparse deer multiply each spring", symbol="λ",
        above=1, high=1000, slider=(1.1, 4), live=True)
    deer_capacity: float = parameter(
        5.0, "The density of deer without wolves", symbol="K",
        low=0.001, high=1e6, slider=(1, 10), live=True)
    averaging: float = parameter(
        10.0, "About how long wolf use is averaged over; it changes what is measured, not the run",
        unit="years", low=0.2, high=1e6, slider=(1, 30), live=True, extension=True)
    # fmt: on

    def followers(self) -> dict[str, Any]:
        if "dens" in self.model_fields_set:
            return {"packs": len(self.dens)}
        return {"dens": even_dens(self.packs, self.domain, self.size)}

    def check(self) -> None:
        if not 1 <= len(self.dens) <= MAX_PACKS:
            raise InputError(f"dens must list 1 to {MAX_PACKS} places; found {len(self.dens)}.")
        if len(self.dens) != self.packs:
            raise InputError(
                f"packs is {self.packs}, but dens lists {len(self.dens)}. Give each pack one den, "
                "or set dens=auto to spread them evenly."
            )
        if self.den_places.shape[1] != self.axes:
            form = "a number" if self.domain == "line" else "a pair [x, y]"
            found = self._dens()
            raise InputError(f"on a {self.domain}, each of dens must be {form}; found {found}.")
        if not ((self.den_places >= 0) & (self.den_places <= self.size)).all():
            raise InputError(f"dens must lie from 0 to size ({self.size:g}); found {self._dens()}.")
        if self.packs * self.pack_size > MAX_WOLVES:
            raise InputError(
                f"packs × pack_size must be at most {MAX_WOLVES:,}; "
                f"found {self.packs} × {self.pack_size:,}."
            )
        if self.domain == "plane" and self.cells > MAX_PLANE_CELLS:
            raise InputError(
                f"on a plane, cells must be at most {MAX_PLANE_CELLS}; found {self.cells:,}."
            )
        if self.mark_width > self.size:
            raise InputError(
                f"mark_width must be at most size ({self.size:g}); found {self.mark_width:g}."
            )

    def _dens(self) -> str:
        return shown(self.as_dict()["dens"])

    def cautions(self) -> list[str]:
        cautions = []
        rivals = self.wolf_density * (self.packs - 1) / self.packs
        if self.can_run_away and self.homing == 0:
            if self.overmarking * rivals >= self.scent_decay:
                cautions.append(
                    "Runaway scent: with homing 0 and saturation off, the packs overmark each "
                    "other faster than scent decays, and it grows without bound. Set saturation."
                )
        elif self.can_run_away and not self.is_papers_line:
            cautions.append(
                "With saturation off, overmarking can raise spikes of scent whose height is set by "
                "the grid, not by the wolves. Set saturation, or check the run with more cells."
            )
        if math.sqrt(2 * self.diffusion * self.dt) > self.spacing / 3:
            cautions.append(
                "Wolves leap over borders: one step carries them more than a third of the way from "
                "den to den. Shorten dt, or lower diffusion."
            )
        return cautions

    @property
    def axes(self) -> int:
        """1 on a line, 2 on a plane."""
        return 1 if self.domain == "line" else 2

    @property
    def den_places(self) -> np.ndarray:
        """A read-only row for each den, with a column for each axis."""
        return _as_rows(self.dens)

    @property
    def spacing(self) -> float:
        """About how far apart evenly spread dens are. It is 1 by default and in the paper."""
        if self.domain == "line":
            return self.size / max(self.packs - 1, 1)
        return self.size / 3 * math.sqrt(7 / self.packs)

    @cached_property
    def wolf_mass(self) -> float:
        """The share of the integral of wolf density that one wolf stands for."""
        return self.wolf_density * self.size**self.axes / (self.packs * self.pack_size)

    @property
    def can_run_away(self) -> bool:
        """Whether packs overmark each other with nothing to cap it."""
        feedback = self.packs > 1 and self.marking > 0 and self.overmarking > 0
        return feedback and math.isinf(self.saturation)

    @property
    def runaway_scent(self) -> float:
        """Scent above this has run away: 10,000 times what plain marking leaves, or more."""
        plain = self.marking * self.wolf_density / self.scent_decay
        return 1e4 * max(plain, 1.0) if math.isinf(self.saturation) else math.inf

    @property
    def is_papers_line(self) -> bool:
        """Two packs with dens at the ends of a line, and no extension: the case solved exactly."""
        bare = math.isinf(self.saturation) and self.mark_width == 0
        return bare and self.dens in ((0, self.size), (self.size, 0))


@lru_cache(maxsize=16)
def _as_rows(dens: Dens) -> np.ndarray:
    places = np.array(dens, float).reshape(len(dens), -1)
    places.flags.writeable = False
    return places


def even_dens(packs: int, domain: str, size: float) -> Dens:
    """From end to end of a line; on a plane, at the middles of rows of plots of equal area."""
    if domain == "line":
        return tuple(np.linspace(0, size, packs).tolist()) if packs > 1 else (size / 2,)
    if packs == 7:
        return tuple((round(x * size / 3, 9), round(y * size / 3, 9)) for x, y in SEVEN_DENS)
    rows, dens = round(math.sqrt(packs)), []
    for row in range(rows):
        count = round(packs * (row + 1) / rows) - len(dens)
        y = size * (len(dens) + count / 2) / packs
        dens += [(round(size * (plot + 0.5) / count, 9), round(y, 9)) for plot in range(count)]
    return tuple(dens)
