"""From a dataset to distances to default, and from their changes to tail events."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...common.cautions import see_monitor
from ...data.alignment import PERIOD_NOUN
from ...data.dataset import Dataset
from ...data.derived.distance import distance_to_default
from ...data.observed import observed_names
from ...data.sample import Sample
from ...errors import InputError, listing
from ...notes import Notes
from .common_state import common_state
from .settings import TailSettings

DISTANCE = "distance_to_default"
FEWEST_EVENTS = 10
_FEWEST_PERIODS = 20
_MANY_RALLIES = 0.25  # of the events
_CONCENTRATED = 1.75  # times the share of events that a bank's observations would give it


@dataclass(frozen=True)
class Tails:
    """Frames cover the whole calendar, as earlier events feed lags; `dates` is the selection."""

    sample: Sample
    dates: pd.DatetimeIndex
    distance: pd.DataFrame
    change: pd.DataFrame
    cutoffs: pd.Series  # by bank
    in_tail: pd.DataFrame  # 1, 0, or NaN where the change is unknown
    fell: pd.DataFrame  # whether the bank lost market value
    volatility_window: int

    @property
    def rallies(self) -> pd.DataFrame:
        """The tail events in which the market value did not fall."""
        return ~self.fell & (self.in_tail == 1)

    @cached_property
    def common_state(self) -> pd.DataFrame:
        return common_state(self.sample, changes(self.distance, "relative"), self.volatility_window)

    def under(self, settings: TailSettings) -> "Tails":
        """The events that these settings find in the same distances."""
        return _tails(self.sample, self.dates, self.distance, self.fell, settings)


def find_tails(dataset: Dataset, settings: TailSettings, notes: Notes) -> Tails:
    sample, distance = _distances(dataset, settings, notes)
    change = changes(distance, settings.measure)
    known = change.loc[sample.dates].notna()
    _check_size(known, sample, settings)
    if absent := list(known.columns[~known.any()]):
        notes.add(
            "Left out for lack of a distance to default in two consecutive periods: "
            f"{listing(absent, len(absent))}."
        )
    filled = known.index[known.any(axis=1)]
    dates = sample.dates[(sample.dates >= filled[0]) & (sample.dates <= filled[-1])]
    banks = known.columns[known.any()]
    tails = _tails(sample, dates, distance[banks], _fell(sample)[banks], settings)
    _note_exits(tails)
    _note_concentration(tails, settings)
    _note_rallies(tails, settings)
    return tails


def _tails(
    sample: Sample,
    dates: pd.DatetimeIndex,
    distance: pd.DataFrame,
    fell: pd.DataFrame,
    settings: TailSettings,
) -> Tails:
    change = changes(distance, settings.measure)
    if settings.falls_only:
        change = change.where(fell, change.clip(lower=0))
    cutoffs = tail_cutoffs(change.loc[dates], settings.threshold, settings.cutoff)
    in_tail = tail_events(change, cutoffs)
    return Tails(
        sample, dates, distance, change, cutoffs, in_tail, fell, settings.volatility_window
    )


def _fell(sample: Sample) -> pd.DataFrame:
    """An issue of shares lifts the capitalisation alone, and a rally the price as well."""
    kinds = filter(sample.dataset.has, ("market_cap", "prices"))
    moves = [sample.history(f"{kind}:diff") for kind in kinds]
    return pd.DataFrame(np.fmax(moves[0], moves[-1]) < 0)


def changes(distance: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Δdd, or Δdd over the absolute value of the earlier dd."""
    if measure == "difference":
        return distance.diff()
    earlier = distance.shift().abs()
    return distance.diff() / earlier.where(earlier > 0)


def tail_cutoffs(change: pd.DataFrame, threshold: float, cutoff: str) -> pd.Series:
    if cutoff == "entity":
        return change.quantile(threshold).rename(None)
    return pd.Series(np.nanquantile(change, threshold), index=change.columns)


