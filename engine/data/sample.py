"""A dataset seen on one calendar, for one dependent variable and selection."""

import numpy as np
import pandas as pd

from ..errors import InputError, listing, unknown
from ..notes import Notes
from .alignment import (
    LONGEST_CARRIED_GAP,
    PERIOD_DAYS,
    PERIOD_NOUN,
    Calendar,
    Frequency,
    hold_reports,
    last_observations,
    own_frequency,
    period_end,
    weekdays,
)
from .dataset import Dataset
from .derived import DERIVED
from .fx import in_common_currency
from .kinds import AMOUNTS, BALANCE_SHEET, KINDS, POSITIVE_KINDS, QUOTE_KINDS, TITLES
from .observed import impossible, kind_of, observed, observed_names, tables_with
from .quality.quotes import screened, split_in_words
from .screening import copies_in, longest_first
from .selection import Selection, choose_entities
from .transforms import Variable

_STALE_REPORT_DAYS = 550


def variable_names(dataset: Dataset) -> list[str]:
    """Every name that `dependent` and `regressors` can use with this dataset."""
    names = observed_names(dataset)
    return names + [n for n, d in DERIVED.items() if n not in names and d.possible(dataset)]


class Sample:
    """Aligned variables as dates x entities, with NaN where a value is missing.

    `dates` runs without holes from the first to the last selected period in which `y` has a
    value. `entities` are those with any value there. What alignment did goes to `notes`.
    """

    def __init__(
        self,
        dataset: Dataset,
        selection: Selection,
        dependent: str,
        notes: Notes,
        default_frequency: Frequency = "daily",
    ) -> None:
        self.dataset, self.selection, self.notes = dataset, selection, notes
        self._observed_names = observed_names(dataset)
        self._levels: dict[str, pd.DataFrame] = {}
        self.dependent = self.resolve(dependent)

        name = self.dependent.name
        self._anchor = name if name in self._observed_names else DERIVED[name].anchor(dataset)
        given = observed(dataset, self._anchor)
        given = given.mask(self._impossible(self._anchor, given)).dropna(axis=1, how="all")
        what = self._title(self._anchor)
        self.entities = choose_entities(dataset, selection, given.columns, what, notes)
        if selection.leaves_out_copies and self._anchor in QUOTE_KINDS:
            self._leave_out_copies(given[self.entities], what)
        given = given[self.entities].dropna(how="all")

        self.frequency = self._choose_frequency(given, default_frequency)
        first = dataset.span[0] if dataset.span else given.index[0]
        self.calendar = Calendar.covering(pd.DatetimeIndex(given.index), first, self.frequency)
        self.dates = self._selected_periods(given)
        self._narrow_to_dependent(given)
        self._note_calendar(given)

    @property
    def y(self) -> pd.DataFrame:
        return self.variable(self.dependent)

    def resolve(self, variable: str | Variable) -> Variable:
        """The variable under the name that the dataset has for it, or an InputError."""
        if isinstance(variable, str):
            variable = Variable(variable) if self.has(variable) else Variable.parse(variable)
        if self.has(variable.name):
            return variable
        names = variable_names(self.dataset)
        for name in names:
            if name.casefold() == variable.name.casefold():
                return Variable(name, variable.transform)
        if variable.name in DERIVED:
            needs = DERIVED[variable.name].needs
            raise InputError(f"'{variable.name}' needs {needs}. Add that, or leave it out.")
        if variable.name in KINDS and not self.dataset.has(variable.name):
            self.dataset.table(variable.name)
        raise unknown("variable", variable.name, names)

    def has(self, name: str) -> bool:
        return name in self._observed_names or (
            name in DERIVED and DERIVED[name].possible(self.dataset)
        )

    def variable(self, variable: str | Variable, lag: int = 0) -> pd.DataFrame:
        """The variable on `dates`, `lag` periods earlier."""
        return self.history(variable).shift(lag).loc[self.dates]

    def history(self, variable: str | Variable) -> pd.DataFrame:
        """The variable on the whole calendar, before `start` and after `end` too."""
        variable = self.resolve(variable)
        if variable.name not in self._levels:
            self._levels[variable.name] = self._align(variable.name)
        levels = self._levels[variable.name].reindex(columns=self.entities)
        if variable.transform == "change":
            self._note_cells(
                levels.shift() <= 0,
                f"{variable} is missing where the previous {variable.name} is zero or less",
            )
        elif variable.needs_positive:
            self._note_cells(
                levels <= 0, f"{variable} is missing where {variable.name} is zero or less"
            )
        return variable.apply(levels, self.recoveries)

    @property
    def recoveries(self) -> pd.Series:
        types = self.dataset.entities["type"].reindex(self.entities)
        return types.map(self.dataset.conventions.recovery)

    def unit(self, variable: str | Variable) -> str:
        variable = self.resolve(variable)
        if variable.name not in self._observed_names:
            return variable.unit(DERIVED[variable.name].unit)
        return variable.unit("bp" if variable.name == "cds" else f"units of {variable.name}")

    def title(self, variable: str | Variable) -> str:
        variable = self.resolve(variable)
        return variable.title(self._title(variable.name).replace("_", " "))

    def own_dates(self, name: str) -> pd.DataFrame:
        """An observed variable before alignment, without the values that mean "missing"."""
        self.notes.kinds_read.add(kind_of(self.dataset, name))
        given = self._observed(name)
        return given.mask(self._impossible(name, given)).dropna(how="all")

    def on_calendar(self, given: pd.DataFrame, name: str) -> pd.DataFrame:
        """Align any frame of dates x columns by the rules for market data."""
        aligned = last_observations(given, self.calendar, hold_slower=name != self._anchor)
        self._note_cells(
            aligned.carried,
            f"{name} was carried over gaps of up to {LONGEST_CARRIED_GAP} business days",
        )
        if aligned.held:
            self.notes.add(
                f"{name} is observed less often than {self.frequency}; "
                "each value holds until the next."
            )
        return aligned.values

    def _observed(self, name: str) -> pd.DataFrame:
        given = observed(self.dataset, name).reindex(columns=self.entities)
        if name != "prices" or not self.selection.leaves_out_copies or not self.dataset.has(name):
            return given
        screen = screened(self.dataset, name)
        for split in (doubt for doubt in screen.found if doubt.reason == "split"):
            entity, day = screen.given.columns[split.column], screen.given.index[split.first]
            if entity in given:
                given.loc[given.index < day, entity] *= split.factor
                self.notes.add(
                    f"The prices of {entity} are adjusted for its "
                    f"{split_in_words(split.factor)} on {day:%Y-%m-%d}."
                )
        return given

    def _title(self, name: str) -> str:
        return TITLES[name] if name in tables_with(self.dataset, name) else name

    def _impossible(self, name: str, values: pd.DataFrame) -> pd.DataFrame:
        return impossible(kind_of(self.dataset, name), values)

    def _align(self, name: str) -> pd.DataFrame:
        if name not in self._observed_names:
            return DERIVED[name].compute(self)
        given = self._observed(name)
        kind, *shadowed = tables_with(self.dataset, name)
        self.notes.kinds_read.add(kind)
        if shadowed:
            self.notes.warn(
                f"'{name}' is taken from the {kind} table. The column of that name in "
                f"{listing(shadowed)} is not used; rename it to use it."
            )
        # A dependent book value is not held: that would invent periods without change.
        if (kind in BALANCE_SHEET or name == "rating") and name != self._anchor:
            values = self._hold(given, name)
            missing = impossible(kind, values)
            values = values.mask(missing)
        else:
            missing = impossible(kind, given)
            values = self.on_calendar(given.mask(missing), name)
        given_as = "zero or less" if kind in POSITIVE_KINDS else "zero"
        self._note_cells(missing, f"{name} is missing where it is given as {given_as}")
        if kind in AMOUNTS:
            return in_common_currency(values, self.dataset, self.calendar, self.notes)
        return values

    def _hold(self, reports: pd.DataFrame, name: str) -> pd.DataFrame:
        if name not in BALANCE_SHEET:
            return hold_reports(reports, self.calendar.ends)
        interpolation = self.selection.interpolation
        if interpolation != "none":
            self.notes.warn(
                f"Balance sheets are interpolated ({interpolation}), which uses later data "
                "than was known on the day."
            )
        cutoff = self.dates[-1] - pd.Timedelta(days=_STALE_REPORT_DAYS)
        if stale := [e for e in reports if (reports[e].last_valid_index() or cutoff) < cutoff]:
            self.notes.add(
                f"The last report of {name} is over 18 months old by the end of the sample, "
                f"and still held, for {listing(stale)}."
            )
        lag = self.selection.publication_lag
        return hold_reports(reports, self.calendar.ends, lag, interpolation)

    def _leave_out_copies(self, given: pd.DataFrame, what: str) -> None:
        """Of two names for one series in the selected dates, the one with more values stays."""
        first, last = (
            day and pd.Timestamp(day) for day in (self.selection.start, self.selection.end)
        )
        if copies := copies_in(longest_first(given.loc[first:last])):
            pairs = [f"{copy} (the same as {original})" for copy, original in copies.items()]
            self.notes.warn(
                f"One series of {what} under two names would pass for perfect contagion. "
                f"Left out: {listing(pairs, len(pairs))}."
            )
            self.entities = [name for name in self.entities if name not in copies]

    def _choose_frequency(self, given: pd.DataFrame, default: Frequency) -> Frequency:
        highest = own_frequency(given.index)
        wanted = self.selection.frequency or default
        if PERIOD_DAYS[wanted] >= PERIOD_DAYS[highest]:
            return wanted
        if self.selection.frequency:
            raise InputError(
                f"{self._anchor} is observed {highest} at most, so it cannot be used {wanted}. "
                f"Set frequency={highest}."
            )
        self.notes.add(f"The frequency is {highest}, the highest that {self._anchor} supports.")
        return highest

    def _selected_periods(self, given: pd.DataFrame) -> pd.DatetimeIndex:
        ends = self.calendar.ends
        keep = np.ones(len(ends), bool)
        if self.selection.start:
            keep &= ends >= pd.Timestamp(self.selection.start)
        if self.selection.end:
            # A month that ends on a Sunday is complete on the Friday before.
            end = pd.Timestamp(self.selection.end)
            later = given.index[given.index > end]
            keep &= self.calendar.starts <= end
            keep &= ends < later[0] if len(later) else True
        if not keep.any():
            raise self._empty(given)
        return ends[keep]

    def _narrow_to_dependent(self, given: pd.DataFrame) -> None:
        notes, self.notes = self.notes, Notes()
        present = self.y.notna()
        trial, self.notes = self.notes, notes
        if not present.any(axis=None):
            raise self._empty(given)
        before = len(self.dates), self.entities
        filled = self.dates[present.any(axis=1).to_numpy()]
        self.dates = self.dates[(self.dates >= filled[0]) & (self.dates <= filled[-1])]
        if absent := list(present.columns[~present.any()]):
            self.notes.add(
                f"Left out for lack of {self.dependent} in the sample: "
                f"{listing(absent, len(absent))}."
            )
        self.entities = list(present.columns[present.any()])
        # Align again for counts over the final sample, unless that would repeat a costly fit.
        narrowed = before != (len(self.dates), self.entities)
        if narrowed and self.dependent.name in self._observed_names:
            self._levels.clear()
            self.history(self.dependent)
        else:
            notes.kinds_read |= trial.kinds_read
            for text in trial.all:
                (notes.warn if text in trial.warnings else notes.add)(text)

    def _empty(self, given: pd.DataFrame) -> InputError:
        return InputError(
            f"{self.dependent} has no {self.frequency} value between "
            f"{self.selection.start or 'the first date'} and {self.selection.end or 'the last'}. "
            f"The {self._anchor} data runs from {given.index[0]:%Y-%m-%d} to "
            f"{given.index[-1]:%Y-%m-%d}: widen start and end, lower the frequency or add data."
        )

    def _note_calendar(self, given: pd.DataFrame) -> None:
        first, last = self.dates[0], self.dates[-1]
        complete = period_end(last, self.frequency)
        short_by = len(weekdays(self.calendar.last_observed + pd.Timedelta(days=1), complete))
        if self.frequency == "daily":
            if holidays := len(weekdays(first, last).difference(self.dates)):
                self.notes.add(
                    f"{holidays} weekdays with no {self._anchor} for any institution are "
                    "skipped as holidays."
                )
        elif self.frequency != own_frequency(given.index) and short_by > 1:
            self.notes.add(
                f"The last {PERIOD_NOUN[self.frequency]} is incomplete: its data ends on "
                f"{self.calendar.last_observed:%Y-%m-%d}."
            )
        if self._anchor in QUOTE_KINDS:
            quotes = given.loc[first:last, self.entities]
            moves = quotes.diff()
            idle = ((moves.count(axis=1) > 1) & (moves.abs().sum(axis=1) == 0)).sum()
            if idle and self.frequency == "daily":
                self.notes.add(
                    f"On {idle:,} of the days {self._anchor} repeats the day before for every "
                    "institution, as on a holiday."
                )

    def _note_cells(self, flagged: pd.DataFrame, sentence: str) -> None:
        if not flagged.to_numpy().any():
            return
        counts = flagged.loc[self.dates[0] : self.dates[-1]].sum()
        counts = counts[counts > 0]
        if len(counts) == len(self.entities) > 1 and counts.nunique() == 1:
            self.notes.add(f"{sentence}: {counts.iloc[0]:,} values of each institution.")
        elif len(counts):
            whose = listing(name for name in counts.index if name)
            self.notes.add(f"{sentence}: {counts.sum():,} values{f' of {whose}' if whose else ''}.")
