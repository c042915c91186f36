"""A run as a GIF, an MP4 or a still."""

__all__: list[str] = []
