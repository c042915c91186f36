"""A model as WebAssembly, for a host with no Python: its code, and its memory at the start."""

__all__: list[str] = []
