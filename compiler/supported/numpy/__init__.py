"""NumPy's functions, and the methods of its arrays."""

__all__: list[str] = []
