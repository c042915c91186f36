"""The base model, and all that runs one: schedules, events, snapshots and stepping."""

__all__: list[str] = []
