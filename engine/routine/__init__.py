"""The weekly routine: add the new files, bring the runs up to date, and write the brief."""

from .adding import add
from .monitoring import monitor

__all__ = ["add", "monitor"]
