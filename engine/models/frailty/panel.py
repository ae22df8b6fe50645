"""From a dataset to the series that the model can use, with a note for all that is left out."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...common.cautions import see_monitor
from ...data.alignment import Frequency
from ...data.dataset import Dataset
from ...data.kinds import BALANCE_SHEET, ONE_VALUE_KINDS
from ...data.sample import Sample
from ...data.screening import correlated, flat, longest_first
from ...data.selection import Selection
from ...data.transforms import Variable
from ...errors import InputError, listing
from ...notes import Notes
from .factor_count import common_sample
from .scaling import fresh_moves, on_one_scale, relative_volatility
from .settings import FrailtySettings

FEWEST_BANKS = 3
FEWEST_PERIODS = 10
_FALLS_IN_DISTRESS = (*ONE_VALUE_KINDS, "abnormal_return", "size", "distance_to_default")
_DUPLICATE = 0.9999  # a correlation
_DICKEY_FULLER_5_PERCENT = -2.86


@dataclass(frozen=True, eq=False)
class Prepared:
    sample: Sample
    y: pd.DataFrame  # what is fitted; the first row serves only as a lag
    given: pd.DataFrame  # before any scaling, and with repeated quotes
    scaled_by: pd.DataFrame | None

    @property
    def observed(self) -> pd.DataFrame:
        return self.given.reindex_like(self.y)

    @property
    def volatility(self) -> pd.DataFrame:
        """What turns `y` back into moves of the size that they had."""
        if self.scaled_by is None:
            return pd.DataFrame(1.0, self.y.index, self.y.columns)
        return self.scaled_by.reindex_like(self.y)

    @property
    def distress(self) -> int:
        """The sign of a move for the worse."""
        return -1 if self.sample.dependent.name in _FALLS_IN_DISTRESS else 1


def usable(y: pd.DataFrame) -> pd.DataFrame:
    """Where a bank has a value and its own lag."""
    return y.notna() & y.shift().notna()


def is_book_value(dependent: str) -> bool:
    return dependent.split(":")[0].strip().lower() in BALANCE_SHEET


def prepare(dataset: Dataset, selection: FrailtySettings, dependent: str, notes: Notes) -> Prepared:
    frequency: Frequency = "daily"
    if not selection.frequency and is_book_value(dependent):
        frequency = _reporting_frequency(dataset, selection, dependent, notes)
    sample = Sample(dataset, selection, dependent, notes, frequency)
    history = sample.history(sample.dependent)
    first = history.index.get_indexer(sample.dates[:1])[0]
    y = history.iloc[max(first - 1, 0) : first + len(sample.dates)]
    y = given = _trimmed(y.where(np.isfinite(y)))
    robust = selection.robust and sample.dependent.is_difference
    if robust:
        y = fresh_moves(y, notes)
    elif selection.robust:
        notes.add(f"{sample.dependent} is a level, so robust has no effect.")
    for reject in (_short, _flat, _duplicated):
        rejected, reason = reject(y, sample)
        if rejected:
            (notes.add if reject is _short else notes.warn)(f"Left out {reason}.")
            y = y.drop(columns=rejected)
        if y.shape[1] < FEWEST_BANKS:
            raise InputError(
                f"A common factor needs at least {FEWEST_BANKS} institutions with "
                f"{sample.dependent}, and there is only {listing(y.columns) or 'none'}"
                f"{f', after leaving some out {reason}' if rejected else ''}. Add more."
            )
    y = _trimmed(y)
    if not robust:
        return Prepared(sample, y, given, None)
    volatility = relative_volatility(y)
    return Prepared(sample, on_one_scale(y, volatility, notes), given, volatility)


def balanced(prepared: Prepared, why: str, notes: Notes) -> Prepared:
    """The banks and periods that make the largest sample without holes."""
    y = prepared.y
    keep = common_sample(y.notna().to_numpy())
    if not keep.all():
        notes.warn(
            f"{why} needs all institutions in the same periods. Left out for their missing "
            f"periods: {listing(y.columns[~keep], len(keep))}."
        )
    y = y.loc[:, keep]
    complete = y.notna().all(axis=1)
    if lost := int((y.notna().any(axis=1) & ~complete).sum()):
        notes.add(
            f"{why} skips the {lost:,} periods in which {listing(y.columns[y.isna().any()])} "
            "lack a value."
        )
    y = _trimmed(y.where(complete, axis=0))
    _refuse_if_short(y, prepared.sample)
    for reject in (_flat, _duplicated):
        rejected, reason = reject(y, prepared.sample)
        if rejected:
            raise InputError(f"{why} uses the common periods. Leave out {reason}.")
    return replace(prepared, y=y)


def note_oddities(prepared: Prepared, preset: str, notes: Notes) -> None:
    """What the reader should know of the series that stay in."""
    y, variable = prepared.y, prepared.sample.dependent
    _note_absences(prepared.observed, notes)
    still = (y if variable.is_difference else y.diff()).eq(0).sum() / y.count()
    if stale := list(y.columns[still > 0.5]):
        notes.warn(
            f"{variable.name} repeats its last value in over half of the periods for "
            f"{listing(stale)}. Late quotes look like contagion received; try a lower frequency."
            + see_monitor(preset)
        )
    squares = ((y - y.mean()) / y.std()) ** 2
    dominated = y.columns[(squares.max() > 25) & (squares.max() > 0.25 * squares.sum())]
    if len(dominated):
        moves = [f"{bank} on {squares[bank].idxmax():%Y-%m-%d}" for bank in dominated]
        notes.warn(
            f"One move makes over a quarter of the variance of {variable} for {listing(moves)}. "
            "Their links rest largely on it: check it, or choose dates without it."
            + see_monitor(preset)
        )
    if not variable.is_difference and (drifting := [b for b in y if _has_unit_root(y[b])]):
        notes.warn(
            f"{variable} does not look stationary for {listing(drifting)} (Dickey-Fuller test). "
            f"Links between trending levels are spurious: use {Variable(variable.name, 'diff')}."
        )


def _reporting_frequency(
    dataset: Dataset, selection: Selection, dependent: str, notes: Notes
) -> Frequency:
    """Quarterly, unless so many reports are yearly that years give the longer sample."""
    quarterly = Sample(dataset, selection, dependent, Notes(), "quarterly")
    quarters = usable(quarterly.y).sum().median()
    if quarterly.frequency != "quarterly" or quarters >= len(quarterly.dates) / 2:
        return "quarterly"
    years = usable(Sample(dataset, selection, dependent, Notes(), "yearly").y).sum().median()
    if years <= quarters:
        return "quarterly"
    notes.add("The frequency is yearly, since most reports are a year apart.")
    return "yearly"


def _trimmed(y: pd.DataFrame) -> pd.DataFrame:
    """Without the periods at either end that have too few banks to show a common factor."""
    enough = np.flatnonzero(y.count(axis=1) >= min(FEWEST_BANKS, y.shape[1]))
    return y.iloc[enough[0] : enough[-1] + 1] if len(enough) else y.iloc[:0]


def _refuse_if_short(y: pd.DataFrame, sample: Sample) -> None:
    if (longest := int(usable(y).sum().max())) < FEWEST_PERIODS:
        raise InputError(
            f"The sample has {longest} usable {sample.frequency} observations of "
            f"{sample.dependent}. Even the lasso needs {FEWEST_PERIODS}, and a free matrix for "
            f"{y.shape[1]} institutions needs {max(y.shape[1] + 4, FEWEST_PERIODS)}. "
            "Widen start and end, or use a higher frequency."
        )


def _short(y: pd.DataFrame, sample: Sample) -> tuple[list[str], str]:
    _refuse_if_short(y, sample)
    counts = usable(y).sum()
    needed = max(FEWEST_PERIODS, min(counts.max() // 2, 5 * len(counts)))
    short = list(counts.index[counts < needed])
    return short, f"for having fewer than {needed} observations: {listing(short, len(short))}"


def _flat(y: pd.DataFrame, sample: Sample) -> tuple[list[str], str]:
    names = flat(y.where(usable(y)), 1e-9)
    return names, f"because {sample.dependent} never varies: {listing(names, len(names))}"


def _duplicated(y: pd.DataFrame, sample: Sample) -> tuple[list[str], str]:
    """Copies of a longer series, and exact combinations of several."""
    y = longest_first(y)
    alike = correlated(y.corr(min_periods=FEWEST_PERIODS), _DUPLICATE)
    copies = {y.columns[i]: y.columns[alike[alike[:, 1] == i, 0][0]] for i in sorted(alike[:, 1])}
    rest = y.drop(columns=list(copies))
    rest = rest.loc[:, common_sample(rest.notna().to_numpy())].dropna()
    if len(rest) > rest.shape[1] + 3:
        centred = (rest - rest.mean()).to_numpy()
        own = np.abs(np.linalg.qr(centred).R.diagonal())
        combined = rest.columns[own < 1e-4 * np.linalg.norm(centred, axis=0)]
        copies |= dict.fromkeys(combined, "a combination of others")
    pairs = [f"{copy} (the same as {original})" for copy, original in copies.items()]
    return list(copies), f"for duplicating another series: {listing(pairs, len(pairs))}"


def _note_absences(y: pd.DataFrame, notes: Notes) -> None:
    present = y.notna()
    begun, lasting = present.cummax(), present[::-1].cummax()[::-1]
    holes = (begun & lasting & ~present).sum()
    late = [f"{b} ({y[b].first_valid_index():%Y-%m-%d})" for b in y.columns[~present.iloc[0]]]
    gone = [f"{b} ({y[b].last_valid_index():%Y-%m-%d})" for b in y.columns[~present.iloc[-1]]]
    gaps = [f"{bank} ({count:,} periods)" for bank, count in holes[holes > 0].items()]
    for what, banks in (("Entering late", late), ("Ending early", gone), ("With gaps", gaps)):
        if banks:
            notes.add(
                f"{what}: {listing(banks, len(banks))}. Each counts for the periods it has, and "
                "neither sends nor receives in the others."
            )


def _has_unit_root(series: pd.Series) -> bool:
    """The augmented Dickey-Fuller test with a constant and one lagged difference."""
    change = series.diff()
    rows = pd.concat([change, series.shift(), change.shift()], axis=1).dropna().to_numpy()
    if len(rows) < FEWEST_PERIODS:
        return False
    rows = rows - rows.mean(0)
    inverse = np.linalg.pinv(rows[:, 1:])
    slopes = inverse @ rows[:, 0]
    noise = np.linalg.norm(rows[:, 0] - rows[:, 1:] @ slopes) / np.sqrt(len(rows) - 3)
    return bool(slopes[0] >= _DICKEY_FULLER_5_PERCENT * noise * np.linalg.norm(inverse[0]))
