"""The wolves and the prey of `hunt`."""

__all__: list[str] = []
