"""The account of how one sheet was read: what was inferred, what was left out, what came of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...errors import InputError
from ...notes import Notes
from .plan import Plan
from .settings import OPTIONS, ReadSettings

if TYPE_CHECKING:
    from .locating.titles import Titles

KIND_WAY_OUT = "state its kind, with --as KIND or KIND=FILE on the command line."


class NoTable(InputError):
    """A sheet or file that holds no data, such as a page of notes beside the real tables."""


@dataclass(frozen=True)
class Choice:
    """One inference, and the setting that changes it. Without a value it is an open question."""

    setting: str
    value: str
    options: tuple[str, ...]  # none: free text
    doubtful: bool = False


@dataclass(frozen=True)
class RawCells:
    """Cells as they stand in the file, for the user to point at. Numbered as in the file."""

    columns: list[int]
    rows: dict[int, list[str]]
    width: int  # of the whole sheet
    values: dict[int, dict[str, str]]  # for the columns that have few: each value, and its words


@dataclass(frozen=True)
class Advice:
    """Settings that were tried on a refused sheet, and what they gave."""

    settings: dict[str, str]
    preview: str


@dataclass
class Reading:
    places: tuple[str, ...]  # archive, file and sheet, as far as they apply
    label: str  # the same in words, for messages
    settings: ReadSettings
    # In the columns of a Dataset, and `row`: where in the sheet each came from.
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    # Other labels that the sheet gives an entity: vendor codes, tickers, LEIs.
    other_names: dict[str, set[str]] = field(default_factory=dict)
    choices: dict[str, Choice] = field(default_factory=dict)
    notes: Notes = field(default_factory=Notes)
    error: InputError | None = None
    plan: Plan | None = None
    declined: dict[str, str] = field(default_factory=dict)  # settings that do not fit, and why
    followed: dict[str, str] = field(default_factory=dict)  # settings from an earlier file's plan
    missing: str = ""  # what the sheet itself says stands for a missing value
    memory: dict[str, Any] = field(default_factory=dict)  # what a dataset keeps of the plan
    meanings: dict[int, dict[str, str]] = field(default_factory=dict)  # of codes, by column number
    raw_cells: RawCells | None = None
    titles: "Titles | None" = None
    unnamed: tuple[str, str] | None = None  # the role that the titles had to name, and that name
    shared_field: str = ""  # a heading that earlier siblings showed to be no bank
    rows_with_values: int = 0  # before any filter
    likely: list[dict[str, str]] = field(default_factory=list)  # settings that may mend the error
    advice: list[Advice] = field(default_factory=list)  # those that do

    @property
    def scope(self) -> str:
        """What goes before the name of a setting that is for this sheet alone."""
        return "/".join(self.places) + ":"

    @property
    def missing_words(self) -> str:
        return ",".join(filter(None, (self.settings.missing, self.missing)))

    def choose(
        self,
        setting: str,
        inferred: str,
        note: str = "",
        *,
        options: Sequence[str] | None = None,
        doubtful: bool = False,
    ) -> str:
        """The user's value if there is one, else the inferred one, which the note explains.

        Whoever calls this obeys the answer: a stated setting that nobody chooses is refused.
        """
        stated: str = getattr(self.settings, setting)
        offered = OPTIONS.get(setting, ()) if options is None else tuple(options)
        self.choices[setting] = Choice(
            setting, stated or inferred, offered, doubtful and not stated
        )
        if note and not stated:
            if doubtful:
                self.notes.warn(f"{note} If that is wrong, {_way_out(setting, offered)}")
            else:
                self.notes.add(note)
        return stated or inferred

    def decline(self, setting: str, reason: str) -> None:
        """Say why a stated setting cannot be obeyed in this sheet."""
        if getattr(self.settings, setting):
            self.declined.setdefault(setting, reason)

    def ask(
        self, setting: str, problem: str, row: int = 0, options: Sequence[str] | None = None
    ) -> InputError:
        """The error for something that the file cannot decide, and the setting that does."""
        offered = OPTIONS.get(setting, ()) if options is None else tuple(options)
        self.choices[setting] = Choice(setting, "", offered, doubtful=True)
        way_out = _way_out(setting, offered)
        return self.fault(f"{problem} {way_out[0].upper()}{way_out[1:]}", row)

    def unheaded(self, row: int, column: str) -> InputError:
        way_out = f"Set headings={column}=NAME to give it one, or leave_out={column}."
        return self.fault(f"this column has values but no heading. {way_out}", row, column)

    def fault(self, problem: str, row: int = 0, column: str = "") -> InputError:
        place = [self.label, f"row {row}" if row else "", f"column {column}" if column else ""]
        return InputError(f"{', '.join(filter(None, place))}: {problem}")


def _way_out(setting: str, options: Sequence[str]) -> str:
    if setting == "kind":
        return KIND_WAY_OUT
    if not 0 < len(options) <= 4:
        return f"set {setting}=..."
    return f"set {' or '.join(f'{setting}={option}' for option in options)}."
