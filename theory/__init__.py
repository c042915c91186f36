"""The papers' equations, solved without agents."""

__all__: list[str] = []
