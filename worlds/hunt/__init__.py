"""The parameters, state and metrics of `hunt`."""

__all__: list[str] = []
