"""The base model, schedules and scenario files, and a folder for each model."""

__all__: list[str] = []
