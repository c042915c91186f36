"""Lions search for herds."""

__all__: list[str] = []
