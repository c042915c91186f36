"""`live`: the laboratory in a notebook's cell."""

from typing import Any

from ..common.messages import RunError


def live(scenario: Any, /, **options: Any) -> Any:
    """Show the laboratory in a notebook's cell."""
    raise RunError("`live` needs a Jupyter notebook. Elsewhere, `watch` opens a window.")
