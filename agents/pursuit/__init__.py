"""The hunters and the grazers of `pursuit`."""

__all__: list[str] = []
