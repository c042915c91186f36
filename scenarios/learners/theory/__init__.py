"""The equations behind `learners`, solved without agents."""

__all__: list[str] = []
