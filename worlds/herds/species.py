"""The lions' eight main prey on the Serengeti (Fryxell et al. 2022, Table 1)."""

from typing import NamedTuple

YEAR = 365.0
"""Days."""


class Species(NamedTuple):
    """One kind of prey. The parameters of the same names give the meanings and units."""

    name: str
    herding: float
    herding_exponent: float
    growth_rate: float
    capacity: float
    meat: float
    attack_chance: float
    capture_chance: float
    capture_time: float
    eating_time: float

    @property
    def label(self) -> str:
        """Its name in a sentence."""
        return self.name.replace("thomsons-", "Thomson's ").replace("grants-", "Grant's ")

    @property
    def metric(self) -> str:
        """The name of its own density column."""
        return f"{self.name.replace('-', '_')}_density"


TRAITS = Species._fields[1:]

# The table labels r "per day", but its values are per year. No equation uses its body weights.
# fmt: off
SPECIES = {row.name: row for row in (
    #                           ε       β      r      K     m    s      p     h₁      h₂
    Species("wildebeest",       0.0414, 0.510, 0.225, 52.2,  92, 0.294, 1.00, 0.0453, 1.422),
    Species("zebra",            0.1515, 0.420, 0.211, 26.0, 128, 0.263, 0.73, 0.0554, 1.372),
    Species("thomsons-gazelle", 0.0665, 0.798, 0.523, 43.6,  10, 0.263, 0.46, 0.0428, 0.060),
    Species("grants-gazelle",   0.1203, 0.702, 0.371, 14.7,  30, 0.111, 0.74, 0.1763, 0.457),
    Species("topi",             0.1853, 0.553, 0.249,  3.8,  64, 0.149, 0.40, 0.1256, 0.623),
    Species("hartebeest",       0.1518, 0.655, 0.249,  4.7,  78, 0.333, 0.30, 0.0275, 0.624),
    Species("warthog",          0.3234, 0.922, 0.249,  1.2,  41, 0.313, 0.55, 0.0760, 0.621),
    Species("buffalo",          0.1150, 0.389, 0.159,  3.0, 304, 0.400, 0.19, 0.0573, 4.006),
)}
# fmt: on
