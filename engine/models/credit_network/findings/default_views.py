"""Charts of the probability that several banks default together."""

from functools import partial

import pandas as pd

from ....charts import Bars, Table
from ....common.tables import Z_90
from ....contract.result import Result
from ....contract.view import View
from ....errors import listing
from .outlook import AT_LEAST, RAREST

BENCHMARKS = "joint_default_benchmarks"
_MOST_COUNTS = 5
_SERIES = {
    "with_network": "As the data ties them",
    "gaussian_copula": "Gaussian copula",
    "independent": "Independent",
}
_HEADINGS = {
    "label": "Banks in default",
    "with_network": _SERIES["with_network"],
    "with_network_error": "Its error",
    "without_network": "Without the links",
    "difference": "Added by the links",
    "difference_error": "Error of that",
    **{name: _SERIES[name] for name in ("gaussian_copula", "independent")},
}
_OUTDATED = (
    "This run is from a version that left out most of the dependence between defaults, so these "
    "figures are far too low. Run it again."
)


def default_views(result: Result) -> list[View]:
    return [
        View("joint-defaults", "summary", partial(_joint_defaults, result)),
        View("joint-default-table", "estimates", partial(_joint_default_table, result)),
    ]


def horizon_words(result: Result) -> str:
    years, date = result.settings["default_horizon"], result.tables["joint_defaults"]["date"]
    return f"within {years:g} year{'' if years == 1 else 's'} of {date.iloc[0]:%Y-%m-%d}"


def _outcomes(result: Result, most: int) -> pd.DataFrame:
    """The probabilities in percent, with each outcome in words."""
    table = result.tables["joint_defaults"]
    if BENCHMARKS in result.tables:
        table = table.merge(result.tables[BENCHMARKS], on=["date", "outcome", "banks"])
        table["independent"] = table["independent"].where(table["independent"] >= RAREST)
    counted = table["outcome"] == AT_LEAST
    # The set is named in its label, where the confidential mode can see whose figure it is.
    chosen = listing(result.settings["default_set"] or (), 3)
    words = ("At least " + table["banks"].astype(str)).where(counted, chosen)
    rows = (100 * table.select_dtypes("float")).assign(label=words)
    return rows[~counted | (table["banks"] <= most)]


def _note(result: Result) -> str:
    if BENCHMARKS not in result.tables:
        return _OUTDATED
    degrees = result.facts["copula_degrees"]
    tails = "their extremes come together no more often than a Gaussian copula has it"
    if degrees:
        tails = (
            f"a Student-t copula with {degrees:g} degrees of freedom, as their extremes come "
            "together more often than the Gaussian one has it"
        )
    return (
        f"Defaults are assumed to be tied as moves of spreads are: {tails}. The probabilities are "
        "risk-neutral, and usually exceed real-world ones. No default causes another. Nothing is "
        f"shown below 1 in {1 / RAREST:,.0f}, or where the simulation is too rough."
    )


def _joint_defaults(result: Result) -> Bars:
    # One default alone is no joint default, and would dwarf the rest.
    rows, parts = _outcomes(result, _MOST_COUNTS).iloc[1:], []
    for column, series in _SERIES.items():
        if column in rows:
            value, margin = rows[column], Z_90 * rows.get(f"{column}_error", 0.0)
            bounds = {"lower": value - margin, "upper": value + margin}
            parts.append(rows[["label"]].assign(series=series, value=value, **bounds))
    return Bars(
        title=f"Probability that several banks default {horizon_words(result)}",
        unit="%, risk-neutral; 90% intervals of the simulation alone",
        data=pd.concat(parts).dropna(subset="value"),
        note=_note(result),
    )


def _joint_default_table(result: Result) -> Table:
    rows = _outcomes(result, 2 * _MOST_COUNTS)
    return Table(
        title=f"Joint defaults {horizon_words(result)}",
        unit="%, risk-neutral, with Monte Carlo standard errors",
        data=rows[[name for name in _HEADINGS if name in rows]].rename(columns=_HEADINGS),
        note=_note(result),
    )
