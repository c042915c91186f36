"""How any model with no scene of its own is drawn, from its `layers`."""

__all__: list[str] = []
