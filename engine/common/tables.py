"""Build the standard result tables from matrices and panels."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

from ..contract.result import Result, standard_table
from .intervals import interval

FALSE_DISCOVERY_RATE = 0.05
Z_90 = 1.6448536269514722  # standard errors either side of a 90% interval


def two_sided_p(estimate: ArrayLike, std_error: ArrayLike) -> NDArray[np.float64]:
    """Normal p-values; NaN where there is no positive standard error."""
    error = np.asarray(std_error, float)
    return np.asarray(2 * ndtr(-np.abs(np.asarray(estimate) / np.where(error > 0, error, np.nan))))


def discoveries(p_values: ArrayLike) -> NDArray[np.bool_]:
    """Benjamini-Hochberg across all the p-values given; NaN is no test and no discovery."""
    # Not SciPy's: importing scipy.stats would hold up the first matrix on screen by 0.5 s.
    p = np.asarray(p_values, float)
    tested = np.sort(p[~np.isnan(p)])
    adjusted = tested * (len(tested) / np.arange(1, len(tested) + 1))
    return np.asarray(p <= tested[adjusted <= FALSE_DISCOVERY_RATE].max(initial=-1))


def links_table(
    names: Sequence[str],
    estimate: ArrayLike,
    *,
    std_error: ArrayLike | None = None,
    p_value: ArrayLike | None = None,
    significant: ArrayLike | None = None,
    period: str = "",
    diagonal: bool = False,
    directed: bool = True,
) -> pd.DataFrame:
    """Links from N x N matrices whose entry (i, j) is the effect of j on i.

    P-values follow from standard errors, and significance from p-values, unless they are given.
    """
    listed = np.ones((len(names), len(names)), bool)
    if not directed:
        listed = np.tril(listed)
    np.fill_diagonal(listed, diagonal)
    targets, sources = np.nonzero(listed)
    labels = np.asarray(names, object)
    links = pd.DataFrame({"period": period, "source": labels[sources], "target": labels[targets]})
    given = {"estimate": estimate, "std_error": std_error, "p_value": p_value}
    for column, matrix in (given | {"significant": significant}).items():
        if matrix is not None:
            links[column] = np.asarray(matrix)[targets, sources]
    if p_value is None and std_error is not None:
        links["p_value"] = two_sided_p(links["estimate"], links["std_error"])
    if significant is None and "p_value" in links:
        links["significant"] = discoveries(links["p_value"])
    return standard_table("links", links)


def ranking_table(names: Sequence[str], effects: ArrayLike) -> pd.DataFrame:
    """Column sums (what each spreads) and row sums (what it receives), without the diagonal."""
    others = np.array(effects, float)
    np.fill_diagonal(others, np.nan)
    spreads, receives = (pd.DataFrame(others).sum(axis=axis, min_count=1) for axis in (0, 1))
    ranking = pd.DataFrame({"entity": list(names), "spreads": spreads, "receives": receives})
    return ranking.sort_values("spreads", ascending=False, kind="stable", ignore_index=True)


def panel_series(name: str, panel: pd.DataFrame) -> pd.DataFrame:
    """Rows of `series` from a frame of dates x entities; a missing cell is no row."""
    values = panel.to_numpy(float)
    dates, entities = np.nonzero(~np.isnan(values))
    rows = {
        "date": panel.index[dates],
        "name": name,
        "entity": panel.columns[entities],
        "value": values[dates, entities],
    }
    return standard_table("series", pd.DataFrame(rows))


def system_figures(result: Result) -> pd.DataFrame:
    """Dates x names: the rows of `series` that belong to no one institution."""
    rows = result.series[result.series["entity"] == ""]
    return rows.pivot(index="date", columns="name", values="value")


def system_series(figures: pd.DataFrame) -> pd.DataFrame:
    """The reverse: rows of `series` from dates x names. A missing cell is no row."""
    rows = figures.rename_axis(index="date", columns=None).reset_index()
    return standard_table("series", rows.melt("date", var_name="name").dropna())


def response_table(
    entities: Sequence[str], direct: ArrayLike, indirect: ArrayLike, draws: ArrayLike | None = None
) -> pd.DataFrame:
    """The standard response, with a 90% interval from draws x entities of the total."""
    table = pd.DataFrame({"entity": entities, "direct": direct, "indirect": indirect})
    table["total"] = table["direct"] + table["indirect"]
    bounds = [np.nan] * 2 if draws is None else interval([draws])
    return table.assign(lower=bounds[0], upper=bounds[1])
