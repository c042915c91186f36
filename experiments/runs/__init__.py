"""One run with no window: its result, its folder and its checkpoints."""

__all__: list[str] = []
