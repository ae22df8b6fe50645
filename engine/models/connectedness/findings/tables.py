"""The table of shares with its floor and tests, and what follows from it."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from ....common.intervals import replications
from ....common.tables import links_table, ranking_table
from ....contract.work import Work
from ....data.alignment import PERIOD_NOUN
from ..kernel.chance import Unlinked, granger, link_p_values
from ..kernel.history import PRIOR_ROWS, drifting
from ..kernel.shares import band_shares, total, variance_shares
from ..kernel.var import Array, Specification, Var, explosive, fit_var
from ..panel import FEWEST_ROWS, Panel

_BAND_DRAWS = 5  # a band's floor varies little, and each draw is 170 complex solves
_FILTER_DRAWS, _FILTER_ROWS = 19, PRIOR_ROWS + 300  # by then the filter has forgotten its start


def latest_tables(panel: Panel, work: Work) -> tuple[dict[str, pd.DataFrame], bool]:
    """The tables, and whether the autoregression is stable. If it is not, they hold no figures."""
    specification, settings, frame = panel.specification, panel.settings, panel.latest
    filtered = specification.method == "tvp"
    there = frame.iloc[-1].notna().to_numpy() | (not filtered)
    names, y = list(frame.columns[there]), frame.to_numpy()
    var = _fit(y, specification, there)
    if explosive(var.slopes[None])[0]:
        work.notes.warn(
            "The autoregression is explosive, so its forecast errors have no variance to split "
            "up. Use changes or returns as the dependent variable, fewer lags or more dates."
        )
        blank = np.full((len(names), len(names)), np.nan)
        return {"links": links_table(names, blank), "ranking": ranking_table(names, blank)}, False

    shares = variance_shares(var, specification)
    rows = frame.loc[:, there].tail(_FILTER_ROWS).ffill().to_numpy() if filtered else y
    draw = partial(_unlinked_fit, Unlinked.of(rows, settings.lags), specification)
    count = _FILTER_DRAWS if filtered else settings.draws
    unlinked = replications(draw, count, settings.seed, work, "Drawing samples without links")
    drawn = np.array([variance_shares(fit, specification) for fit in unlinked])
    floor = drawn.mean(axis=0)

    met = frame[names].notna().astype(float)
    known = (met.T @ met).to_numpy() > 0  # two that never overlap have no link, not one of zero
    links = links_table(
        names,
        np.where(known, shares, np.nan),
        p_value=np.where(known, link_p_values(shares, drawn), np.nan),
    )
    links["net"] = links_table(names, np.where(known, shares - shares.T, np.nan))["estimate"]
    links["noise_floor"] = links_table(names, floor)["estimate"]
    ranking = ranking_table(names, shares)
    ranking["net"] = ranking["spreads"] - ranking["receives"]
    bands = [
        total(band_shares(fit, settings.bands, specification.cholesky))
        for fit in (var, *unlinked[:_BAND_DRAWS])
    ]
    return {
        "parameters": _parameters(panel, float(total(shares)), total(drawn)),
        "links": links,
        "ranking": ranking,
        "bands": _bands_table(panel, np.array(bands)),
        "groups": _groups_table(panel.sample.dataset.entities.loc[names], shares, floor),
    }, True


def _fit(y: Array, specification: Specification, there: Array | bool = True) -> Var:
    if specification.method != "tvp":
        return fit_var(y, specification)
    members = np.broadcast_to(there, (1, y.shape[1])).astype(bool)
    ((_, var),) = drifting(y, np.array([len(y) - 1]), PRIOR_ROWS, members, specification)
    return Var(var.slopes[0], var.covariance[0])


def _unlinked_fit(
    unlinked: Unlinked, specification: Specification, random: np.random.Generator
) -> Var:
    return _fit(unlinked.draw(random), specification)


def _parameters(panel: Panel, found: float, by_chance: Array) -> pd.DataFrame:
    rows = [
        ("total", found, (1 + (by_chance >= found).sum()) / (1 + len(by_chance))),
        ("noise_floor", by_chance.mean(), np.nan),
        ("noise_floor_q95", np.quantile(by_chance, 0.95), np.nan),
    ]
    if panel.specification.method == "elastic-net":
        (length, n), lags = panel.latest.shape, panel.settings.lags
        rows.append(("penalty", panel.specification.penalty_for(n * lags, length - lags), np.nan))
    return pd.DataFrame(rows, columns=["name", "estimate", "p_value"])


def _bands_table(panel: Panel, totals: Array) -> pd.DataFrame:
    """`totals` has a row for the data, and then one for each draw without links."""
    edges = list(pairwise([2.0, *panel.settings.bands, np.nan]))
    noun = PERIOD_NOUN[panel.sample.frequency]
    names = [f"{a:g} to {b:g} {noun}s" if b > a else f"Over {a:g} {noun}s" for a, b in edges]
    table = pd.DataFrame(edges, columns=["shortest", "longest"])
    table.insert(0, "band", names)
    return table.assign(total=totals[0], noise_floor=totals[1:].mean(axis=0))


def _groups_table(described: pd.DataFrame, shares: Array, floor: Array) -> pd.DataFrame:
    """The share of the average member's variance that comes from each country or group."""
    parts = []
    for level in ("country", "group"):
        members = pd.get_dummies(described[level].replace("", f"No {level}"), dtype=float)
        if members.shape[1] > 1:
            names: Sequence[str] = list(members.columns)
            sums, means = members.to_numpy(), (members / members.sum()).to_numpy()
            found, chance = (
                links_table(names, means.T @ cells @ sums, diagonal=True)
                for cells in (shares, floor)
            )
            part = found[["source", "target", "estimate"]].assign(noise_floor=chance["estimate"])
            parts.append(part.assign(level=level, members=part["target"].map(members.sum())))
    columns = ["level", "source", "target", "estimate", "noise_floor", "members"]
    return pd.concat(parts)[columns] if parts else pd.DataFrame(columns=columns)


def granger_table(panel: Panel) -> pd.DataFrame:
    y, fresh_only = panel.latest, panel.settings.robust
    if fresh_only and (repeated := int((y == 0).sum(axis=None))):
        panel.sample.notes.add(
            f"Granger tests leave out the date after each of {repeated:,} repeated quotes, on "
            "which a series catches up and would seem to follow the others."
        )
    slopes, classical, robust = granger(y.to_numpy(), FEWEST_ROWS, fresh_only)
    table = links_table(list(y.columns), slopes, p_value=robust).drop(
        columns=["period", "std_error"]
    )
    return table.assign(classical_p_value=links_table(list(y.columns), classical)["estimate"])
