"""The result tables of the credit-risk network."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import pandas as pd

from ....common.tables import links_table, panel_series, two_sided_p
from ....networks.statistics import core, topology
from ..intensities import FLAT_HAZARD, Bank, Intensity
from ..kernel.network import symmetric
from ..kernel.pricing import Array
from ..panel import Panel
from ..periods import Period

_SYSTEM_PARAMETERS = ("density", "path_length", "clustering", "density_within", "density_between")


def links(period: Period) -> pd.DataFrame:
    """Every pair. One that shares too few days has no estimate, rather than one of zero."""
    network, size = period.network, len(period.names)
    partials = network.solution.partial_correlations
    known = network.correlation.counts > 0
    table = links_table(
        period.names,
        np.where(known, partials, np.nan),
        p_value=network.tests.p_values if network.tests else None,
        significant=partials != 0,
        period=period.name,
        directed=False,
    ).assign(stability=np.nan)
    if period.draws:
        listed, draws = np.tril_indices(size, -1), period.draws.partials
        chosen = partials[listed]
        up, down = (symmetric((sign * draws > 0).mean(axis=0), size)[listed] for sign in (1, -1))
        stability = np.select([chosen > 0, chosen < 0], [up, down], up + down)
        table["stability"] = np.where(known[listed], stability, np.nan)
        if len(draws) > 1:
            spread = symmetric(draws.std(axis=0, ddof=1), size)[listed]
            table["std_error"] = np.where(chosen != 0, spread, np.nan)
    return table


def topology_row(period: Period, countries: pd.Series) -> dict[str, object]:
    network = period.network
    return {
        "period": period.name,
        "start": period.start,
        "end": period.end,
        "observations": len(network.shocks.values),
        "banks": len(period.names),
        "penalty": network.penalties[network.chosen],
        **topology(network.solution.partial_correlations != 0, list(countries[period.names])),
    }


def hubs(period: Period) -> pd.DataFrame:
    size = np.abs(period.network.solution.partial_correlations)
    table = pd.DataFrame(
        {
            "period": period.name,
            "entity": period.names,
            "degree": (size > 0).sum(axis=1),
            "strength": size.sum(axis=1),
            "core": core(size > 0, size.sum(axis=1)),
        }
    )
    return table.sort_values(["degree", "strength"], ascending=False)


def penalty_path(period: Period) -> pd.DataFrame:
    network = period.network
    return pd.DataFrame(
        {
            "period": period.name,
            "penalty": network.penalties,
            "links": np.count_nonzero(network.partials, axis=1),
            "bic": network.bic,
            "chosen": np.arange(len(network.bic)) == network.chosen,
        }
    )


def sensitivities(panel: Panel, period: Period) -> pd.DataFrame:
    """A period's gamma is its own regression; its share averages the whole sample's split."""
    rows = []
    for bank in panel.banks:
        found = bank.comovement.regress(period.rows) if period.name else bank.sensitivity
        if found:
            rows.append(
                (
                    *(period.name, bank.name, panel.countries[bank.name], bank.factor),
                    *(found.gamma, found.std_error, found.explained, _share(bank, period.rows)),
                )
            )
    labels = dict.fromkeys(("period", "entity", "country", "factor"), str)
    figures = dict.fromkeys(("gamma", "std_error", "explained", "systematic_share"), float)
    return pd.DataFrame(rows, columns=[*labels, *figures]).astype(labels | figures)


def country_sensitivities(by_bank: pd.DataFrame) -> pd.DataFrame:
    means = {name: (name, "mean") for name in ("gamma", "explained", "systematic_share")}
    groups = by_bank.groupby(["period", "country", "factor"], sort=False, as_index=False)
    return groups.agg(banks=("entity", "size"), **means)


def fits(panel: Panel) -> Iterator[tuple[str, str, Intensity, Array]]:
    """Each bank and then each sovereign: name, factor, fit and the quotes that it is of."""
    for bank in panel.banks:
        yield bank.name, bank.factor, bank.fit, panel.quotes.spreads[bank.name]
    for name, factor in panel.factors.items():
        yield name, "", factor.intensity, factor.spreads


def pricing(panel: Panel) -> pd.DataFrame:
    """A flat hazard repeats its one quote, so it has no pricing error and never reaches zero."""
    rows = []
    for name, factor, fit, spreads in fits(panel):
        row = {
            "entity": name,
            "factor": factor,
            "pricing": fit.pricing,
            "tenors": int((~np.isnan(spreads[1:])).any(axis=0).sum()),
            "pricing_rmse": np.nan,
            "share_at_zero": np.nan,
        }
        if fit.pricing != FLAT_HAZARD:
            value = fit.value[1:]
            row["pricing_rmse"] = np.sqrt(np.nanmean((fit.fitted - spreads)[1:] ** 2))
            row["share_at_zero"] = np.mean(value[~np.isnan(value)] == 0)
        rows.append(row)
    return pd.DataFrame(rows)


def parameters(
    panel: Panel, shape: pd.Series, by_bank: pd.DataFrame, priced: pd.DataFrame
) -> pd.DataFrame:
    """`shape` and `by_bank` are the whole sample's topology and sensitivities."""
    rows = [(name, "", shape[name], np.nan) for name in ("penalty", *_SYSTEM_PARAMETERS)]
    shares = by_bank["systematic_share"][by_bank["entity"].isin(panel.comparable)]
    rows.append(("mean_systematic_share", "", shares.mean(), np.nan))
    rows += [("gamma", row.entity, row.gamma, row.std_error) for row in by_bank.itertuples()]
    misses = priced[["entity", "pricing_rmse"]].dropna().to_numpy()
    rows += [("pricing_rmse", entity, miss, np.nan) for entity, miss in misses]
    for entity, _, fit, _ in fits(panel):
        if fit.pricing != FLAT_HAZARD:
            values = zip(asdict(fit.dynamics).items(), fit.std_errors, strict=False)
            rows += [(name, entity, value, error) for (name, value), error in values]
    table = pd.DataFrame(rows, columns=["name", "entity", "estimate", "std_error"])
    tested = table["std_error"].where(table["name"] == "gamma")
    return table.assign(p_value=two_sided_p(table["estimate"], tested))


def series(panel: Panel) -> pd.DataFrame:
    dates = panel.quotes.dates
    intensity, systematic = (
        pd.DataFrame(panel.stacked(name), dates, panel.names)
        for name in ("intensity", "systematic")
    )
    factors = pd.DataFrame({n: f.intensity.value[1:] for n, f in panel.factors.items()}, dates)
    parts = {
        "intensity": intensity.join(factors),
        "systematic": systematic,
        "idiosyncratic": intensity - systematic,
    }
    return pd.concat(panel_series(name, values) for name, values in parts.items())


def _share(bank: Bank, rows: slice) -> float:
    systematic = bank.systematic[rows]
    total = bank.intensity[rows][~np.isnan(systematic)].sum()
    return float(np.nansum(systematic) / total) if total > 0 else np.nan
