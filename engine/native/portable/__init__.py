"""A model as WebAssembly, for a page with no Python: its jobs, and its memory at step 0."""

__all__: list[str] = []
