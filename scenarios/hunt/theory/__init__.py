"""The equations behind `hunt`, solved without agents."""

__all__: list[str] = []
