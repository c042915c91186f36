"""The `pursuit` model, its theory, presets and lesson."""

__all__: list[str] = []
