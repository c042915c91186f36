"""The claims and figures of the paper behind `territory`."""

__all__: list[str] = []
