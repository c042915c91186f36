"""Predators learn to hunt together."""

__all__: list[str] = []
