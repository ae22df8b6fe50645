"""The model's own charts."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from ....charts import Bars, Dots, Lines
from ....common.wording import sentences
from ....contract.result import Result
from ....contract.view import Control, View
from ....networks.placebo import placebo_view
from ....networks.verdict import LEVEL, common_shock_note
from .comparison_views import comparison_views
from .decomposition import PARTS
from .description import description_views

_PART_TITLES = {
    "systemic": "Spillover (systemic)",
    "systematic": "Fundamentals (systematic)",
    "idiosyncratic": "Own news (idiosyncratic)",
}
_AVERAGE = "average-of-all"
_NO_REGRESSORS = "The model has no regressors."


def views(result: Result) -> Sequence[View]:
    names = list(result.tables["entities"]["entity"])
    bank = Control("bank", "Institution", {_AVERAGE: "Average of all"} | {n: n for n in names})
    return [
        View("systemic-share", "summary", partial(_systemic_share, result)),
        View("shares-by-bank", "summary", partial(_shares_by_bank, result)),
        View("decomposition", "time", partial(_decomposition, result), [bank]),
        View("multiplier", "time", partial(_multiplier, result)),
        *comparison_views(result),
        View("impacts", "estimates", partial(_impacts, result)),
        placebo_view(result),
        *description_views(result),
    ]


def system_series(result: Result, name: str) -> pd.DataFrame:
    rows = result.series[result.series["name"] == name]
    return rows.set_index("date")


def part_sizes(result: Result) -> pd.DataFrame:
    """Entities x parts: the sum of each part's absolute values over the sample."""
    series = result.series
    sizes = series["value"].abs().groupby([series["entity"], series["name"]]).sum()
    return sizes.unstack()[list(PARTS)].dropna()


def doubt(result: Result) -> str:
    """What a share of spillover must not be shown without; empty if the network holds."""
    rho = result.parameter("rho")
    if not result.converged:
        return "The estimate did not converge."
    if rho["p_value"] > LEVEL:
        return "In this run, spillover cannot be told from zero."
    if rho["estimate"] < 0:
        return "In this run ρ is negative, which is no contagion."
    return common_shock_note(result)


def institutions_on(result: Result, dates: pd.Index | pd.Series) -> pd.Series:
    """How many stand behind each date's average, which confidential exports need."""
    return system_series(result, "systemic").index.value_counts().reindex(dates, fill_value=0)


def _with_counts(result: Result, paths: pd.DataFrame) -> pd.DataFrame:
    return paths.assign(institutions=institutions_on(result, paths["x"]).to_numpy())


def _systemic_share(result: Result) -> Lines:
    path = system_series(result, "systemic_share")["value"].rename_axis("x").reset_index()
    return Lines(
        title=f"How much of the {result.facts['subject']} is spillover",
        unit="% of the sizes of spillover, fundamentals and own news; past year, all institutions",
        data=_with_counts(result, path),
        reference=0.0,
        note=sentences(
            doubt(result),
            "ρ is one number for the whole sample here: the share moves as the network and the "
            "shocks do. Rolling estimates let ρ itself change.",
            result.facts["membership"],
        ),
    )


def _shares_by_bank(result: Result) -> Bars:
    sizes = part_sizes(result)
    shares = 100 * sizes.div(sizes.sum(axis=1), axis=0).sort_values("systemic", ascending=False)
    shares = shares.rename(columns=_PART_TITLES).rename_axis(index="label", columns="series")
    return Bars(
        title=f"What drives each institution's {result.facts['subject']}",
        unit="% of the sizes of the three parts, whole sample",
        data=shares.reset_index().melt("label", var_name="series"),
        stacked=True,
        note=doubt(result),
    )


def _decomposition(result: Result, bank: str) -> Lines:
    series = result.series
    rows = series[series["entity"] != "" if bank == _AVERAGE else series["entity"] == bank]
    parts = rows.groupby(["date", "name"])["value"].mean().unstack()[list(PARTS)]
    parts = parts.reindex(pd.to_datetime(result.facts["dates"])).loc[
        parts.index[0] : parts.index[-1]
    ]
    parts.insert(0, "Observed", parts.sum(axis=1, min_count=1))
    whose = "average of all institutions" if bank == _AVERAGE else bank
    paths = parts.rename(columns=_PART_TITLES).rename_axis("x").reset_index()
    paths = paths.melt("x", var_name="panel")
    return Lines(
        title=f"The {result.facts['subject']} and its three parts: {whose}",
        unit=result.facts["unit"],
        data=_with_counts(result, paths) if bank == _AVERAGE else paths,
        reference=0.0,
        note=sentences(
            doubt(result),
            "The parts add up to the observed value at every date. Fundamentals include the "
            "institution's fixed effect.",
        ),
    )


def _multiplier(result: Result) -> Lines:
    path = system_series(result, "multiplier")[["value", "q05", "q95"]]
    return Lines(
        title="How much the network amplifies a move that hits everyone",
        unit="average final move per unit of first-round move; 90% band",
        data=path.rename_axis("x").reset_index(),
        reference=1.0,
        note=sentences(
            doubt(result),
            "At one there is no amplification. The path follows the network, as ρ is constant.",
            result.facts["membership"],
        ),
    )


def _impacts(result: Result) -> Dots:
    table = result.tables["impacts"]
    table = table.iloc[(-table["total"].abs() * table["std_dev"]).argsort()]
    data = pd.concat(
        pd.DataFrame(
            {
                "label": table["name"],
                "panel": effect.capitalize(),
                "value": table[effect] * table["std_dev"],
                "lower": table[f"{effect}_lower"] * table["std_dev"],
                "upper": table[f"{effect}_upper"] * table["std_dev"],
            }
        )
        for effect in ("direct", "indirect", "total")
    )
    return Dots(
        title="What each regressor does, directly and through the network",
        unit=f"{result.facts['unit']} per standard deviation of the regressor; 90% intervals",
        data=data,
        note="Direct: the effect of an institution's own regressor on itself. Indirect: that of "
        "all the others' on it. Averages over institutions and dates."
        if len(table)
        else _NO_REGRESSORS,
    )
