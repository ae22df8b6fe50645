"""The fitted system on its latest day, and the table of joint defaults from there."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....errors import InputError, listing
from ....notes import Notes
from ..intensities import FLAT_HAZARD, ONE_FACTOR, TWO_FACTORS, Bank, Factor
from ..kernel.defaults import NO_SOVEREIGN, Process, System, default_probabilities, held_at
from ..kernel.sensitivity import changes, lagged
from ..panel import Panel
from ..periods import Period

AT_LEAST, ALL_CHOSEN = "at least", "all of default_set"


def latest_day(panel: Panel, whole: Period) -> int:
    """The last of the dates on which the network is at least half as full as it ever is."""
    quoted = (~np.isnan(panel.stacked("intensity")[:, whole.network.shocks.members])).sum(axis=1)
    return int(np.flatnonzero(quoted >= max(2, quoted.max() / 2))[-1])


def joint_defaults(
    panel: Panel, whole: Period, day: int, wanted: Sequence[str], notes: Notes
) -> tuple[pd.DataFrame, list[str]]:
    """The table, and the banks of its chosen set: those wanted, or the most linked pair."""
    network, settings, date = whole.network, panel.settings, panel.quotes.dates[day]
    banks = [panel.banks[member] for member in network.shocks.members]
    kept = np.flatnonzero([not np.isnan(bank.intensity[day + 1]) for bank in banks])
    names, both = [whole.names[i] for i in kept], np.ix_(kept, kept)
    if absent := [name for name in wanted if name not in names]:
        raise InputError(
            f"default_set names {listing(absent)}, not among the network's banks with a usable "
            f"quote on {date:%Y-%m-%d}. Choose from {listing(names, 40)}, or set an earlier end."
        )
    if gone := [name for name in whole.names if name not in names]:
        notes.add(f"Joint defaults leave out {listing(gone)}: no usable quote on {date:%Y-%m-%d}.")
    partials = network.solution.partial_correlations[both]
    if not wanted and partials.max() > 0:
        wanted = [names[i] for i in sorted(divmod(int(partials.argmax()), len(names)))]

    volatility = network.shocks.volatility[kept] * np.sqrt(panel.periods_a_year)
    system = _system(panel, [banks[i] for i in kept], volatility, day + 1, notes)
    loadings, scales = network.correlation.loadings[kept], network.correlation.scales[kept]
    linked, unlinked = (
        default_probabilities(
            system,
            np.outer(loadings, loadings) + own * np.outer(scales, scales),
            np.isin(names, wanted),
            settings.default_horizon,
            settings.seed,
        )
        for own in (network.solution.covariance[both], np.eye(len(kept)))
    )
    table = pd.DataFrame(
        {
            "date": date,
            "outcome": [AT_LEAST] * len(names) + [ALL_CHOSEN],
            "banks": [*range(1, len(names) + 1), len(wanted)],
        }
    )
    samples = {"with_network": linked, "without_network": unlinked, "difference": linked - unlinked}
    for column, values in samples.items():
        table[column] = values.mean(axis=1)
        table[f"{column}_error"] = values.std(axis=1, ddof=1) / np.sqrt(values.shape[1])
    return table[table["banks"] > 0], list(wanted)


def _system(
    panel: Panel, banks: list[Bank], volatility: NDArray[np.float64], row: int, notes: Notes
) -> System:
    horizon = panel.settings.default_horizon
    sovereigns = {
        name: _sovereign(factor, row, panel)
        for name, factor in panel.factors.items()
        if not np.isnan(factor.intensity.value[row])
    }
    own, home, gammas, unquoted = [], [], [], []
    for bank, measured in zip(banks, volatility, strict=True):
        sovereign = sovereigns.get(bank.factor) if bank.has_sovereign else None
        gamma, hazard = bank.priced_gamma if sovereign else 0.0, float(bank.hazard[row])
        if bank.fit.pricing == (TWO_FACTORS if sovereign else ONE_FACTOR):
            own.append(Process(bank.fit.dynamics, float(bank.fit.value[row])))
        else:
            # The sovereign's part cannot exceed all the risk that the bank's quote shows.
            systematic = min(gamma * _mean_hazard(sovereign, horizon), hazard) if sovereign else 0.0
            if sovereign and systematic == hazard:
                gamma = hazard / _mean_hazard(sovereign, horizon)
            own.append(held_at(hazard - systematic, float(measured), horizon))
        home.append(list(sovereigns).index(bank.factor) if sovereign else NO_SOVEREIGN)
        gammas.append(gamma)
        if bank.has_sovereign and not sovereign:
            unquoted.append(bank.name)
    if unquoted:
        notes.warn(
            f"Joint defaults have no sovereign event for {listing(unquoted)}, as the sovereign "
            f"has no usable quote on {panel.quotes.dates[row - 1]:%Y-%m-%d}. Set an earlier end."
        )
    return System(own, list(sovereigns.values()), np.array(home), np.array(gammas))


def _sovereign(factor: Factor, row: int, panel: Panel) -> Process:
    fit = factor.intensity
    if fit.pricing != FLAT_HAZARD:
        return Process(fit.dynamics, float(fit.value[row]))
    variance = np.nanmean(changes(fit.value) ** 2 / lagged(fit.value)) * panel.periods_a_year
    return held_at(float(fit.value[row]), float(np.sqrt(variance)), panel.settings.default_horizon)


def _mean_hazard(process: Process, horizon: float) -> float:
    return float(-np.log(process.dynamics.survival(process.start, horizon)) / horizon)
