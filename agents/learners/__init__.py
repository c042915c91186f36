"""The predators of `learners`."""

__all__: list[str] = []
