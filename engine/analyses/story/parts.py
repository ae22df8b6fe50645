"""Who moves with whom, and each move split into sector, sovereign, peers and its own."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...common.turbulence import row_medians
from .market import FEWEST_FOR_A_SECTOR, MATERIAL, WORSE, Floats, Market
from .surprise import LOADINGS, Past, Span, dispersion, loading, typical_size

PARTS = ["sector", "sovereign", "peers", "own"]
UNUSUAL = 2.5  # usual moves of the median bank, from which all count as hit
SECTOR_COLUMNS = ["type", "variable", "count", "before", "after", "move", "surprise", "unusual"]
Sector = list[dict[str, Any]]
# In logarithms, in a week: after years of turmoil such a move is usual, but it is not calm.
_NEVER_CALM = {"cds": 0.2, "prices": 0.08}
_HIGH, _TIMES_USUAL = 0.9, 2  # the median spread's quantile in its past, and over its median
_DRAWDOWN = 40  # percent of the median share's peak of the last year
_PEERS = 5
_STANDARD_ERRORS = 3  # that a correlation needs in order to be a link
_WEAKEST_LINK = 0.1
_FEWEST_SHARED = 26  # moves, for a correlation
_FEWEST_TO_CENTRE = 8  # among fewer, a true pair would be most of the mean
_CLIPPED = 4  # typical sizes: one shared jump does not make a link


def correlations(market: Market, past: Past) -> Floats:
    """Series x series, net of the sector and before the period. Zero where there is no link."""
    days = np.arange(past.edges[-LOADINGS - 1 :][0], past.edges[-1] + 1)
    moves = market.changes(days[:-1], days[1:])
    sector = market.medians(moves)
    rests = np.where(moves != 0, moves - loading(moves, sector, 1.0) * sector, np.nan)
    scores = rests / typical_size(rests)
    scores = np.clip(scores / dispersion(market, scores), -_CLIPPED, _CLIPPED)
    known = (~np.isnan(scores)).astype(float)
    for columns in market.groups.values():
        # The median is a noisy gauge of the sector, and its noise would link everyone.
        if len(columns) >= _FEWEST_TO_CENTRE:
            own = scores[:, columns]
            mean = (np.nansum(own, axis=1) / np.maximum(known[:, columns].sum(axis=1), 1))[:, None]
            scores[:, columns] = own - mean * np.nansum(own * mean, axis=0) / (
                known[:, columns].T @ mean[:, 0] ** 2 + 1e-12
            )
    scores = np.nan_to_num(scores)
    shared, squares = known.T @ known, (scores**2).T @ known
    found = scores.T @ scores / np.sqrt(np.maximum(squares * squares.T, 1e-12))
    needed = np.maximum(_STANDARD_ERRORS / np.sqrt(np.maximum(shared, 1)), _WEAKEST_LINK)
    names = pd.factorize(market.series["entity"])[0]
    linked = (shared >= _FEWEST_SHARED) & (found >= needed) & (names[:, None] != names)
    return np.where(linked, found, 0)


def peers_of(market: Market, correlation: Floats, moved: Floats) -> Floats:
    """The row receives: its closest links in its own group, among those whose move is trusted."""
    weights = np.zeros(correlation.shape)
    for columns in market.groups.values():
        senders = columns[market.sound[columns] & ~np.isnan(moved[columns])]
        closest = senders[np.argsort(-correlation[np.ix_(columns, senders)], axis=1)[:, :_PEERS]]
        weights[columns[:, None], closest] = correlation[columns[:, None], closest]
    return weights


def links_table(market: Market, correlation: Floats, peers: Floats) -> pd.DataFrame:
    linked = peers > 0
    banks = np.flatnonzero(market.home >= 0)
    linked[banks, market.home[banks]] = correlation[banks, market.home[banks]] > 0
    targets, sources = np.nonzero(linked)
    names, variables = (market.series[name].to_numpy() for name in ("entity", "variable"))
    return pd.DataFrame(
        {
            "source": names[sources],
            "target": names[targets],
            "variable": variables[targets],
            "weight": correlation[targets, sources],
        }
    )


def split(market: Market, past: Past, period: Span, peers: Floats) -> dict[str, Floats]:
    """In logarithms. Each part is fitted to what the earlier ones left, over the past steps."""
    rests = np.vstack([past.rests[-LOADINGS:], period.rests(past.beta)])
    at_home = (market.home >= 0) & market.sound[market.home]
    sovereign = _explained(rests, np.where(at_home, rests[:, market.home], np.nan))
    rests = rests - np.nan_to_num(sovereign)
    weight = ~np.isnan(rests) @ peers.T
    around = np.nan_to_num(rests) @ peers.T / np.where(weight > 0, weight, np.nan)
    linked = _explained(rests, around)
    return {
        "sector": past.beta * period.sector[-1],
        "sovereign": sovereign[-1],
        "peers": linked[-1],
        "own": rests[-1] - np.nan_to_num(linked[-1]),
    }


def _explained(rests: Floats, factor: Floats) -> Floats:
    """A loading below zero is noise: no bank is a hedge against its sovereign or its peers."""
    return np.asarray(np.maximum(loading(rests[:-1], factor[:-1]), 0) * factor)


def moves_table(market: Market, past: Past, period: Span, peers: Floats) -> pd.DataFrame:
    start, logs = past.edges[-1], period.moves[-1]
    before = market.quotes[start]
    move = market.in_units(logs, before)
    # Pro rata; for a series that did not move, at the slope of the logarithm.
    slope = np.where(market.is_spread, before, -100)
    rate = np.divide(move, logs, out=slope, where=logs != 0)
    worst = np.nan_to_num(period.moves[start - past.edges[0] :], nan=-np.inf).argmax(axis=0)
    table = market.series[["entity", "variable"]].assign(
        before=before,
        after=market.quotes[-1],
        peak=market.quotes[start + 1 + worst, np.arange(len(logs))],
        move=move,
        **{name: part * rate for name, part in split(market, past, period, peers).items()},
        surprise=np.where(market.sound, period.surprise[-1], np.nan),
    )
    table["own"] = table["move"] - table[PARTS[:-1]].sum(axis=1)
    known = table[table["move"].notna()]
    return known.sort_values("surprise", ascending=False, kind="stable", ignore_index=True)


def sector_moves(market: Market, past: Past, span: Span, at_worst: bool = False) -> Sector:
    """The median move of each group that is large enough, at the end or at its worst close."""
    usual, first = typical_size(past.sector) * np.sqrt(span.steps), past.edges[-1] - past.edges[0]
    rows = []
    for (kind, variable), group in sorted(market.groups.items()):
        path = np.nan_to_num(
            row_medians(span.moves[first:, group], FEWEST_FOR_A_SECTOR), nan=-np.inf
        )
        day = first + (int(path.argmax()) if at_worst else len(path) - 1)
        before, after = market.quotes[[span.since[day], past.edges[0] + 1 + day]]
        logs = span.moves[day]
        columns = market.trusted(group[~np.isnan(logs[group])])
        values = np.stack([before, after, market.in_units(logs, before), logs, logs / usual])
        was, now, move, size, surprise = row_medians(values[:, columns], FEWEST_FOR_A_SECTOR)
        if not np.isnan(move):
            large = abs(surprise) >= UNUSUAL or abs(size) >= _NEVER_CALM[variable] * np.sqrt(
                span.steps
            )
            levels = (was, now) if variable == "cds" else (np.nan, np.nan)
            unusual = bool(large and abs(move) >= MATERIAL[variable])
            cells = (kind, variable, len(columns), *levels, move, surprise, unusual)
            rows.append(dict(zip(SECTOR_COLUMNS, cells, strict=True)))
    return rows


class Strain(NamedTuple):
    """Spreads in basis points, or shares in percent below their peak."""

    variable: str
    level: float  # the median bank's
    worst: str
    worst_level: float
    since: pd.Timestamp


def strain_of(market: Market, past: Past) -> Strain | None:
    """Where the level is extreme, a week without a move is not a calm one."""
    current = market.quoted_on[-1] > past.edges[-1]
    year = market.dates >= market.dates[-1] - pd.DateOffset(years=1)
    for variable in WORSE:
        group = market.groups.get(("bank", variable), np.array([], int))
        quotes = market.quotes[:, (columns := market.trusted(group[current[group]]))]
        if variable == "cds":
            levels, path = quotes[-1], row_medians(quotes[past.edges], FEWEST_FOR_A_SECTOR)
            usual, high = pd.Series(path).quantile([0.5, _HIGH])
            needed = max(high, _TIMES_USUAL * usual)
        else:
            levels, needed = 100 * (1 - quotes[-1] / np.fmax.reduce(quotes[year])), _DRAWDOWN
        if (level := row_medians(levels[None], FEWEST_FOR_A_SECTOR)[0]) >= needed:
            worst = market.series["entity"].iloc[columns[levels.argmax()]]
            return Strain(variable, level, worst, levels.max(), market.dates[0])
    return None
