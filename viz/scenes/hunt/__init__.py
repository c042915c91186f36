"""How `hunt` is drawn."""

__all__: list[str] = []
