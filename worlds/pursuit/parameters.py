"""The parameters of `pursuit`, in metres and seconds. All are ours; docs/pursuit.md says how each
was chosen."""

from typing import Literal

from ...common.declarations import parameter
from ...common.messages import InputError
from ...common.parameters import Parameters

PAPER_UNIT = 2.6
"""The metres that stand for one unit of length in the forces of Escobedo et al. (2015)."""

SPECIES = {
    "elk": {
        "prey_speed": 13.8, "prey_stamina": 30.0, "flight_distance": 13.0, "stands_below": 0.3,
        "bunching": 0.3, "toughness": 10.0, "charge_rate": 0.5, "danger": 0.15,
        "safe_distance": 2.86, "avoid_distance": 3.9, "lunge_rate": 0.5, "prey_wading": 1.6,
    },
    "bison": {
        "prey_speed": 11.0, "prey_stamina": 34.0, "flight_distance": 1.4, "stands_below": 0.6,
        "bunching": 1.0, "toughness": 12.0, "charge_rate": 0.6, "danger": 0.3,
        "safe_distance": 4.42, "avoid_distance": 4.94, "lunge_rate": 0.25, "prey_wading": 1.6,
    },
}  # fmt: skip
"""What `prey` sets. The two distances are the paper's for each species, times PAPER_UNIT."""
ELK = SPECIES["elk"]

LENGTHS = {"wolf": 1.6, "elk": 2.5, "bison": 3.0}
"""From nose to tail, of a grown animal."""

AGES = ("calf", "adult", "old")
CALF, ADULT, OLD = range(3)
BUILDS = ((0.94, 0.8, 0.7), (1.0, 1.0, 1.0), (0.9, 0.75, 1.0))
"""Each age's top speed, stamina and length, as shares of an adult's."""


# fmt: off
class PursuitParameters(Parameters):
    wolves: int = parameter(
        5, "How many wolves set out", low=1, high=60, slider=(1, 16), featured=True)
    prey: Literal["elk", "bison"] = parameter(
        "elk", "The species hunted; it sets the prey's own parameters", featured=True)
    herd_size: int = parameter(
        22, "How many animals graze", low=1, high=1000, slider=(1, 200), featured=True)
    holding_back: float = parameter(
        0.3, "How much a wolf leaves to each packmate that is after its quarry; 0 is full effort",
        low=0, high=100, slider=(0, 1), live=True, featured=True)
    elbow_room: float = parameter(
        1.5, "A wolf does not lunge while a packmate is this near its path; 0 is no interference",
        unit="m", low=0, high=100, slider=(0, 4), live=True, featured=True)
    snow: float = parameter(
        0.12, "The usual depth of the snow, which lies in drifts",
        unit="m", low=0, high=3, slider=(0, 0.8), featured=True)
    woods: float = parameter(
        0.1, "The share of the valley that is wooded", low=0, high=1, slider=(0, 0.6))
    valley: int = parameter(
        1, "Which valley: it fixes the drifts, the trees and the boulders",
        low=0, high=10**9, slider=(1, 20))
    calves: float = parameter(0.18, "The chance that an animal is a calf", low=0, high=1)
    elders: float = parameter(0.14, "The chance that an animal is old", low=0, high=1)
    dt: float = parameter(
        1 / 30, "The length of one step", unit="s", low=0.001, high=0.1, slider=(0.01, 0.1))

    wolf_speed: float = parameter(
        13.0, "A fresh wolf's top speed", unit="m/s", low=1, high=25, slider=(8, 18), live=True)
    wolf_stamina: float = parameter(
        38.0, "How long a wolf lasts at top speed",
        unit="s", low=1, high=1e6, slider=(10, 90), live=True)
    wolf_wading: float = parameter(
        2.4, "The depth of snow that halves a wolf's speed",
        unit="m", low=0.01, high=1e6, slider=(0.5, 5), live=True)
    sight: float = parameter(
        55.0, "How far a wolf sees; prey notice wolves at 0.7 of this",
        unit="m", low=1, high=2000, slider=(20, 150), live=True)
    following: float = parameter(
        1.5, "A wolf's liking for the quarry that its packmates are after",
        low=0, high=100, slider=(0, 4), live=True)
    lunge_rate: float = parameter(
        ELK["lunge_rate"], "Lunges a second, by a wolf at full effort that sees an opening",
        low=0, high=100, slider=(0, 2), live=True, follows="prey")

    prey_speed: float = parameter(
        ELK["prey_speed"], "A fresh adult's top speed",
        unit="m/s", low=1, high=25, slider=(8, 18), live=True, follows="prey")
    prey_stamina: float = parameter(
        ELK["prey_stamina"], "How long an adult lasts at top speed",
        unit="s", low=1, high=1e6, slider=(10, 90), live=True, follows="prey")
    prey_wading: float = parameter(
        ELK["prey_wading"], "The depth of snow that halves an adult's speed",
        unit="m", low=0.01, high=1e6, slider=(0.5, 5), live=True, follows="prey")
    flight_distance: float = parameter(
        ELK["flight_distance"], "Prey runs from one wolf this near, and from four at twice this",
        unit="m", low=0, high=1000, slider=(0, 25), live=True, follows="prey")
    stands_below: float = parameter(
        ELK["stands_below"], "The prey turns to face the wolves once its energy is this low",
        low=0, high=1, live=True, follows="prey")
    bunching: float = parameter(
        ELK["bunching"], "How keenly a wary herd closes up, with its calves inside",
        low=0, high=10, slider=(0, 2), live=True, follows="prey")
    toughness: float = parameter(
        ELK["toughness"], "How many bites bring an adult down",
        low=0.1, high=1e6, slider=(2, 40), live=True, follows="prey")
    charge_rate: float = parameter(
        ELK["charge_rate"], "Charges a second, by prey that stands and faces a wolf",
        low=0, high=100, slider=(0, 2), live=True, follows="prey")
    danger: float = parameter(
        ELK["danger"], "The chance that an adult's charge hurts the wolf that it strikes",
        low=0, high=1, live=True, follows="prey")
    safe_distance: float = parameter(
        ELK["safe_distance"], "The distance that wolves keep between lunges", symbol="d_s",
        unit="m", low=1, high=20, slider=(2, 6), live=True, follows="prey")
    avoid_distance: float = parameter(
        ELK["avoid_distance"], "The distance from the prey at which wolves most avoid each other",
        symbol="d_a", unit="m", low=1, high=20, slider=(2, 7), live=True, follows="prey")
    # fmt: on

    def followers(self) -> dict[str, float]:
        return SPECIES[self.prey]

    def check(self) -> None:
        if self.calves + self.elders > 1:
            raise InputError(
                f"calves ({self.calves:g}) and elders ({self.elders:g}) are shares of one herd, "
                "so together they must not exceed 1."
            )
