"""The parameters, state and metrics of `territory`."""

__all__: list[str] = []
