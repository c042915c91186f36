"""A wolf pack encircles its prey."""

__all__: list[str] = []
