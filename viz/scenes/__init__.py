"""One scene for each model."""

__all__: list[str] = []
