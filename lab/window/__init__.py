"""The window: controls, timeline, tools and gallery."""

__all__: list[str] = []
