"""Parameters, state arrays, Mesa spaces and measurements."""

__all__: list[str] = []
