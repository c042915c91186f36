"""How `territory` is drawn."""

__all__: list[str] = []
