"""The live plots beside the world."""

__all__: list[str] = []
