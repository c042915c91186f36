"""Hosts models that were written for Mesa alone."""

__all__: list[str] = []
