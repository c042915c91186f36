"""Writes LLVM instructions, branches, loops, and reads and writes of the model's state."""

__all__: list[str] = []
