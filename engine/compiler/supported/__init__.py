"""The calls that compile. Each is one entry in `translating.table`."""

__all__: list[str] = []
