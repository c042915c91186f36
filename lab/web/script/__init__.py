"""The page's script, as plain modules. `main.js` is the first."""

__all__: list[str] = []
