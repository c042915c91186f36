"""What is measured of a pursuit. No rule reads any of it."""

from typing import Any

from ...common.metrics import Metric
from .activities import APPROACHING, AT_BAY, CHASING, FALLEN, HURT, SPENT, STALKING
from .parameters import AGES

STAGES = ("search", "approach", "watch", "attack-group", "attack-individual", "capture", "given-up")
SEARCH, APPROACH, WATCH, ATTACK_GROUP, ATTACK_INDIVIDUAL, CAPTURE, GIVEN_UP = range(7)
OUTCOMES = ("hunting", "killed", "escaped")
HUNTING, KILLED, ESCAPED = range(3)

METRICS = (
    Metric("stage", "The stage of the hunt, read from what the animals do", labels=STAGES),
    Metric("outcome", "How the hunt stands", labels=OUTCOMES),
    Metric("killed", "1 once an animal has fallen, for averaging", whole=True),
    Metric("victim", "The age of the animal that fell", labels=("none", *AGES)),
    Metric("injured_wolves", "Wolves that a charge has put out of the hunt", whole=True),
    Metric("hunting_wolves", "Wolves that are neither hurt nor spent", whole=True),
    Metric("pack_energy", "The wolves' mean energy, from 1 down to 0"),
    Metric("quarry", "The id of the animal that most wolves are after", whole=True),
    Metric("quarry_energy", "Its energy"),
    Metric("quarry_health", "Its health; at 0 it falls"),
    Metric("quarry_speed", "Its speed", unit="m/s"),
    Metric("gap", "Its distance from the nearest wolf", unit="m"),
    Metric("bites", "Bites so far", whole=True),
    Metric("charges", "Charges so far", whole=True),
)


def quarry_of(pack: list[Any], herd: list[Any]) -> Any:
    """The animal that the hunt turns on: one that fell, or else the most sought, or most hurt."""

    def claim(prey: Any) -> float:
        sought = sum(wolf.target == prey.unique_id for wolf in pack)
        gap = min(wolf.distance(prey) for wolf in pack)
        return 1e6 * (prey.doing == FALLEN) + sought + (1.0 - prey.health) - 1e-4 * gap

    return max(herd, key=claim)


def stage(pack: list[Any], prey: Any, gap: float) -> int:
    """One of the six stages of MacNulty, Mech & Smith (2007), unless the pack has given up."""
    keenest = max((wolf.doing for wolf in pack if wolf.doing < SPENT), default=-1)
    if prey.doing == FALLEN:
        return CAPTURE
    if keenest < 0:
        return GIVEN_UP
    if keenest == STALKING:
        return WATCH
    if keenest == APPROACHING:
        return APPROACH
    if keenest < CHASING:
        return SEARCH
    if prey.doing >= AT_BAY and prey.health < 1 and gap < 12:
        return CAPTURE
    return ATTACK_INDIVIDUAL if prey.company < 0.5 or prey.health < 1 else ATTACK_GROUP


def measure_pursuit(pack: list[Any], herd: list[Any]) -> dict[str, float]:
    """METRICS, by name."""
    prey = quarry_of(pack, herd)
    gap = min(wolf.distance(prey) for wolf in pack)
    killed = prey.doing == FALLEN
    hunting = sum(wolf.doing < SPENT for wolf in pack)
    if killed:
        outcome = KILLED
    elif hunting:
        outcome = HUNTING
    else:
        outcome = ESCAPED
    return {
        "stage": stage(pack, prey, gap),
        "outcome": outcome,
        "killed": int(killed),
        "victim": prey.age + 1 if killed else 0,
        "injured_wolves": sum(wolf.doing == HURT for wolf in pack),
        "hunting_wolves": hunting,
        "pack_energy": sum(wolf.energy for wolf in pack) / len(pack),
        "quarry": prey.unique_id,
        "quarry_energy": prey.energy,
        "quarry_health": prey.health,
        "quarry_speed": prey.speed,
        "gap": gap,
        "bites": sum(wolf.bites for wolf in pack),
        "charges": sum(prey.charges for prey in herd),
    }
