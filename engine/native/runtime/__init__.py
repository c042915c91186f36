"""What native code does in place of the framework's Python objects. It is compiled too."""

__all__: list[str] = []
