"""The herds and the prides of `herds`."""

__all__: list[str] = []
