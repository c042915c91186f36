"""A result's plot as a PNG. If it cannot be drawn, the result's data are still saved."""

import io
from collections.abc import Callable
from typing import TYPE_CHECKING

from ..common.messages import say

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_png(plot: "Callable[[], Figure]", name: str) -> bytes | None:
    """The bytes of the picture `name`. If drawing fails, it gives a notice and None."""
    from ..viz.figures.fonts import write_figure

    file = io.BytesIO()
    try:
        write_figure(plot(), file, "png")
    except Exception as error:
        say(f"{name} could not be drawn ({type(error).__name__}: {error}).")
        return None
    return file.getvalue()
