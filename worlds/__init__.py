"""Tables and spaces, and a folder for each built-in model's parameters, state and metrics."""

__all__: list[str] = []
