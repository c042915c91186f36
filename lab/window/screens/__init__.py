"""Where the laboratory is shown."""

__all__: list[str] = []
