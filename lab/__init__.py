"""Where a user plays with a model: the window and the notebook."""

from .. import viz  # noqa: F401 (it quietens pygame, so it must come first)

__all__: list[str] = []
