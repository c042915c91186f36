"""The orders in which agents act."""

from packhunt.engine.schedules import in_stages, shuffled, with_replacement

__all__ = ["in_stages", "shuffled", "with_replacement"]
