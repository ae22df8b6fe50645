"""The outlook on one day. Pages and the track record ask for it here, without a job."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from math import ceil
from typing import Any
from weakref import ref

import numpy as np
import pandas as pd

from ...common.turbulence import row_medians
from ...data.dataset import Dataset
from ...errors import counted
from ...memo import memoized
from .kernel.paths import draw_days, in_bad_months, shocks_from, simulate_paths, worst_ahead
from .kernel.variance import SHARES, SPREADS, Array, Mask, betas, filtered
from .panel import CDS, HISTORY, PRICES, Panel, all_quotes, panels_of
from .settings import OutlookSettings

COLUMNS = ["entity", "variable", "chance", "usual_chance", "q05", "q50", "q95", "loss_in_stress"]
_TOGETHER = ["variable", "banks", "several", "chance", "usual_chance"]
_WARM_UP = 150  # days in which the variance forgets its start
_FEWEST_SEVERAL = 3


@dataclass(frozen=True)
class Market:
    """The forecast of one variable."""

    table: pd.DataFrame  # COLUMNS
    levels: pd.Series  # by name: the last quote, as in `Panel.quoted`
    together: pd.DataFrame  # _TOGETHER, for every number of banks
    losses: pd.DataFrame  # the row's loss in the column's bad month
    volatility: pd.DataFrame  # days x names, % a year
    sector_loss: float  # of the median bank in the sector's bad month, % of its price or spread


@dataclass(frozen=True)
class Outlook:
    date: pd.Timestamp | None  # of the last quotes used; None without any
    settings: OutlookSettings
    markets: Mapping[str, Market]  # by variable
    left_out: pd.DataFrame  # entity, variable, reason

    @property
    def table(self) -> pd.DataFrame:
        return _joined([market.table for market in self.markets.values()], COLUMNS)

    @property
    def together(self) -> pd.DataFrame:
        """The chance that at least `several` of the `banks` are hit, for every such number."""
        return _joined([market.together for market in self.markets.values()], _TOGETHER)

    @property
    def system(self) -> pd.DataFrame:
        """The rows of `together` for a quarter of the banks, and at least three."""
        table = self.together
        quarter = [min(n, max(_FEWEST_SEVERAL, ceil(n / 4))) for n in table["banks"]]
        return table[table["several"] == quarter].reset_index(drop=True)

    def event(self, variable: str) -> str:
        return event_in_words(self.settings.model_dump(), variable)

    def loss_if(self, entity: str, variable: str) -> pd.Series:
        """The others' fall (%) or widening (bp) in the months that are this one's worst 5%."""
        market = self.markets.get(variable)
        if market is None or entity not in market.losses:
            return pd.Series(dtype=float)
        return market.losses[entity].drop(entity).sort_values(ascending=False)


def event_in_words(settings: Mapping[str, Any], variable: str) -> str:
    size = {PRICES: "fall of {fall:g}%", CDS: "widening of {widening:g} bp"}[variable]
    return f"a {size.format(**settings)} within {counted(settings['horizon'], 'trading day')}"


def outlook_on(dataset: Dataset, day: pd.Timestamp | None = None) -> Outlook:
    """Of banks and sovereigns, on the default settings, from nothing later than `day`."""
    return _by_day(dataset)(day)


@memoized
def _by_day(dataset: Dataset) -> Callable[[pd.Timestamp | None], Outlook]:
    return lru_cache(16)(partial(_of_everyone, ref(dataset)))


def _of_everyone(source: Callable[[], Any], day: pd.Timestamp | None) -> Outlook:
    dataset = source()
    return forecast(dataset, all_quotes(dataset, day), OutlookSettings())


def forecast(
    dataset: Dataset, quotes: Mapping[str, pd.DataFrame], settings: OutlookSettings
) -> Outlook:
    """From the end of these quotes, by variable. The dataset only tells banks from sovereigns."""
    date, panels = panels_of(dataset, quotes)
    reasons = [(name, one.variable, why) for one in panels for name, why in one.reasons.items()]
    markets = {one.variable: _market(one, settings) for one in panels if one.forecast.any()}
    left_out = pd.DataFrame(reasons, columns=["entity", "variable", "reason"], dtype=str)
    return Outlook(date, settings, markets, left_out)


def _market(panel: Panel, settings: OutlookSettings) -> Market:
    moves, kept, variable = panel.moves, panel.forecast, panel.variable
    dynamics = SPREADS if variable == CDS else SHARES
    state = filtered(moves, panel.sector, HISTORY + _WARM_UP, dynamics)
    names, banks = panel.names[kept], panel.sector[kept]
    sector = banks if banks.any() else ~banks
    shocks = shocks_from(state.residuals[-HISTORY:, kept], sector)
    drawn = draw_days(len(shocks), settings.horizon, settings.paths, dynamics.run, settings.seed)
    variance, long_run = state.variances[-1, kept], state.long_run[kept]
    paths = simulate_paths(shocks, variance, long_run, sector, drawn, dynamics)

    bars = large_moves(variable, panel.quoted, settings)
    ahead = worst_ahead(panel.levels, settings.horizon)
    hits, seen = paths.worst >= bars[-1, kept], ~np.isnan(ahead)
    happened = ahead >= bars[: len(ahead)]

    median = row_medians(paths.end[:, sector])[:, None]
    bad_month = in_bad_months(median, median).item() if banks.sum() > 1 else np.nan
    by_bank = in_bad_months(paths.end, paths.end)
    in_stress = np.minimum(betas(moves, panel.sector)[kept] * bad_month, by_bank.diagonal())
    loss = partial(loss_of, variable, panel.quoted[-1, kept])
    bounds = loss(np.quantile(paths.end, [0.05, 0.5, 0.95], axis=0))
    q05, q50, q95 = bounds if variable == CDS else -bounds[::-1]
    columns = {
        "chance": 100 * hits.mean(axis=0),
        "usual_chance": _percent(happened.sum(axis=0), seen.sum(axis=0))[kept],
        **{"q05": q05, "q50": q50, "q95": q95},
        "loss_in_stress": loss(in_stress),
    }
    table = pd.DataFrame({"entity": names, "variable": variable, **columns})
    volatility = 100 * np.sqrt(252 * state.variances[-HISTORY:, kept])
    volatility[np.isnan(panel.levels[-len(volatility) :, kept])] = np.nan
    together = _together(hits[:, banks], happened[:, panel.sector], seen[:, panel.sector])
    return Market(
        table.sort_values("chance", ascending=False, kind="stable"),
        pd.Series(panel.quoted[-1, kept], names),
        together.assign(variable=variable)[_TOGETHER],
        pd.DataFrame(loss(by_bank.T).T, names, names),
        pd.DataFrame(volatility, panel.dates[-len(volatility) :], names),
        float(100 * np.expm1(bad_month) if variable == CDS else -100 * np.expm1(-bad_month)),
    )


def large_moves(variable: str, levels: Array, settings: OutlookSettings) -> Array:
    """The log move from each of these levels that counts as large."""
    if variable == CDS:
        return np.asarray(np.log1p(settings.widening * np.exp(-levels)))
    return np.broadcast_to(-np.log1p(-settings.fall / 100), levels.shape)


def loss_of(variable: str, levels: Array, moves: Array) -> Array:
    """Log moves from these levels as a widening in bp, or a fall in percent."""
    moves = np.asarray(moves, float)
    return np.asarray(
        np.exp(levels) * np.expm1(moves) if variable == CDS else -100 * np.expm1(-moves)
    )


def _together(hits: Mask, happened: Mask, seen: Mask) -> pd.DataFrame:
    """The past had other numbers of banks, and so counts by the share of them that was hit."""
    banks = hits.shape[1]
    several = np.arange(1, banks + 1 if banks > 1 else 1)
    quoted = seen.sum(axis=1)
    enough = quoted >= max(banks / 2, 1)
    past = happened.sum(axis=1)[enough] * banks / quoted[enough]
    return pd.DataFrame(
        {
            "banks": banks,
            "several": several,
            "chance": 100 * (hits.sum(axis=1)[:, None] >= several).mean(axis=0),
            "usual_chance": _percent((past[:, None] >= several).sum(axis=0), enough.sum()),
        }
    )


def _percent(count: Any, total: Any) -> Array:
    return np.asarray(100 * count / np.where(total > 0, total, np.nan))


def _joined(tables: Sequence[pd.DataFrame], columns: Sequence[str]) -> pd.DataFrame:
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)
