"""Who is exposed to a bank or sovereign, channel by channel, and whether they moved with it."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...balance.reports import accounts_on, exchange_rates, in_force
from ...data.dataset import Dataset
from ...data.kinds import TITLES
from ...errors import InputError
from ...notes import Notes
from .market import MATERIAL, WORSE, Floats, Market

EXPOSED_COLUMNS = ["entity", "subject", "channel", "value", "unit"]
SPREAD_COLUMNS = [
    *("subject", "variable", "network", "linked"),
    *("linked_move", "other_move", "p_value", "shown"),
]
NETWORKS = {
    "holds its bonds": "bonds",
    "lent to it": "claims",
    "moves with it": "co-movement",
    "linked in the network": "network",
    "holds the same securities": "holdings",
    "same country": "country",
}
OF_EQUITY = "% of equity"
_SOVEREIGN_CLASS = re.compile("sovereign|government|treasur", re.IGNORECASE)
_GONE = pd.Timedelta(days=31)  # without a quote
_LEVEL = 0.05  # shared among the networks that are tried for one subject


@dataclass(frozen=True, eq=False)
class Channels:
    """The reports in force on the market's last day."""

    dataset: Dataset
    market: Market
    correlation: Floats
    stopped: pd.DataFrame  # with a `move` where the quotes ended in a collapse
    day: pd.Timestamp
    notes: Notes

    def exposed(self, subject: str) -> pd.DataFrame:
        rows = [
            (entity, subject, channel, value, unit)
            for channel, values, unit in self._channels(subject)
            for entity, value in values[values > 0]
            .sort_values(ascending=False, kind="stable")
            .items()
            if entity != subject and entity in self._banks
        ]
        return pd.DataFrame(rows, columns=EXPOSED_COLUMNS).astype({"value": float})

    def _channels(self, subject: str) -> Iterator[tuple[str, pd.Series, str]]:
        country, kind = self.dataset.entities.loc[subject, ["country", "type"]]
        holdings, claims, network = map(self._report, ("holdings", "claims", "network"))
        if holdings is not None:
            issued = self._bonds(subject, country if kind == "sovereign" else "")
            bonds = _sums(holdings[holdings["security"].isin(issued)], "entity", "amount")
            yield from self._against_equity("holds its bonds", bonds, "holdings")
        if claims is not None:
            lent = _sums(claims[claims["borrower"] == subject], "lender", "amount")
            yield from self._against_equity("lent to it", lent, "claims")
        if kind == "sovereign":  # for whom it is the closer tie
            yield from self._same_country(country, True)
        names = self.market.series["entity"]
        closest = self.correlation[(names == subject).to_numpy()].max(axis=0, initial=0)
        yield "moves with it", pd.Series(closest).groupby(names).max(), "correlation"
        if network is not None:
            weights = _sums(network[network["source"] == subject], "target", "weight")
            yield "linked in the network", weights, "weight"
        if holdings is not None and (holdings["entity"] == subject).any():
            self._date_of("holdings")
            yield "holds the same securities", _overlap(holdings, subject), "% of portfolio"
        if kind != "sovereign":
            yield from self._same_country(country, False)

    def _same_country(
        self, country: str, is_sovereign: bool
    ) -> Iterator[tuple[str, pd.Series, str]]:
        """Where all share a bank's country, that says nothing."""
        series = self.market.series.drop_duplicates("entity")
        same = series.set_index("entity")["country"] == country
        if country and (is_sovereign or not same.all()):
            yield "same country", same.astype(float), "indicator"

    @cached_property
    def _banks(self) -> set[str]:
        """Without those whose quotes ended long ago, as after a failure or a merger."""
        market, entities = self.market, self.dataset.entities
        recent = market.dates[market.quoted_on[-1]] > market.dates[-1] - _GONE
        gone = set(market.series["entity"]) - set(market.series["entity"][recent])
        collapsed = set(self.stopped["entity"][self.stopped["move"].notna()])
        return set(entities.index[entities["type"] != "sovereign"]) - gone - collapsed

    def _report(self, kind: str) -> pd.DataFrame | None:
        rows = in_force(self.dataset, kind, self.day) if self.dataset.has(kind) else ()
        return rows if isinstance(rows, pd.DataFrame) and len(rows) else None

    def _date_of(self, kind: str) -> None:
        date = in_force(self.dataset, kind, self.day)["date"].iloc[0]
        self.notes.add(
            f"The {TITLES[kind]} {'have no date' if pd.isna(date) else f'are of {date:%Y-%m-%d}'}."
        )

    def _bonds(self, subject: str, country: str) -> list[str]:
        """Securities named after the subject; for a sovereign, its country's government bonds."""
        if not country:
            return [subject]
        if not self.dataset.has("securities"):
            return [subject, country]
        table = self.dataset.table("securities")
        classes = [name for name in table["class"].unique() if _SOVEREIGN_CLASS.search(name)]
        own = table["class"].isin(classes) & (table["country"] == country)
        return [subject, country, *table["security"][own]]

    @cached_property
    def _equity(self) -> pd.Series:
        with suppress(InputError):  # none is known, or in one currency: amounts are given instead
            equity = accounts_on(self.dataset, self.day)["capital"]
            equity /= exchange_rates(self.dataset, equity.index, self.day, Notes())
            return equity[equity > 0]
        return pd.Series(dtype=float)

    def _against_equity(
        self, channel: str, amounts: pd.Series, kind: str
    ) -> Iterator[tuple[str, pd.Series, str]]:
        if len(amounts):
            self._date_of(kind)
            shares = 100 * amounts / self._equity.reindex(amounts.index)
            yield channel, shares, OF_EQUITY
            yield channel, amounts[shares.isna()], "amount"


