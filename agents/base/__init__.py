"""The base classes: Mesa agents that are views of a table's rows."""

from .agent import Agent
from .columns import Column
from .placed import Mover, Resident, Walker

__all__ = ["Agent", "Column", "Mover", "Resident", "Walker"]
