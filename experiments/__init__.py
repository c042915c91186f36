"""Runs, sweeps, result folders and users' tables."""

__all__: list[str] = []
