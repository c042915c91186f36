"""What the compiler knows of a value, and how two such pieces of knowledge combine."""

__all__: list[str] = []
