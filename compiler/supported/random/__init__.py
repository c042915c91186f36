"""NumPy's and Python's generators of random numbers."""

__all__: list[str] = []
