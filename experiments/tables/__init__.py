"""Users' tables in, and ours out."""

__all__: list[str] = []
