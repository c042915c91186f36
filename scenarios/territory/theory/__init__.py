"""The equations behind `territory`, solved without agents."""

__all__: list[str] = []
