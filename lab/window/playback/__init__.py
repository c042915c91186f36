"""Plays runs on a thread of their own, and keeps their past for rewinding."""

__all__: list[str] = []
