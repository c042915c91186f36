"""The sites of `lattice`."""

__all__: list[str] = []
