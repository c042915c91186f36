"""What an animal can be doing: the values of its column `doing`."""

GRAZER_ACTIVITIES = ("grazing", "watching", "running", "at bay", "charging", "fallen")
GRAZING, WATCHING, RUNNING, AT_BAY, CHARGING, FALLEN = range(6)

HUNTER_ACTIVITIES = (
    "searching", "approaching", "stalking", "chasing", "circling", "lunging", "biting", "reeling",
    "feeding", "spent", "hurt",
)  # fmt: skip
(
    SEARCHING, APPROACHING, STALKING, CHASING, CIRCLING, LUNGING, BITING, REELING,
    FEEDING, SPENT, HURT,
) = range(11)  # fmt: skip
"""A wolf whose value is SPENT or more has left the hunt."""
