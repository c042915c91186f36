"""The parameters, ground and metrics of `pursuit`."""

__all__: list[str] = []
