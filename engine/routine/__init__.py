"""The weekly routine: add the new files, bring the runs up to date, and write the brief."""

from .adding import add

__all__ = ["add"]
