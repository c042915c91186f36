"""Grouping strategies chase each other across a lattice."""

__all__: list[str] = []
