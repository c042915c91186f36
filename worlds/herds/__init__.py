"""The parameters, state and metrics of `herds`."""

__all__: list[str] = []