def _sums(rows: pd.DataFrame, by: str, of: str) -> pd.Series:
    sums = rows.groupby(by, observed=True)[of].sum()
    return sums.set_axis(sums.index.astype(str))


def _overlap(holdings: pd.DataFrame, subject: str) -> pd.Series:
    """The part of each portfolio that matches the subject's: the sum of the smaller weights."""
    long = holdings[holdings["amount"] > 0]
    weights = long["amount"] / long.groupby("entity", observed=True)["amount"].transform("sum")
    securities, own = long["security"].cat, (long["entity"] == subject).to_numpy()
    codes = securities.codes.to_numpy()
    theirs = np.bincount(codes[own], weights[own], len(securities.categories))
    return _sums(long.assign(shared=100 * np.minimum(weights, theirs[codes])), "entity", "shared")


def spread_of(exposed: pd.DataFrame, others: pd.DataFrame, variable: str) -> pd.DataFrame:
    """For each network: did its closest banks rank higher in surprise than the rest?

    `others` has the other banks' `surprise` and `rest`, by name. The test is Mann and Whitney's.
    """
    ranks, count, rows = others["surprise"].rank(), len(others), []
    for channel, ties in exposed[exposed["entity"].isin(others.index)].groupby(
        "channel", sort=False
    ):
        closest = ties if channel == "same country" else ties.head(np.clip(count // 4, 2, 10))
        linked = others.index.isin(closest["entity"])
        if (n := int(linked.sum())) < 2 or count - n < 3:
            continue
        error = math.sqrt((count - n) * (count + 1) / (12 * n))
        score = (ranks[linked].mean() - (count + 1) / 2 - 0.5 / n) / error
        means = others["rest"][linked].mean(), others["rest"][~linked].mean()
        chance = math.erfc(score / math.sqrt(2)) / 2
        rows.append((ties["subject"].iloc[0], variable, NETWORKS[str(channel)], n, *means, chance))
    table = pd.DataFrame(rows, columns=SPREAD_COLUMNS[:-1])
    gap = (table["linked_move"] - table["other_move"]) * WORSE[variable]
    worse = gap >= MATERIAL[variable] / 2
    table["shown"] = worse & (table["p_value"] * len(table) < _LEVEL)
    return table.sort_values("p_value", kind="stable")
