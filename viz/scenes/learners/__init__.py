"""How `learners` is drawn."""

__all__: list[str] = []
