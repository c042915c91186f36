"""matplotlib figures of runs, sweeps and censuses."""

__all__: list[str] = []
