"""The catalogue, scenario files, and a folder for each built-in model."""

__all__: list[str] = []
