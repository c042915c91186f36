"""Scent marks make territories, and deer shelter between them."""

__all__: list[str] = []
