"""What a file is read with, beside its own bytes and settings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from .opening.containers import files_in
from .recipes import Kept
from .vendors.eba import Codebook, codebook_in


def _unheard(step: str) -> None:
    pass


@dataclass
class Context:
    plans: Sequence[Kept] = ()  # of the dataset that the files are meant for
    neighbours: Sequence[tuple[Path, str]] = ()  # other files, with their names
    previewing: bool = False  # whether someone will look at the raw cells
    progress: Callable[[str], None] = _unheard
    may_query: bool = False  # never for a file that came through the browser

    @cached_property
    def codebook(self) -> Codebook | None:
        """Looked for only when a table of codes asks."""
        files = (file for path, name in self.neighbours for file in files_in(path, name))
        return next(filter(None, map(codebook_in, files)), None)
