"""CDS curves on the sample's calendar, without the days on which a market has stopped."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...data import screening
from ...data.dataset import Dataset
from ...data.kinds import STANDARD_TENOR, tenor_years
from ...data.sample import Sample
from ...data.selection import Selection
from ...errors import listing
from ...notes import Notes
from .kernel.pricing import BASIS_POINTS, Array

FIVE_YEARS = tenor_years(STANDARD_TENOR)
FROZEN_DAYS = 14  # calendar days without a change at any tenor
_FROZEN_QUOTES = 4  # so that two equal month-ends are no freeze
HIGHEST_INTENSITY = 1.0


@dataclass(frozen=True)
class Quotes:
    """Row 0 is the period before the sample, which the first change needs; it may be all NaN."""

    dates: pd.DatetimeIndex  # of rows 1 and later
    tenors: tuple[str, ...]  # shortest first; 5Y is always among them, quoted or not
    spreads: dict[str, Array]  # rows x tenors, in basis points
    left_out: pd.DataFrame  # entity, reason, start, end, observations

    @property
    def years(self) -> tuple[float, ...]:
        return tuple(map(tenor_years, self.tenors))


def central_spread(spreads: Array, years: Sequence[float]) -> Array:
    """Each curve's 5-year spread, or that of the quoted tenor nearest to it. Tenors are last."""
    central = np.full(spreads.shape[:-1], np.nan)
    for tenor in np.argsort(np.abs(np.asarray(years) - FIVE_YEARS), kind="stable"):
        central = np.where(np.isnan(central), spreads[..., tenor], central)
    return central


class QuoteBook:
    """Every entity's curves as given, and the sample that the selected banks make of them."""

    def __init__(self, dataset: Dataset, selection: Selection, notes: Notes) -> None:
        table = dataset.table("cds")
        self.tenors = tuple(sorted({*dataset.variables("cds"), STANDARD_TENOR}, key=tenor_years))
        self.years = [tenor_years(tenor) for tenor in self.tenors]
        self.names = list(table["entity"].cat.categories)
        day, dates = pd.factorize(table["date"], sort=True)
        self._dates = pd.DatetimeIndex(dates, name="date")
        column = np.array([self.tenors.index(tenor) for tenor in dataset.variables("cds")])
        given = np.full((len(self.names), len(dates), len(self.tenors)), np.nan)
        given[table["entity"].cat.codes, day, column[table["variable"].cat.codes]] = table["value"]
        self._impossible = (given <= 0).sum(axis=2)
        self._given = np.where(given > 0, given, np.nan)
        self._notes = notes

        # A day counts if any tenor is quoted, whereas a Sample looks at the 5-year spread alone.
        central = central_spread(self._given, self.years)
        five = self._given[..., self.tenors.index(STANDARD_TENOR)]
        if (np.isnan(five) & ~np.isnan(central)).any():
            stand_in = pd.DataFrame(central.T, index=self._dates, columns=self.names)
            dataset = dataset.with_tables({"cds": stand_in})
        # Its notes on quotes would cover the banks' 5-year spreads only; `aligned` writes them.
        quiet = Notes()
        self.sample = Sample(dataset, selection, "cds", quiet)
        for text in quiet.all:
            if not text.startswith(("cds was carried", "cds is missing", "cds does not move")):
                (notes.warn if text in quiet.warnings else notes.add)(text)
        self.sample.notes = notes

    def aligned(
        self, names: Sequence[str], recoveries: Mapping[str, float], extra: pd.DataFrame
    ) -> Quotes:
        """Curves of these entities, and the columns of `extra` as 5-year spreads."""
        given = {name: (self._dates, self._given[self.names.index(name)]) for name in names}
        for name, values in extra.items():
            curve = np.full((len(values), len(self.tenors)), np.nan)
            curve[:, self.tenors.index(STANDARD_TENOR)] = values.where(values > 0)
            given[str(name)] = (pd.DatetimeIndex(values.index), curve)

        # Whole curves are carried over gaps, never single tenors: that would bend the curve.
        rows = pd.concat(
            {
                name: pd.Series(np.arange(len(dates)), dates).where(~np.isnan(curves).all(axis=1))
                for name, (dates, curves) in given.items()
            },
            axis=1,
            sort=True,
        )
        rows = self.sample.on_calendar(rows, "cds")
        dates = self.sample.dates
        rows = pd.concat([rows.shift().loc[dates[:1]], rows.loc[dates]])

        spreads, spells = {}, []
        for name, (own_dates, curves) in given.items():
            present = rows[name].notna().to_numpy()
            row = rows[name].fillna(0).to_numpy(int)
            frozen = present & screening.frozen(curves, _FROZEN_QUOTES, own_dates, FROZEN_DAYS)[row]
            hazard = central_spread(curves, self.years)[row] / BASIS_POINTS / (1 - recoveries[name])
            extreme = present & ~frozen & (hazard > HIGHEST_INTENSITY)
            spreads[name] = np.where((present & ~frozen & ~extreme)[:, None], curves[row], np.nan)
            spells += spells_of(name, "frozen", dates, frozen[1:])
            spells += spells_of(name, "intensity above 1", dates, extreme[1:])
        self._note_quotes(names, spreads)
        return Quotes(dates, self.tenors, spreads, spell_table(spells))

    def _note_quotes(self, names: Sequence[str], spreads: dict[str, Array]) -> None:
        dates, notes = self.sample.dates, self._notes
        within = (self._dates >= dates[0]) & (self._dates <= dates[-1])
        counts = {name: self._impossible[self.names.index(name), within].sum() for name in names}
        if whose := [name for name in names if counts[name]]:
            notes.add(
                f"cds is missing where it is given as zero or less: {sum(counts.values()):,} "
                f"values of {listing(whose)}."
            )
        partial, inverted = [], []
        for name in names:
            quoted = ~np.isnan(spreads[name][1:])
            usual, count = np.flatnonzero(quoted.any(axis=0)), quoted.sum(axis=1)
            if ((count > 0) & (count < len(usual))).any():
                partial.append(name)
            ends = spreads[name][1:, usual[[0, -1]]] if len(usual) else np.ones((1, 2))
            if (ends[:, 0] > 1.1 * ends[:, 1]).any():
                inverted.append(name)
        if partial:
            notes.add(
                f"Some tenors are missing on some days for {listing(partial)}; "
                "each day is fitted to the tenors that it has."
            )
        if inverted:
            notes.add(
                f"The curve is inverted on some days for {listing(inverted, 6)}. "
                "Those days are kept; the pricing errors show how well they fit."
            )


def spells_of(
    name: str, reason: str, dates: pd.DatetimeIndex, flagged: NDArray[np.bool_]
) -> list[tuple[object, ...]]:
    """The unbroken runs of flagged dates."""
    edges = np.flatnonzero(np.diff(flagged, prepend=False, append=False))
    return [(name, reason, dates[a], dates[b - 1], b - a) for a, b in edges.reshape(-1, 2)]


def spell_table(spells: Iterable[tuple[object, ...]]) -> pd.DataFrame:
    date = "datetime64[ns]"
    types = {"entity": str, "reason": str, "start": date, "end": date, "observations": int}
    return pd.DataFrame(list(spells), columns=list(types)).astype(types)
