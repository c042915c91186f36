"""The prey's strength, from 1 when it is fresh to 0, and the standoff that goes with it.

Strength places the standoff between the two distances, so a rule may write either. Where the
standoff cannot show it, because the distances are the same, the column `kept_strength` holds it.
"""

from .parameters import HuntParameters


def standoff_at(strength: float, p: HuntParameters) -> float:
    """How far off a prey of this strength holds the wolves."""
    return p.safe_distance + strength * p.leeway


def strength_at(standoff: float, kept_strength: float, p: HuntParameters) -> float:
    """The inverse of `standoff_at`, where there is one."""
    return (standoff - p.safe_distance) / p.leeway if p.leeway > 1e-6 else kept_strength
