"""The wolves of `territory`."""

__all__: list[str] = []
