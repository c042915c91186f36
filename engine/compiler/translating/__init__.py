"""From Python's statements and expressions to LLVM's text."""

__all__: list[str] = []
