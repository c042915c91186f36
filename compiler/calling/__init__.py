"""Calls native code: packs the state into words, runs, and unpacks it again."""

__all__: list[str] = []
