"""Finds the source of a function, and what its names mean."""

__all__: list[str] = []
