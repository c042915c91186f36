"""The entries in the table of supported calls. Every module here is loaded by itself."""

__all__: list[str] = []
