"""Errors and notices, declared parameters and metrics, disk, progress and Mesa's versions."""

__all__: list[str] = []
