"""The equations behind `herds`, solved without agents."""

__all__: list[str] = []
