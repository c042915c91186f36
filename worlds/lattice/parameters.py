"""The parameters of `lattice` (Cazaubiel et al. 2017, Table 1)."""

from typing import Any, Literal

from pydantic import field_validator

from ...common.declarations import parameter
from ...common.messages import InputError
from ...common.parameters import Parameters

MAX_SIZE = 10_000

Strategy = Literal["00", "01", "10", "11"]
"""The paper's xy: whether a site's predators group, then whether its prey do."""


def two_digits(value: Any) -> Any:
    """A strategy that was written without quotes, and so arrives as a number, as its name."""
    return f"{value:02d}" if type(value) is int and value in (0, 1, 10, 11) else value


# fmt: off
class LatticeParameters(Parameters):
    size: int = parameter(
        200, "Sites along each side of the periodic lattice", symbol="L",
        low=3, high=MAX_SIZE, slider=(20, 1000), featured=True)
    alpha: float = parameter(
        0.7, "How well predators do against grouped prey, compared with lone prey", symbol="α",
        low=0, high=1, slider=(0, 1), live=True, featured=True)
    beta: float = parameter(
        0.5, "How well a lone predator hunts, compared with a group", symbol="β",
        low=0, high=1, slider=(0, 1), live=True, featured=True)

    capture_chance: float = parameter(
        0.5, "The chance that a group of predators captures a lone prey", symbol="p",
        low=0, high=1, slider=(0, 1), live=True)
    capture_gain: float = parameter(
        1.0, "What predators gain from a captured prey", symbol="G",
        low=0, high=1000, slider=(0.1, 5), live=True)
    pack_size: int = parameter(
        3, "How many predators in a group share the catch", symbol="n",
        low=1, high=1000, slider=(1, 10), live=True)
    group_catch: float = parameter(
        2.0, "How many prey a group of predators captures from a group of prey", symbol="e",
        low=0, high=1000, slider=(1, 4), live=True)
    forage_gain: float = parameter(
        1.0, "What a lone prey gains by feeding", symbol="F",
        low=0, high=1000, slider=(0.1, 5), live=True)
    grouped_forage: float = parameter(
        1.0, "The share of that gain that is left to a prey in a group", symbol="γ",
        low=0, high=1, slider=(0.5, 1), live=True)

    start: Literal["random", "disc"] = parameter(
        "random", "Every site at random, or a disc of one strategy in another", featured=True)
    inside: Strategy = parameter(
        "11", "The disc's strategy: a digit for predators, then one for prey, with 1 for grouped")
    outside: Strategy = parameter("01", "The strategy around the disc")
    disc_radius: float = parameter(
        20.0, "The disc's radius; a tenth of the size unless it is set", unit="sites",
        low=0, high=MAX_SIZE, slider=(1, 100), follows="size")

    schedule: Literal["random", "shuffled", "synchronous"] = parameter(
        "random", "Who acts in a step: sites drawn with replacement, as in the paper; each once in "
        "a random order; or all at once", live=True, featured=True, extension=True)
    rule: Literal["proportional", "fermi"] = parameter(
        "proportional", "The chance of copying: proportional to the gain, as in the paper, or a "
        "smooth step that also copies worse strategies", live=True, extension=True)
    temperature: float = parameter(
        0.1, "Under the Fermi rule, the payoff difference below which copying is mostly chance",
        symbol="K", low=1e-6, high=1000, slider=(0.01, 2), live=True, extension=True)
    scaling: Literal["largest", "range"] = parameter(
        "largest", "The proportional rule's P^max: five times the largest payoff, as in the paper, "
        "or five times the largest less the smallest", live=True, extension=True)
    mutation: float = parameter(
        0.0, "The chance that a species switches strategy after its site's turn", symbol="μ",
        low=0, high=1, slider=(0, 0.01), live=True, featured=True, extension=True)
    # fmt: on

    _unquoted = field_validator("inside", "outside", mode="before")(two_digits)

    def followers(self) -> dict[str, float]:
        return {"disc_radius": self.size / 10}

    def check(self) -> None:
        if (risk := self.group_catch * self.alpha * self.capture_chance) > 1 + 1e-12:
            raise InputError(
                "group_catch × alpha × capture_chance is the chance that a grouped prey is caught, "
                f"and must be at most 1; found {self.group_catch:g} × {self.alpha:g} × "
                f"{self.capture_chance:g} = {risk:g}."
            )
