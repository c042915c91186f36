"""What lets a notebook's cell be the laboratory's screen."""

__all__: list[str] = []
