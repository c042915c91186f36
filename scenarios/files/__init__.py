"""Finds, reads, writes and describes scenarios."""

__all__: list[str] = []
