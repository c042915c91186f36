"""What is asked of Jupyter's kernel. Nothing here imports IPython."""

import sys
from typing import Any


def notebook_shell() -> Any:
    """IPython's shell if a notebook's kernel runs this code, or else None."""
    ipython = sys.modules.get("IPython")
    shell = ipython and ipython.get_ipython()
    return shell if hasattr(shell, "kernel") else None


def running_cell(shell: Any) -> str | None:
    """The id of the cell that is running, if the notebook tells it."""
    return (getattr(shell, "parent_header", None) or {}).get("metadata", {}).get("cellId")
