"""A result's plot as a PNG. One that cannot be drawn must not cost the data."""

import io
from collections.abc import Callable
from typing import TYPE_CHECKING

from ..common.messages import say

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def drawn(plot: "Callable[[], Figure]", name: str) -> bytes | None:
    """The bytes of the file `name`, or None and a notice."""
    from ..viz.figures.fonts import write_figure

    file = io.BytesIO()
    try:
        write_figure(plot(), file, "png")
    except Exception as error:
        say(f"{name} could not be drawn ({type(error).__name__}: {error}).")
        return None
    return file.getvalue()
