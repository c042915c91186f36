"""The window's panels and overlays: parameters, lesson, rules, gallery and others."""

__all__: list[str] = []
