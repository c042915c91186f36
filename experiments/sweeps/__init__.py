"""One scenario at many points."""

__all__: list[str] = []
