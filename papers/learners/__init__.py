"""The claims and figures of the paper behind `learners`."""

__all__: list[str] = []
