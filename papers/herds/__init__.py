"""The claims and figures of the paper behind `herds`."""

__all__: list[str] = []
