"""The claims and figures of the paper behind `lattice`."""

__all__: list[str] = []
