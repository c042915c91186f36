"""The parameters of `hunt` (Escobedo et al. 2015, Table 1). The paper's units are arbitrary."""

import math
from typing import Literal

from ...common.declarations import parameter
from ...common.messages import InputError
from ...common.parameters import Parameters

MAX_WOLVES = 100
DISTANCES = {"elk": (1.1, 1.5), "bison": (1.7, 1.9)}
"""Each prey's safe distance and avoidance distance."""


# fmt: off
class HuntParameters(Parameters):
    wolves: int = parameter(
        5, "How many wolves hunt", symbol="N",
        low=1, high=MAX_WOLVES, slider=(1, 16), live=True, featured=True)
    prey: Literal["elk", "bison"] = parameter(
        "elk", "The species hunted; it sets the two distances and how soon it is exhausted",
        live=True, featured=True)
    safe_distance: float = parameter(
        1.1, "The closest that wolves dare to stand to a tired prey", symbol="d_s",
        low=0.1, high=10, slider=(0.8, 2.4), live=True, featured=True, follows="prey")
    avoid_distance: float = parameter(
        1.5, "The distance from the prey at which wolves most avoid each other", symbol="d_a",
        low=0.1, high=10, slider=(1.0, 2.4), live=True, featured=True, follows="prey")
    tiring: bool = parameter(
        True, "The prey tires, fights back, and is killed or escapes; if false, nobody wins",
        live=True, featured=True, extension=True)
    noise: float = parameter(
        0.02, "Random force on each wolf", symbol="σ",
        low=0, high=1, slider=(0, 0.1), live=True, extension=True)
    start: Literal["around", "side", "far", "ring"] = parameter(
        "around", "Where the wolves begin")
    dt: float = parameter(
        0.05, "The length of one step", low=1e-4, high=0.3, slider=(0.01, 0.3))

    prey_mass: float = parameter(
        1.0, "Mass of the prey", symbol="m_p", low=0.01, high=100, slider=(0.5, 4), live=True)
    prey_friction: float = parameter(
        2.0, "Ground friction on the prey", symbol="ν_p",
        low=0.01, high=100, slider=(0.5, 6), live=True)
    wolf_mass: float = parameter(
        0.1, "Mass of a wolf", symbol="m_i", low=0.01, high=100, slider=(0.05, 1), live=True)
    wolf_friction: float = parameter(
        1.0, "Ground friction on a wolf", symbol="ν_i",
        low=0.01, high=100, slider=(0.3, 3), live=True)
    attraction: float = parameter(
        2.0, "How strongly the prey draws a wolf", symbol="C_W^P",
        low=0.01, high=100, slider=(0.5, 5), live=True)
    repulsion: float = parameter(
        0.5, "How strongly wolves push each other apart", symbol="C_W^W",
        low=0, high=100, slider=(0, 2), live=True)
    fear: float = parameter(
        0.2, "How strongly the prey flees each wolf", symbol="C_P^W",
        low=0, high=100, slider=(0, 1), live=True)
    avoid_sharpness: float = parameter(
        0.5, "How fast avoidance fades away from the avoidance distance", symbol="c_w",
        low=0.01, high=100, slider=(0.1, 2), live=True)
    max_force: float = parameter(
        20.0, "A cap on each animal's force, which the paper's laws make infinite at contact",
        low=0.1, high=1e6, slider=(1, 50), live=True, extension=True, off=math.inf)

    tiring_time: float = parameter(
        50.0, "Time constant with which the prey's strength falls, and its standoff with it",
        low=0.01, high=1e6, slider=(5, 200), live=True, extension=True)
    counterattack_rate: float = parameter(
        0.005, "Counterattacks per unit of time",
        low=0, high=100, slider=(0, 0.05), live=True, extension=True)
    counterattack_push: float = parameter(
        0.2, "What a counterattack adds to the standoff, at the species' own two distances",
        low=0, high=10, slider=(0, 0.5), live=True, extension=True)
    exhaustion_margin: float = parameter(
        0.05, "The prey can be killed while its strength would add less than this to the safe "
        "distance, at the species' own two distances",
        low=0, high=10, slider=(0, 0.3), live=True, extension=True)
    strike_range: float = parameter(
        0.2, "A wolf attacks if it is at most this much further off than the nearest wolf",
        low=0, high=100, slider=(0, 1), live=True, extension=True)
    kill_rate: float = parameter(
        0.0004, "The hazard that each attacking wolf adds; not calibrated to field data",
        low=0, high=100, slider=(0, 0.005), live=True, extension=True)
    escape_time: float = parameter(
        600.0, "The prey escapes if it lasts this long",
        above=0, high=1e9, slider=(50, 2000), live=True, extension=True, off=math.inf)
    # fmt: on

    @property
    def leeway(self) -> float:
        """How far the standoff falls as the prey loses all its strength."""
        return self.avoid_distance - self.safe_distance if self.tiring else 0.0

    @property
    def usual_leeway(self) -> float:
        """The same at the species' own distances. It turns a length into a share of strength."""
        usual = self.followers()
        return usual["avoid_distance"] - usual["safe_distance"]

    @property
    def exhausted_below(self) -> float:
        """The strength under which the prey can be killed."""
        return self.exhaustion_margin / self.usual_leeway

    def followers(self) -> dict[str, float]:
        safe, avoid = DISTANCES[self.prey]
        return {"safe_distance": safe, "avoid_distance": avoid}

    def check(self) -> None:
        if self.tiring and self.safe_distance > self.avoid_distance:
            raise InputError(
                f"safe_distance ({self.safe_distance:g}) must not exceed avoid_distance "
                f"({self.avoid_distance:g}): a tiring prey lets wolves in from the one to the "
                "other. Raise avoid_distance, or set tiring=false."
            )
