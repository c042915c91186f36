"""The herding law, fitted to a user's census."""

__all__: list[str] = []
