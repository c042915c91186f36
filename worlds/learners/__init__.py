"""The parameters, state and metrics of `learners`."""

__all__: list[str] = []
