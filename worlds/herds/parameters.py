"""The parameters of `herds` (Fryxell et al. 2022), in km, days and kg."""

from functools import cached_property
from typing import Literal

from ...common.declarations import parameter
from ...common.messages import InputError
from ...common.parameters import Parameters
from .species import SPECIES, TRAITS, Species

MAX_ANIMALS = 1_000_000_000
MAX_HERDS = 2_000_000
MAX_PRIDES = 100_000
ALONE = {"herding": 1.0, "herding_exponent": 1.0}
"""The grouping law of animals that keep to themselves."""

_ZEBRA = SPECIES["zebra"]


# fmt: off
class HerdsParameters(Parameters):
    prey: Literal[
        "wildebeest", "zebra", "thomsons-gazelle", "grants-gazelle", "topi", "hartebeest",
        "warthog", "buffalo", "all",
    ] = parameter(
        "zebra", "The species hunted, which sets Table 1's values; `all` is an extension",
        featured=True)
    capacity: float = parameter(
        _ZEBRA.capacity, "The density of prey that the grass can feed, and their start",
        symbol="K", unit="per km²",
        low=0.01, high=10_000, slider=(1, 200), live=True, featured=True, follows="prey")
    solitary: bool = parameter(
        False, "Every animal lives alone: ε = β = 1", live=True, featured=True)
    lion_mortality: float = parameter(
        0.0006, "The lions' death rate", symbol="d", unit="per day",
        low=1e-6, high=0.1, slider=(0.0001, 0.002), live=True, featured=True)
    populations: Literal["dynamic", "fixed"] = parameter(
        "dynamic", "If fixed, prey are held at capacity and lions at their start",
        live=True, featured=True)
    herding: float = parameter(
        _ZEBRA.herding, "Herds per km² where there is one animal per km²", symbol="ε",
        low=1e-4, high=1, slider=(0.01, 1), live=True, follows="prey")
    herding_exponent: float = parameter(
        _ZEBRA.herding_exponent, "Below 1, herds grow larger as prey grow more common", symbol="β",
        low=0.05, high=1, slider=(0.2, 1), live=True, follows="prey")
    pride_size: float = parameter(
        4.02, "Lions in a hunting group", symbol="γ", low=1, high=50, slider=(1, 12), live=True)
    initial_lions: float = parameter(
        0.05, "The lions' density at the start", unit="per km²", low=0, high=10, slider=(0, 0.2))
    conversion: float = parameter(
        5e-5, "New lions from each kilogram of meat", symbol="c", unit="per kg",
        low=0, high=0.01, slider=(1e-5, 2e-4), live=True)

    growth_rate: float = parameter(
        _ZEBRA.growth_rate, "How fast rare prey increase", symbol="r", unit="per year",
        low=0.001, high=10, slider=(0.05, 1), live=True, follows="prey")
    meat: float = parameter(
        float(_ZEBRA.meat), "Meat on one carcass", symbol="m", unit="kg",
        low=0.01, high=5000, slider=(5, 400), live=True, follows="prey")
    attack_chance: float = parameter(
        _ZEBRA.attack_chance, "The chance that a pride attacks a herd that it meets", symbol="s",
        low=0, high=1, slider=(0, 1), live=True, follows="prey")
    capture_chance: float = parameter(
        _ZEBRA.capture_chance, "The chance that an attack ends in a kill", symbol="p",
        low=0, high=1, slider=(0, 1), live=True, follows="prey")
    capture_time: float = parameter(
        _ZEBRA.capture_time, "The time that a pride takes over a capture", symbol="h₁",
        unit="days", low=0, high=100, slider=(0, 0.5), live=True, follows="prey")
    eating_time: float = parameter(
        _ZEBRA.eating_time, "The time that one lion would take to eat a carcass", symbol="h₂",
        unit="days", low=0, high=100, slider=(0, 5), live=True, follows="prey")

    pride_speed: float = parameter(
        10.0, "How fast a searching pride walks", unit="km per day",
        low=0.1, high=100, slider=(1, 30), live=True)
    attack_radius: float = parameter(
        0.2, "A pride meets a herd on coming this close", unit="km",
        low=0.001, high=1, slider=(0.05, 1), live=True)
    leg_length: float = parameter(
        10.0, "How far a pride walks, on average, before it turns", unit="km",
        low=0.05, high=1000, slider=(0.2, 30), live=True)
    herd_speed: float = parameter(
        0.0, "How fast herds roam", unit="km per day",
        low=0, high=100, slider=(0, 15), live=True, extension=True)
    side: float = parameter(
        50.0, "The side of the square plain, whose opposite edges join", unit="km",
        low=5, high=2000, slider=(10, 150))
    dt: float = parameter(
        1 / 24, "The length of one step; by default an hour", unit="days",
        low=1e-4, high=1, slider=(0.005, 1))
    # fmt: on

    @property
    def area(self) -> float:
        """Of the plain, in km²."""
        return self.side * self.side

    @cached_property
    def species(self) -> tuple[Species, ...]:
        """The prey of this run, with the values that the rules use."""
        own = Species(self.prey, *[getattr(self, trait) for trait in TRAITS])
        if self.prey != "all" and not self.solitary:
            return (own,)
        present = SPECIES.values() if self.prey == "all" else [own]
        return tuple(row._replace(**ALONE) if self.solitary else row for row in present)

    def followers(self) -> dict[str, float]:
        """For `all`, the total capacity and the means per animal. No rule reads those."""
        rows = SPECIES.values() if self.prey == "all" else [SPECIES[self.prey]]
        total = sum(row.capacity for row in rows)
        values = {
            trait: round(sum(getattr(row, trait) * row.capacity for row in rows) / total, 4)
            for trait in TRAITS
        }
        return values | {"capacity": round(total, 4)} | (ALONE if self.solitary else {})

    def check(self) -> None:
        if self.prey == "all":
            for name, value in self.followers().items():
                if getattr(self, name) != value:
                    raise InputError(
                        f"with prey=all each species keeps its own {name}. Leave it out, set "
                        f"{name}=auto, or choose one species."
                    )
        animals = sum(row.capacity for row in self.species)
        herds = sum(
            min(row.capacity, row.herding * row.capacity**row.herding_exponent)
            for row in self.species
        )
        for what, density, limit, remedy in (
            ("animals", animals, MAX_ANIMALS, "capacity"),
            ("herds", herds, MAX_HERDS, "capacity"),
            ("prides", self.initial_lions / self.pride_size, MAX_PRIDES, "initial_lions"),
        ):
            if density * self.area > limit:
                raise InputError(
                    f"this plain would hold {density * self.area:,.0f} {what}, and the limit is "
                    f"{limit:,}. Lower side or {remedy}."
                )

    def cautions(self) -> list[str]:
        found = [
            f"{name} has no effect while solitary is true."
            for name, value in ALONE.items()
            if self.solitary and getattr(self, name) != value
        ]
        if self.populations == "dynamic" and 0 < self.initial_lions * self.area < 1:
            found.append("The plain starts with less than one lion, so lions die out at once.")
        return found
