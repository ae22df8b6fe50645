"""The fitted system on its latest day, and the table of joint defaults from there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....errors import InputError, listing
from ....notes import Notes
from ..intensities import FLAT_HAZARD, ONE_FACTOR, TWO_FACTORS, Bank, Intensity
from ..kernel.correlation import consistent, pairwise
from ..kernel.defaults import (
    GAUSSIAN,
    NO_SOVEREIGN,
    System,
    copula_degrees,
    default_probabilities,
    independent_probabilities,
)
from ..kernel.pricing import Array
from ..kernel.sensitivity import changes
from ..panel import Panel
from ..periods import Period
from ..shocks import normal_scores, rank_shares

AT_LEAST, ALL_CHOSEN = "at least", "all of default_set"
RAREST = 1e-5  # below this a probability rests on the copula's shape, and on no data
_LARGEST_ERROR = 0.25  # of the simulation, relative to the probability


@dataclass(frozen=True)
class Outlook:
    defaults: pd.DataFrame
    benchmarks: pd.DataFrame  # the same outcomes under a Gaussian copula, and independence
    chosen: list[str]  # those wanted, or the most linked pair
    degrees: float  # of freedom of the copula


def latest_day(panel: Panel, whole: Period) -> int:
    """The last of the dates on which the network is at least half as full as it ever is."""
    quoted = (~np.isnan(panel.stacked("intensity")[:, whole.network.shocks.members])).sum(axis=1)
    return int(np.flatnonzero(quoted >= max(2, quoted.max() / 2))[-1])


def joint_defaults(
    panel: Panel, whole: Period, day: int, wanted: Sequence[str], notes: Notes
) -> Outlook:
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

    system = _system(panel, [banks[i] for i in kept], day + 1, notes)
    tied, untied = (
        network.correlation.with_factors(own)
        for own in (network.solution.covariance, np.eye(len(banks)))
    )
    # Unscaled, since a turbulent year is one that banks share.
    degrees = copula_degrees(rank_shares(network.shocks.raw), tied)
    chosen = np.isin(names, wanted)
    linked, unlinked, gaussian = (
        default_probabilities(system, matrix[both], tails, chosen, settings.seed)
        for matrix, tails in ((tied, degrees), (untied, degrees), (tied, GAUSSIAN))
    )
    outcomes = pd.DataFrame(
        {
            "date": date,
            "outcome": [AT_LEAST] * len(names) + [ALL_CHOSEN],
            "banks": [*range(1, len(names) + 1), len(wanted)],
        }
    )
    own = outcomes.assign(
        **_supported("with_network", linked), **_supported("without_network", unlinked)
    )
    known = own["with_network"].notna() & own["without_network"].notna()
    difference = _with_error("difference", linked - unlinked)
    own = own.join(pd.DataFrame(difference).where(known))
    beside = outcomes.assign(
        **_supported("gaussian_copula", gaussian),
        independent=independent_probabilities(system.hazard, chosen),
    )
    asked = outcomes["banks"] > 0
    return Outlook(own[asked], beside[asked], list(wanted), degrees)


def _with_error(name: str, samples: Array) -> dict[str, Array]:
    error = samples.std(axis=1, ddof=1) / np.sqrt(samples.shape[1])
    return {name: samples.mean(axis=1), f"{name}_error": error}


def _supported(name: str, samples: Array) -> dict[str, Array]:
    columns = _with_error(name, samples)
    value, error = columns.values()
    supported = (value >= RAREST) & (error <= _LARGEST_ERROR * value)
    return {
        column: np.where(supported, np.minimum(values, 1), np.nan)
        for column, values in columns.items()
    }


def _system(panel: Panel, banks: list[Bank], row: int, notes: Notes) -> System:
    horizon = panel.settings.default_horizon
    used = {bank.factor for bank in banks}
    states = {
        name: factor.intensity
        for name, factor in panel.factors.items()
        if name in used and not np.isnan(factor.intensity.value[row])
    }
    state_hazards = {name: _summed(fit, row, horizon) for name, fit in states.items()}
    hazards, homes, gammas = [], [], []
    for bank in banks:
        state = states.get(bank.factor)
        gamma, hazard = bank.priced_gamma if state else 0.0, float(bank.hazard[row]) * horizon
        if bank.fit.pricing == (TWO_FACTORS if state else ONE_FACTOR):
            hazard = _summed(bank.fit, row, horizon)
            hazard += _summed(state, row, horizon, gamma) if state else 0
        # The sovereign's part cannot exceed all the risk that the bank's quote shows.
        if state and gamma * state_hazards[bank.factor] > hazard:
            gamma = hazard / state_hazards[bank.factor]
        hazards.append(hazard)
        homes.append(list(states).index(bank.factor) if state else NO_SOVEREIGN)
        gammas.append(gamma)
    if unquoted := [b.name for b in banks if b.has_sovereign and b.factor not in states]:
        notes.warn(
            f"Joint defaults have no sovereign event for {listing(unquoted)}, as the sovereign "
            f"has no usable quote on {panel.quotes.dates[row - 1]:%Y-%m-%d}. Set an earlier end."
        )
    return System(
        np.array(hazards),
        np.array(list(state_hazards.values())),
        _sovereign_correlation(list(states.values())),
        np.array(homes),
        np.array(gammas),
    )


def _summed(fit: Intensity, row: int, horizon: float, gamma: float = 1.0) -> float:
    """Minus the logarithm of the chance to survive `gamma` times this intensity."""
    if fit.pricing == FLAT_HAZARD:
        return float(gamma * fit.value[row] * horizon)
    return float(-np.log(fit.dynamics.survival(fit.value[row], horizon, gamma)))


def _sovereign_correlation(states: list[Intensity]) -> Array:
    if not states:
        return np.eye(0)
    moves = changes(np.column_stack([fit.unfloored for fit in states]))
    return consistent(pairwise(normal_scores(np.where(moves == 0, np.nan, moves)))[0])[0]
