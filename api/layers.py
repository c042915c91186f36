"""What a model draws, as data: list these in its `layers`, from the bottom up."""

from packhunt.engine.layers import Agents, Circle, Field, Line, Spots

__all__ = ["Agents", "Circle", "Field", "Line", "Spots"]
