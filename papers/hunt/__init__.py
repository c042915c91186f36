"""The claims and figures of the paper behind `hunt`."""

__all__: list[str] = []
