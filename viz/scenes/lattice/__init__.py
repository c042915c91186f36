"""How `lattice` is drawn."""

__all__: list[str] = []
