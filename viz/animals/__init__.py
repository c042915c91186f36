"""Pictures of animals, as they are seen from above."""

__all__: list[str] = []
