"""Binds a model to the compiler: its agents, tables and spaces as native code has them."""

__all__: list[str] = []
