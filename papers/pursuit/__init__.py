"""The field studies that `pursuit` is set beside."""

__all__: list[str] = []
