"""Copies of a run's whole state, for rewinding, checkpoints and pickles."""

__all__: list[str] = []
