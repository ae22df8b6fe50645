"""What a running estimate may ask of whoever runs it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from ..notes import Notes

Progress = Callable[[float, str], None]
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def no_progress(fraction: float, message: str) -> None:
    """For callers that do not watch."""


def _one_by_one(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
    return (function(item) for item in items)


@dataclass(frozen=True)
class Work:
    notes: Notes = field(default_factory=Notes)
    progress: Progress = no_progress  # (0 to 1, what is being done); may raise to cancel
    mapper: Mapper = _one_by_one  # yields in order; a cluster's spreads the calls over machines
    brief: bool = False  # one window of a rolling estimate: skip placebos, bootstraps and the like

    def part(self, start: float, end: float) -> "Work":
        """The same work, with its progress shown between these two fractions."""
        return replace(
            self, progress=lambda done, text: self.progress(start + done * (end - start), text)
        )

    def map(
        self, function: Callable[[Item], Outcome], items: Sequence[Item], message: str
    ) -> list[Outcome]:
        """Independent calls, perhaps on other machines: each must be pure and seed itself."""
        outcomes: list[Outcome] = []
        self.progress(0.0, message)
        for outcome in self.mapper(function, items):
            outcomes.append(outcome)
            self.progress(len(outcomes) / len(items), message)
        return outcomes