def tail_events(change: pd.DataFrame, cutoffs: pd.Series) -> pd.DataFrame:
    # A bank whose distance never falls has a cut-off of zero or more, and no event.
    return (change.le(cutoffs) & (change < 0)).astype(float).where(change.notna())


def _distances(
    dataset: Dataset, settings: TailSettings, notes: Notes
) -> tuple[Sample, pd.DataFrame]:
    if DISTANCE in observed_names(dataset):
        notes.add(
            f"The uploaded {DISTANCE} is used as it is: volatility, volatility_window and "
            "default_point have no effect."
        )
        sample = Sample(dataset, settings, DISTANCE, notes, "weekly")
        return sample, sample.history(DISTANCE)
    sample = Sample(dataset, settings, "market_cap", notes, "weekly")
    window = settings.volatility_window if settings.volatility == "rolling" else None
    return sample, distance_to_default(sample, window, settings.default_point)


def _check_size(known: pd.DataFrame, sample: Sample, settings: TailSettings) -> None:
    banks, periods = known.columns[known.any()], int(known.any(axis=1).sum())
    noun = PERIOD_NOUN[sample.frequency]
    if not periods:
        raise InputError(
            f"No institution has a distance to default in two consecutive {noun}s of the sample. "
            f"It needs market capitalisation, liabilities and {settings.volatility_window} "
            "earlier daily returns: widen start and end, or add that data."
        )
    if len(banks) < 2:
        raise InputError(
            f"Only {banks[0]} has a distance to default, and contagion needs at least two "
            "institutions. Select or add more."
        )
    events = settings.threshold * known.to_numpy().sum()
    if periods < _FEWEST_PERIODS or events < FEWEST_EVENTS:
        raise InputError(
            f"{len(banks)} institutions over {periods} {noun}s give about {events:.0f} tail "
            f"events; at least {_FEWEST_PERIODS} {noun}s and {FEWEST_EVENTS} events are needed. "
            "Lengthen the sample, or raise threshold or frequency."
        )


def _note_exits(tails: Tails) -> None:
    distance = tails.distance.loc[tails.dates]
    last = distance.apply(pd.Series.last_valid_index)
    if len(gone := last[last < tails.dates[-1]]):
        tails.sample.notes.add(
            "The distance to default ends early for "
            f"{listing(f'{bank} ({day:%Y-%m-%d})' for bank, day in gone.items())}. "
            "Each stays in until then; leaving the data is not itself a tail event."
        )


def _note_concentration(tails: Tails, settings: TailSettings) -> None:
    in_tail = tails.in_tail.loc[tails.dates]
    events, due = in_tail.sum(), settings.threshold * in_tail.count()
    # Three standard deviations as well, so that chance in a short sample raises no alarm.
    crowded = events[(events > _CONCENTRATED * due) & (events > due + 3 * np.sqrt(due))]
    if crowded.empty:
        return
    cause = "Their distance to default moves more than the others'. Compare with cutoff=entity."
    if settings.measure == "relative":
        cause = (
            "A relative change grows as the distance to default nears zero (the lowest here is "
            f"{tails.change.loc[tails.dates].min(axis=None):,.1f}). "
            "Compare with measure=difference or cutoff=entity."
        )
    tails.sample.notes.warn(
        f"{crowded.sum() / events.sum():.0%} of all tail events fall on {len(crowded)} of "
        f"{len(events)} institutions: {listing(crowded.sort_values(ascending=False).index)}. "
        + cause
        + see_monitor(settings.preset)
    )


def _note_rallies(tails: Tails, settings: TailSettings) -> None:
    rallies, events = (int(f.loc[tails.dates].sum().sum()) for f in (tails.rallies, tails.in_tail))
    notes = tails.sample.notes
    if rallies:
        (notes.warn if rallies > _MANY_RALLIES * events else notes.add)(
            f"In {rallies:,} of {events:,} tail events the market value did not fall: a sharp rise "
            "lifts volatility too, and so lowers the distance to default. The table 'robustness' "
            f"has the effects without these events.{see_monitor(settings.preset)}"
        )
