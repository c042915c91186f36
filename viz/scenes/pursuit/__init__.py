"""How `pursuit` is drawn."""

__all__: list[str] = []
