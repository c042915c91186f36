"""A model's agents: their classes, their births, and the Python objects for their rows."""

__all__: list[str] = []
