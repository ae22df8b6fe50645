"""From a dataset and settings to the arrays that are fitted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...common.panel import bank_means, check_size, restrict, without_thin_end
from ...data.dataset import Dataset
from ...data.sample import Sample
from ...errors import InputError, listing
from ...networks.choose import NETWORK_TITLES, build_network
from ...networks.panel import Panel as NetworkPanel
from ...networks.panel import subset
from ...networks.regressors import parameter_names
from ...networks.scaling import ScaledNetwork, scale_network
from ...networks.volatility import FEWEST_MOVES, trailing_volatility
from ...notes import Notes
from .choices import dependent_of, first_holdings, network_of, regressors_of
from .kernel.arrays import Floats, Panel
from .settings import NetworkEffectsSettings

Mask = NDArray[np.bool_]
_FEWEST_DATES = 20  # of a bank, for its variance
_DATES_A_COEFFICIENT = 3
_LEAST_COVERAGE = 0.5
_LOOK_BACK, _LEAST_TRADED = 20, 0.25
_MOST_COEFFICIENTS = 5000
# The share of a regressor's variation that the earlier ones must leave unexplained.
_DISTINCT_BY_DEFAULT, _DISTINCT_IF_NAMED = 0.02, 1e-8


@dataclass(frozen=True, eq=False)
class Design:
    data: NetworkPanel  # with the regressors of the same date alone
    settings: NetworkEffectsSettings  # with the defaults filled in
    panel: Panel
    names: list[str]  # of the panel's regressors: the constant, those of `data`, then the lags
    volatility: Floats | None  # dates x banks: what `panel` is divided by, if it is standardised


def build_design(dataset: Dataset, settings: NetworkEffectsSettings, notes: Notes) -> Design:
    sample = Sample(dataset, settings, dependent_of(dataset, settings, notes), notes)
    y = sample.y.to_numpy(float)
    check_size(sample, ~np.isnan(y))
    network_name = network_of(sample, settings)
    dated = build_network(sample, settings, network_name)
    if network_name == "overlap" and (dated.index < 0).all():
        raise _before_holdings(sample)
    standardise = settings.standardise
    if standardise is None:
        standardise = settings.preset == "monitor" and sample.dependent.is_difference
    volatility = trailing_volatility(sample).to_numpy() if standardise else None
    place = f"a place in the {NETWORK_TITLES[network_name]}"
    alive = restrict(sample, ~np.isnan(y), dated.known, place)
    alive = _usable(sample, settings, alive, volatility)
    rows, columns = (np.asarray(alive.any(axis=axis)) for axis in (1, 0))
    cells = np.ix_(rows, columns)
    network = scale_network(subset(dated, rows, columns), alive[cells], settings.scale, notes)
    if network.radius > 1 + 1e-9:
        raise InputError(
            f"The network's largest eigenvalue is {network.radius:.3g}, so rounds of contagion "
            "need not die out for ρ and λ between −1 and 1. Set scale=row or scale=eigenvalue."
        )

    _note_late_entries(network, notes)
    _check_distinct_series(y[cells], network, str(sample.dependent))

    variables = regressors_of(sample, settings)
    terms = [(variable, 0) for variable in variables]
    names = ["constant", *parameter_names(variables)]
    if settings.lags:
        terms += [(variable, 1) for variable in (sample.dependent, *variables)]
        names += [f"{name}_lag1" for name in (sample.dependent.name, *names[1:])]
    x = np.ones((*network.alive.shape, len(names)))
    for column, term in enumerate(terms, 1):
        x[:, :, column] = sample.variable(*term).to_numpy(float)[cells]
    y = np.where(network.alive, y[cells], 0.0)

    used = _choose_regressors(x, network.alive, settings, names, network.entities, notes)
    _check_unexplained(y, x, used, network.entities, str(sample.dependent))
    kept = np.flatnonzero(used.any(axis=0))
    same_date = [column for column in kept if 0 < column <= len(variables)]
    variables = [variables[column - 1] for column in same_date]
    filled_in = {
        "dependent": str(sample.dependent),
        "frequency": sample.frequency,
        "network": network_name,
        "regressors": settings.regressors or tuple(map(str, variables)) or ("none",),
        "standardise": standardise,
        "errors": settings.errors or ("student" if settings.dynamic else "gaussian"),
    }
    settings = settings.model_copy(update=filled_in)
    slots = _slots(used[:, kept], settings.coefficients == "pooled")
    observed = np.where(network.alive, y, np.nan)
    data = NetworkPanel(sample, settings, variables, observed, x[:, :, same_date], network)
    if volatility is not None:
        volatility = np.where(network.alive, volatility[cells], 1.0)
        y = y / volatility
        x[:, :, 1:] /= volatility[:, :, None]  # so that a coefficient keeps its unit
        notes.add(
            "Moves are measured in each institution's own recent volatility, and so are the "
            "multiplier, the links and the ranking. Stress responses are converted back."
        )
    panel = Panel(y, np.ascontiguousarray(x.transpose(1, 2, 0)[:, kept]), slots, network)
    return Design(data, settings, panel, [names[column] for column in kept], volatility)


def _usable(
    sample: Sample, settings: NetworkEffectsSettings, alive: Mask, volatility: Floats | None
) -> Mask:
    y = sample.y.to_numpy(float)
    if settings.lags:
        earlier = sample.variable(sample.dependent, 1).notna().to_numpy()
        alive = restrict(sample, alive, earlier, f"the previous {sample.dependent}")
    if volatility is not None:
        what = f"{FEWEST_MOVES} earlier moves to measure the volatility"
        alive = restrict(sample, alive, ~np.isnan(volatility), what)
    if settings.stale_quotes == "drop" and sample.dependent.is_difference:
        alive = _without_stale(sample, y, alive)
    return _long_enough(sample, y, without_thin_end(sample, alive))


def _without_stale(sample: Sample, y: Floats, alive: Mask) -> Mask:
    """A series of mostly zeros is fitted exactly by ρ = 0 and σ = 0, with no maximum."""
    moves = sample.history(sample.dependent)
    traded = (moves != 0).where(moves.notna()).astype(float).rolling(_LOOK_BACK, 1).mean()
    what = f"a new quote on {_LEAST_TRADED:.0%} of the last {_LOOK_BACK} dates"
    alive = restrict(sample, alive, traded.loc[sample.dates].to_numpy() >= _LEAST_TRADED, what)
    quoted, present = (cells.sum(axis=1, keepdims=True) for cells in (alive & (y != 0), alive))
    moved = quoted >= np.maximum(present / 2, 2)
    what = "new quotes for at least two, and half, of the institutions"
    return restrict(sample, alive, np.broadcast_to(moved, alive.shape), what)


def _before_holdings(sample: Sample) -> InputError:
    return InputError(
        f"The sample ends on {sample.dates[-1]:%Y-%m-%d}, and the first holdings report is known "
        f"from {first_holdings(sample):%Y-%m-%d}. Add earlier "
        "holdings, set a later end, or set network=correlation."
    )


def _note_late_entries(network: ScaledNetwork, notes: Notes) -> None:
    entries = [
        f"{name} enters the sample on {network.dates[first]:%Y-%m-%d}"
        for name, first in zip(network.entities, network.alive.argmax(axis=0), strict=True)
        if first
    ]
    if entries:
        notes.add(f"{listing(entries, 4)}. At each date the network covers those present.")


def _check_distinct_series(y: Floats, network: ScaledNetwork, what: str) -> None:
    """One series under two names would pass for perfect contagion."""
    seen: dict[bytes, str] = {}
    for name, values in zip(network.entities, np.where(network.alive, y, 0.0).T, strict=True):
        if (first := seen.setdefault(values.round(9).tobytes(), name)) != name:
            raise InputError(
                f"{first} and {name} have the same {what} on every date. Leave one of them out "
                "of entities."
            )


def _long_enough(sample: Sample, y: Floats, alive: Mask) -> Mask:
    """Without the banks whose variance cannot be estimated."""
    if alive.sum(axis=0).max() < _FEWEST_DATES:
        raise InputError(
            f"The sample is too short: no institution has the {_FEWEST_DATES} {sample.frequency} "
            "observations that the model needs. Widen start and end, or use a higher frequency."
        )
    enough = np.broadcast_to(alive.sum(axis=0) >= _FEWEST_DATES, alive.shape)
    alive = restrict(sample, alive, enough, f"{_FEWEST_DATES} observations")
    moves = y.max(0, where=alive, initial=-np.inf) > y.min(0, where=alive, initial=np.inf)
    what = f"any variation in {sample.dependent}"
    return restrict(sample, alive, np.broadcast_to(moves, alive.shape), what)


def _choose_regressors(
    x: Floats,
    alive: Mask,
    settings: NetworkEffectsSettings,
    names: list[str],
    entities: list[str],
    notes: Notes,
) -> Mask:
    """Banks x regressors: which are used. `x` gets means in its gaps and zeros where unused."""
    named, pooled = bool(settings.regressors), settings.coefficients == "pooled"
    n_dates, lacking = alive.sum(axis=0), np.isnan(x) & alive[:, :, None]
    covered = lacking.sum(axis=0) <= (1 - _LEAST_COVERAGE) * n_dates[:, None]
    np.copyto(x, bank_means(x, alive), where=lacking)
    np.copyto(x, 0.0, where=~(alive[:, :, None] & covered))

    room = (np.full(len(entities), len(x)) if pooled else n_dates) // _DATES_A_COEFFICIENT
    if named and room.max() < len(names):
        raise InputError(
            f"The sample is too short: {len(names)} coefficients need "
            f"{_DATES_A_COEFFICIENT * len(names)} dates, and it has {n_dates.max()}. Widen start "
            "and end, name fewer regressors, or set lags=0."
        )
    grams = np.array([own.T @ own for own in x.transpose(1, 0, 2)])
    least = _DISTINCT_IF_NAMED if named else _DISTINCT_BY_DEFAULT
    distinct = np.array([_distinct(g, least) for g in ([grams.sum(0)] if pooled else grams)])
    usable = covered & distinct
    used = usable & (usable.cumsum(axis=1) <= room[:, None])
    np.copyto(x, 0.0, where=~used)

    def tell(cells: Mask, sentence: str) -> None:
        """One note for all the regressors that the same banks are flagged in."""
        groups: dict[str, list[str]] = {}
        for column in np.flatnonzero(cells.any(axis=0)):
            banks = cells[:, column]
            whose = "any institution" if banks.all() else listing(pd.Index(entities)[banks], 6)
            groups.setdefault(whose, []).append(names[column])
        for whose, which in groups.items():
            unheeded = named and whose == "any institution"
            (notes.warn if unheeded else notes.add)(sentence.format(whose, listing(which)))

    tell(~covered, "Not used as regressors for {}, being missing on most dates: {}.")
    tell(covered & ~distinct, "Not used for {}, being constant or repeating other regressors: {}.")
    tell(usable & ~used, "Not used as regressors for {}, as there are too few dates: {}.")
    if (gaps := lacking & used).any():
        which = listing(pd.Index(names)[gaps.any(axis=(0, 1))], 6)
        notes.add(
            f"{gaps.sum():,} missing values of {which} are set to the institution's mean, where "
            "they explain nothing."
        )
    if not pooled and used.sum() > _MOST_COEFFICIENTS:
        raise InputError(
            f"The model would have {used.sum():,} coefficients; the limit is "
            f"{_MOST_COEFFICIENTS:,}. Name fewer regressors, or set lags=0 or coefficients=pooled."
        )
    return np.asarray(used)


def _distinct(gram: Floats, least: float) -> Mask:
    """Which columns add something to the earlier ones. The first is the constant."""
    remaining = gram - np.outer(gram[0], gram[0]) / gram[0, 0]
    floors = np.maximum(least * remaining.diagonal(), 1e-12 * gram.diagonal())
    kept = np.arange(len(gram)) == 0
    for column in range(1, len(gram)):
        if remaining[column, column] > floors[column]:
            kept[column] = True
            remaining -= np.outer(remaining[column], remaining[column]) / remaining[column, column]
    return kept


def _check_unexplained(y: Floats, x: Floats, used: Mask, entities: list[str], what: str) -> None:
    """The likelihood has no maximum where the regressors leave a bank no error."""
    exact = []
    for bank, name in enumerate(entities):
        own = x[:, bank, used[bank]]
        own = own / np.maximum(np.linalg.norm(own, axis=0), 1e-300)
        left = y[:, bank] - own @ np.linalg.lstsq(own.T @ own, own.T @ y[:, bank])[0]
        if left @ left <= 1e-14 * (y[:, bank] @ y[:, bank]):
            exact.append(name)
    if exact:
        raise InputError(
            f"The regressors reproduce {what} exactly for {listing(exact)}. Take the copy out of "
            "regressors, or leave those institutions out of entities."
        )


def _slots(used: Mask, pooled: bool) -> NDArray[np.intp]:
    positions = np.arange(used.shape[1]) if pooled else used.cumsum().reshape(used.shape) - 1
    return np.where(used, positions, -1)
