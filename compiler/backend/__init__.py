"""From LLVM text to machine code or WebAssembly."""

__all__: list[str] = []
