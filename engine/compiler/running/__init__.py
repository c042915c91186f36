"""Calls native code: takes the state in, brings it back, and recovers from a failure."""

__all__: list[str] = []
