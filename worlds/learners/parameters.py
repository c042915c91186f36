"""The parameters of `learners` (Borofsky et al. 2022, Table 1). The defaults are its Fig. 2f."""

from typing import Literal

from ...common.declarations import parameter
from ...common.parameters import Parameters

MAX_PREDATORS = 25_000_000
"""About 1 GB of arrays."""


# fmt: off
class LearnersParameters(Parameters):
    predators: int = parameter(
        10_000, "How many predators there are in each generation",
        low=2, high=MAX_PREDATORS, slider=(2, 100_000), featured=True)
    horizontal: float = parameter(
        0.5, "The chance that a predator copies the peer that it meets", symbol="H",
        low=0, high=1, slider=(0, 1), live=True, featured=True)
    big_benefit: float = parameter(
        0.45, "The fitness that big prey gives to a pair, who share it", symbol="b_c",
        low=0, high=1000, slider=(0, 1.5), live=True, featured=True)
    small_benefit: float = parameter(
        0.2, "The fitness that small prey gives to a solitary hunter", symbol="b_s",
        low=0, high=1000, slider=(0, 0.75), live=True, featured=True)
    big_depletion: float = parameter(
        0.4, "How strongly cooperators deplete the big prey", symbol="β_b",
        low=0, high=1, slider=(0, 1), live=True)
    small_depletion: float = parameter(
        0.5, "How strongly solitary hunters deplete the small prey", symbol="β_s",
        low=0, high=1, slider=(0, 1), live=True)
    initial_cooperators: float = parameter(
        0.2, "The share of predators that start as cooperators", symbol="p(0)",
        low=0, high=1, slider=(0, 1), featured=True)
    initial_mutants: float = parameter(
        0.0, "The share of predators that start as mutants", symbol="x(0)",
        low=0, high=1, slider=(0, 1))
    mutant_boost: float = parameter(
        0.3, "What a mutant adds to its chance of copying; below 0, it copies less", symbol="δ_H",
        low=-1, high=1, slider=(-1, 1), live=True)
    mixing: Literal["global", "local"] = parameter(
        "global", "Whether teachers and parents come from anywhere, or from the cells around",
        live=True, featured=True, extension=True)
    taught_deplete: bool = parameter(
        False, "Big prey is depleted by all who catch it, the newly taught too; if false, by p²",
        live=True, extension=True)
    # fmt: on

    def cautions(self) -> list[str]:
        breaches = {
            "The paper assumes that half of big_benefit is more than small_benefit; here it is "
            "not.": self.big_benefit / 2 <= self.small_benefit,
            "The paper assumes that big_depletion is less than small_depletion; here it is "
            "not.": self.big_depletion >= self.small_depletion,
            "horizontal + mutant_boost is a chance, so the mutants' is held between 0 and 1.": (
                self.initial_mutants > 0 and not 0 <= self.horizontal + self.mutant_boost <= 1
            ),
        }
        return [words for words, breached in breaches.items() if breached]
