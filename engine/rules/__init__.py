"""Whose rules a model has, whether they have changed, and slips in a user's own."""

__all__: list[str] = []
