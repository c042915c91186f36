"""Walks Python's syntax trees, with a handler for each kind of node."""

__all__: list[str] = []
