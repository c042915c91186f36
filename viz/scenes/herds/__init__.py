"""How `herds` is drawn."""

__all__: list[str] = []
