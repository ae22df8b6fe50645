"""The markets in which holdings can be sold, and how much each can absorb."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from ...balance.rounds import Floats, Outcome, spread
from ...balance.sheets import Sheets
from ...balance.shocks import Hit
from ...errors import InputError, listing
from ...memo import memoized
from .kernel.channels import AfterRun, Equilibrium, OneRound, Threshold
from .settings import FireSaleSettings

USUAL_IMPACT = 1e-7  # 10 bp for 10 billion, with amounts in millions
_DEPTH = 0.4 * np.sqrt(20)  # times volume over volatility, for a sale spread over 20 days
_ROOT_LAW = 1.5
Sales = Threshold | OneRound | Equilibrium | AfterRun


@dataclass(frozen=True)
class Markets:
    names: pd.Index
    of_security: NDArray[np.intp]  # -1 for one that cannot be sold
    volume: Floats  # a day; NaN where it or the volatility is unknown
    volatility: Floats
    usual: float = USUAL_IMPACT  # in the data's unit

    @property
    def measured(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.volume)

    def pooled(self, holdings: sparse.csr_array) -> sparse.csr_array:
        """Banks x markets, without short positions and without what cannot be sold."""
        market = self.of_security.astype(holdings.indices.dtype)[holdings.indices]
        sellable = (market >= 0) & (holdings.data > 0)
        parts = holdings.data, market, holdings.indptr
        if not sellable.all():
            starts = np.concatenate([[0], sellable.cumsum()])[holdings.indptr]
            parts = holdings.data[sellable], market[sellable], starts.astype(market.dtype)
        return sparse.csr_array(parts, shape=(holdings.shape[0], len(self.names)))

    def impact(self, settings: FireSaleSettings) -> Floats:
        """The fall in each price for the first unit sold."""
        given = self.usual if settings.impact is None else settings.impact
        own = self.volatility / (_DEPTH * self.volume)
        return np.where(self.measured, own, given) / settings.depth


def one_impact_for_all(settings: FireSaleSettings) -> bool:
    """As Greenwood, Landier and Thesmar have it: every holding is sold, at a price of its own."""
    return settings.method == "one-round" and settings.impact is not None


def markets_of(sheets: Sheets, settings: FireSaleSettings) -> Markets:
    if not one_impact_for_all(settings):
        return _described(sheets.origin or sheets)
    unknown = np.full(len(sheets.securities), np.nan)
    return Markets(
        pd.Index(sheets.securities["security"]), np.arange(len(unknown)), unknown, unknown
    )


@memoized
def _described(sheets: Sheets) -> Markets:
    """Securities of one market share a price. Any of them may give its volume and volatility."""
    table = sheets.securities[sheets.marketable]
    if table.empty:
        raise InputError(
            "None of the holdings is marketable, so nothing can be sold. Mark those that can in "
            "the column 'marketable' of the securities."
        )
    codes, names = pd.factorize(table["market"].where(table["market"] != "", table["security"]))
    of_security = np.full(len(sheets.securities), -1)
    of_security[sheets.marketable] = codes
    figures = table[["daily_volume", "volatility"]].groupby(codes)
    least, most = figures.min(), figures.max()
    faults = {
        "has more than one volume or volatility. Give each market one of each": most > least,
        "has a volume or volatility of zero or less. Correct it, or mark what is held there as "
        "not marketable": least <= 0,
        "has a daily volatility above 50%. Give it as a share: 0.01 for 1%": most[["volatility"]]
        > 0.5,
    }
    for fault, wrong in faults.items():
        if wrong.any(axis=None):
            raise InputError(f"The market {listing(names[wrong.any(axis=1)], 1)} {fault}.")
    volume, volatility = most.to_numpy(float).T
    volume = np.where(np.isnan(volatility), np.nan, volume)
    return Markets(names, of_security, volume, volatility, USUAL_IMPACT * sheets.millions)


def one_round(sheets: Sheets, settings: FireSaleSettings) -> OneRound:
    markets = markets_of(sheets, settings)
    held, impact = markets.pooled(sheets.holdings), markets.impact(settings)
    return OneRound(held, sheets.capital, sheets.size, sheets.buffer(settings), impact)


def sales_channel(
    hit: Hit, sheets: Sheets, settings: FireSaleSettings, from_all: bool = False
) -> Sales:
    markets = markets_of(sheets, settings)
    held = markets.pooled(sheets.holdings if settings.method == "one-round" else hit.holdings)
    if (run := hit.run) is None:
        return _by_method(held, sheets, settings, from_all)

    def later(kept: Floats, prices: Floats) -> Threshold | OneRound | Equilibrium:
        left = sparse.csr_array(sparse.diags_array(kept) @ held @ sparse.diags_array(prices))
        size = np.maximum(sheets.size - run.shrinkage, left.sum(axis=1))
        smaller = sheets.variant(size=np.maximum(size, sheets.capital))
        return _by_method(left, smaller, settings, from_all)

    # The holdings may be only a part of the securities that the run draws on.
    whole = np.maximum(held.sum(axis=1), run.securities)
    sold = np.divide(run.sold, whole, out=np.zeros(len(whole)), where=whole > 0)
    return AfterRun(held, sold, markets.impact(settings), later)


def _by_method(
    held: sparse.csr_array, sheets: Sheets, settings: FireSaleSettings, from_all: bool = False
) -> Threshold | OneRound | Equilibrium:
    markets, capital = markets_of(sheets, settings), sheets.capital
    impact, limit = markets.impact(settings), np.maximum(settings.leverage_limit, sheets.tolerated)
    if settings.method == "one-round":
        return OneRound(held, capital, sheets.size, sheets.buffer(settings), impact)
    if settings.method == "threshold":
        depth = np.divide(1, impact, out=np.full(len(impact), np.inf), where=impact > 0)
        return Threshold(held, capital, sheets.size, limit, depth)
    root = np.nan_to_num(_ROOT_LAW * markets.volatility / np.sqrt(settings.depth * markets.volume))
    linear = np.where(markets.measured, 0, impact)
    return Equilibrium(held, capital, sheets.size, limit, root, linear, from_all)


def fire_sale(
    hit: Hit, sheets: Sheets, settings: FireSaleSettings, from_all: bool = False
) -> tuple[Outcome, Sales]:
    channel = sales_channel(hit, sheets, settings, from_all)
    return spread(hit.direct, sheets.buffer(settings), [channel]), channel
