"""The parameters, state and metrics of `lattice`."""

__all__: list[str] = []
