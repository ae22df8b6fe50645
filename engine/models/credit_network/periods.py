"""The network of the whole sample and of each period of the events table."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from ...common.links import WHOLE_SAMPLE
from ...contract.work import Work
from ...errors import InputError, listing
from ...notes import Notes
from .kernel.correlation import FEWEST_FOR_A_FACTOR
from .kernel.network import Network, Resampled, confirmed, resample, select_network, upper
from .kernel.sensitivity import FEWEST_CHANGES
from .panel import Panel
from .shocks import own_shocks

_DRAWS_A_TASK = 10


@dataclass(frozen=True)
class Period:
    name: str  # "" for the whole sample
    start: pd.Timestamp
    end: pd.Timestamp
    rows: slice  # of a bank's arrays
    names: list[str]  # the banks in its network
    network: Network
    draws: Resampled | None = None


def estimate_periods(panel: Panel, events: pd.DataFrame, work: Work) -> list[Period]:
    """The whole sample first. A rolling window is a period itself, and has no others."""
    dates, notes = panel.quotes.dates, work.notes
    whole = _period(panel, "", 0, len(dates))
    if whole is None:
        raise InputError(
            f"No two banks have shocks of their own on {FEWEST_CHANGES} shared days: their quotes "
            "do not overlap, or only repeat another series. Widen start and end, or add banks."
        )
    _note_whole(whole, panel, notes)
    if work.brief:
        return [whole]

    periods, missed = [whole], []
    for name, start, end in _named_spans(events):
        first, stop = int(dates.searchsorted(start)), int(dates.searchsorted(end, side="right"))
        if first < stop:
            work.progress(0.0, f"The network of {name}")
            period = _period(panel, name, first, stop)
            if period and period.network.converged:
                periods.append(period)
                _note_period(period, whole, notes)
            else:
                missed.append(name)
    if missed:
        notes.warn(f"Too few usable days for a network in {listing(missed)}.")
    if not panel.settings.bootstrap:
        return periods
    share = 1 / len(periods)
    return [
        _with_draws(period, panel, number, work.part(number * share, (number + 1) * share))
        for number, period in enumerate(periods)
    ]


def _named_spans(events: pd.DataFrame) -> list[tuple[str, pd.Timestamp, pd.Timestamp]]:
    """Events that last, in order of time and under names that tell them apart."""
    spans = events[events["end"] > events["start"]].sort_values("start", kind="stable")
    spans = spans.drop_duplicates(["name", "start", "end"])
    unclear = spans["name"].duplicated(keep=False) | spans["name"].isin(["", WHOLE_SAMPLE])
    # A period named like a date would pass for a rolling window.
    unclear |= pd.to_datetime(spans["name"], format="%Y-%m-%d", errors="coerce").notna()
    return [
        (f"{name} ({start:%Y-%m-%d} to {end:%Y-%m-%d})".strip() if dated else name, start, end)
        for name, start, end, dated in zip(
            spans["name"], spans["start"], spans["end"], unclear, strict=True
        )
    ]


def _period(panel: Panel, name: str, first: int, stop: int) -> Period | None:
    rows, dates = slice(first + 1, stop + 1), panel.quotes.dates
    shocks = own_shocks(panel.banks, rows, panel.settings)
    present = (~np.isnan(shocks.values)).astype(float)
    if not (upper(present.T @ present) >= FEWEST_CHANGES).any():
        return None
    names = [panel.names[member] for member in shocks.members]
    network = select_network(shocks)
    if panel.settings.test_links:
        network = confirmed(network, panel.settings.seed)
    return Period(name, dates[first], dates[stop - 1], rows, names, network)


def _with_draws(period: Period, panel: Panel, number: int, work: Work) -> Period:
    network, wanted = period.network, panel.settings.bootstrap
    seeds = [[panel.settings.seed, number, draw] for draw in range(wanted)]
    parts = work.map(
        partial(resample, network.shocks, network.penalties[network.chosen], network.selection),
        [seeds[first : first + _DRAWS_A_TASK] for first in range(0, wanted, _DRAWS_A_TASK)],
        "Resampling the links",
    )
    draws = Resampled(
        np.concatenate([part.partials for part in parts]),
        np.concatenate([part.correlations for part in parts]),
    )
    if failed := wanted - len(draws.partials):
        where = period.name or "the whole sample"
        work.notes.add(
            f"{failed} of {wanted} resamples of {where} did not converge, and are unused."
        )
    return replace(period, draws=draws if len(draws.partials) else None)


def _note_whole(whole: Period, panel: Panel, notes: Notes) -> None:
    shocks, found = whole.network.shocks, whole.network.correlation
    copies = dict(shocks.twins)
    if copies:
        pairs = listing(f"{copy} (as {original})" for copy, original in copies.items())
        notes.warn(f"Left out of the network for repeating another bank's quotes: {pairs}.")
    if absent := [name for name in panel.names if name not in whole.names and name not in copies]:
        notes.warn(
            f"Left out of the network for too few shocks of their own: {listing(absent, 999)}."
        )
    if shocks.unseparated:
        notes.warn(
            f"The sovereign has no usable quote on most days of {listing(shocks.unseparated)}, "
            "so it is taken out only on the others."
        )
    uncovered = {
        bank.name: int((~np.isnan(bank.change) & np.isnan(bank.factor_change)).sum())
        for bank in panel.banks
        if bank.has_sovereign and bank.name in whole.names and bank.name not in shocks.unseparated
    }
    if any(uncovered.values()):
        notes.add(
            "A day on which its sovereign has no usable quote is left out of a bank's γ and "
            f"links: {sum(uncovered.values()):,} observations of "
            f"{listing(name for name, days in uncovered.items() if days)}."
        )
    if shocks.on_common_factor.any() and len(whole.names) < FEWEST_FOR_A_FACTOR:
        notes.warn(
            f"With under {FEWEST_FOR_A_FACTOR} banks a common factor cannot be told from links, "
            "so the links include it."
        )
    if apart := int((upper(found.counts) == 0).sum()):
        notes.add(
            f"{apart:,} pairs of banks share under {FEWEST_CHANGES} days; their links are empty."
        )
    if found.repaired:
        notes.add(
            "The correlations of the shocks were not consistent with one another, as happens with "
            "uneven histories or few days, and their smallest eigenvalues were raised."
        )
    if len(shocks.values) < len(whole.names):
        notes.warn(
            f"There are more banks ({len(whole.names)}) than observations ({len(shocks.values)}). "
            "Only very strong links can be found, so a missing link says little."
        )


def _note_period(period: Period, whole: Period, notes: Notes) -> None:
    if absent := [name for name in whole.names if name not in period.names]:
        notes.add(f"Not in the network of {period.name}, for too few shocks: {listing(absent)}.")
    if unseparated := period.network.shocks.unseparated:
        notes.warn(
            f"In {period.name} the sovereign has no usable quote on most days of "
            f"{listing(unseparated)}, so their links there include it."
        )
