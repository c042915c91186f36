"""The agents: one file for each kind, with its laws and its Mesa class."""

from .base import Agent, Column, Mover, Resident
from .prey import Prey
from .wolf import Wolf

__all__ = [
    "Agent",
    "Column",
    "Mover",
    "Prey",
    "Resident",
    "Wolf",
]
