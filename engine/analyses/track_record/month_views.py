"""The charts of the monthly questions. A record from before they were asked has none."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ...charts import Chart, Dots, Lines, Matrix, Table
from ...common.wording import sentences
from ...contract.view import Control, View
from ...models.outlook.panel import MARKETS
from ..benchmarks import BENCHMARKS
from .calibration import FORECASTERS, OUTLOOK
from .falls import OUTCOME_OF
from .indices import FITTED, PUBLISHED, REPLAYED
from .rankings import CHANCE, TOO_FEW
from .scores import Record
from .wording import event, fall_in_words, rivals_among, titles

_BASES = {
    REPLAYED: "As known then",
    FITTED: "Fitted at the last cut-off",
    PUBLISHED: "Published index",
}
_INTERVALS = "90% intervals, from redrawing blocks of months"


def month_views(record: Record) -> list[View]:
    def table(name: str) -> pd.DataFrame:
        return record.tables.get(name, pd.DataFrame())

    views = []
    if len(falls := table("falls")):
        fell = [variable for variable, name in OUTCOME_OF.items() if name in set(falls["outcome"])]
        controls = [_market(fell), Control("against", "Against", rivals_among(falls))]
        views.append(View("falls", "summary", partial(_falls, record), controls))
    if len(skill := table("skill")):
        market = _market(list(skill["variable"].unique()))
        views += [
            View("calibration", "summary", partial(_calibration, record), [market], wide=False),
            View("ranges", "summary", partial(_ranges, record), wide=False),
            View("skill", "summary", partial(_skill, record)),
        ]
    if len(table("signals")):
        views.append(View("signals", "summary", partial(_signals, record), wide=False))
    if len(table("indices")):
        of = Control("of", "Of", {"spearman": "Levels", "spearman_of_changes": "Monthly changes"})
        views.append(View("indices", "summary", partial(_indices, record), [of], wide=False))
    return [replace(view, build=partial(_dated, record, view.build)) for view in views]


def _dated(record: Record, build: Callable[..., Chart], **choices: str) -> Chart:
    """The months go on after the last cut-off."""
    months = record.tables["forecasts"]["month"]
    sample = f"month-ends {months.min():%Y-%m} to {months.max():%Y-%m}"
    return replace(build(**choices), sample=sample)


def _market(variables: list[str]) -> Control:
    return Control(
        "market", "Market", {name: MARKETS[name] for name in MARKETS if name in variables}
    )


def _falls(record: Record, market: str, against: str) -> Dots:
    table = record.tables["falls"]
    table = table[table["outcome"] == OUTCOME_OF[market]].set_index("measure")
    alone = table[table["benchmark"] == CHANCE].sort_values("spearman", ascending=False)
    beside = table[table["benchmark"] == against].reindex(alone.index).dropna(subset="difference")
    rival = BENCHMARKS.get(against, against).lower()
    rows = pd.concat({"Rank correlation": alone, f"Lead over {rival}": beside}, names=["panel"])
    rows = rows.reset_index()
    carried = record.tables["month_scores"].query("carried")["measure"]
    data = {
        "panel": rows["panel"],
        "label": rows["measure"].map(titles(record, "receives")),
        "series": np.select(
            [rows["role"] == "", rows["measure"].isin(carried)],
            ["Benchmark", "As fitted at the last cut-off"],
            "Outlook of that month",
        ),
        "value": rows["difference"],
        **{side: rows[side].mask(rows["verdict"] == TOO_FEW) for side in ("lower", "upper")},
        "months": rows["months"],
    }
    return Dots(
        title=f"Who {'widened' if market == 'cds' else 'fell'} most when the sector did?",
        unit=f"rank correlation with the loss, in the {alone['months'].max()} months when "
        f"{fall_in_words(market)}",
        data=pd.DataFrame(data),
        note="The 90% intervals allow for few banks, for falls that cluster, and for the choice "
        "among all these measures. Only a measure that is wholly above zero has a record. A lead "
        "is taken on the months and banks that the two share.",
    )


def _calibration(record: Record, market: str) -> Lines:
    rows = record.tables["calibration"].query("variable == @market")
    columns = {"chance": "x", "happened": "value", "lower": "q05", "upper": "q95"}
    seen = rows[[*columns, "forecasts"]].rename(columns=columns).assign(series="What happened")
    ideal = pd.DataFrame({"x": rows["chance"], "value": rows["chance"], "series": "If calibrated"})
    return Lines(
        title="Were the chances calibrated?",
        unit=f"how often {event(market)} followed, %",
        data=pd.concat([seen, ideal], ignore_index=True),
        x_title="The chance that was given, %",
        note=f"{rows['forecasts'].sum():,} forecasts in {len(rows)} bands; {_INTERVALS}.",
        height=240,
    )


def _ranges(record: Record) -> Dots:
    rows = record.tables["ranges"]
    data = {
        "label": rows["variable"].map(MARKETS),
        "series": rows["forecaster"].map(FORECASTERS),
        "value": rows["held"],
        **{column: rows[column] for column in ("lower", "upper", "below", "above")},
    }
    return Dots(
        title="Did the 90% ranges hold?",
        unit="share of the next month's changes inside the range, %",
        data=pd.DataFrame(data),
        reference=90,
        note=f"{_INTERVALS}.",
    )


def _skill(record: Record) -> Table:
    rows = record.tables["skill"]
    data = {
        "Market": rows["variable"].map(MARKETS),
        "Forecast": rows["forecaster"].map(FORECASTERS),
        "Mean chance, %": rows["chance"],
        "Happened, %": rows["happened"],
        "Skill": rows["skill"],
        "At least": rows["lower"],
        "At most": rows["upper"],
        "The outlook leads by at least": rows["lead_lower"].mask(rows["forecaster"] == OUTLOOK),
        "Area under the curve": rows["auc"],
    }
    return Table(
        title="Did the chances beat plain ones?",
        unit=_INTERVALS,
        data=pd.DataFrame(data),
        decimals=2,
        note="Skill is 1 less the Brier score over that of the period's own frequency, which no "
        "one knew: 0 is as good as that, and 1 is perfect. The area is 0.5 for a guess.",
    )


def _signals(record: Record) -> Dots:
    rows = record.tables["signals"]
    data = rows.rename(columns={"figure": "label", "auc": "value"})
    return Dots(
        title="Was it high before several banks were hit?",
        unit=f"how often it stood higher before one of {rows['bad_months'].max()} such months "
        "than before another",
        data=data.assign(series=rows["basis"].map(_BASES)).drop(columns="basis"),
        reference=0.5,
        note=sentences(
            f"Several: a quarter of them. 0.5 is a guess; {_INTERVALS}.",
            "A fitted figure, like a revised index, has the benefit of hindsight."
            * bool((rows["basis"] == FITTED).any()),
            "An index in which lower is worse falls below 0.5."
            * bool((rows["basis"] == PUBLISHED).any()),
            "To compare published stress indices, add them to the data as factors."
            * (not record.settings.get("indices")),
        ),
    )


def _indices(record: Record, of: str) -> Matrix:
    rows = record.tables["indices"].dropna(subset=of)
    order = rows.groupby("figure")[of].mean().sort_values(ascending=False)
    return Matrix(
        title="Does it move with the published indices?",
        unit=f"rank correlation of {'month-end levels' if of == 'spearman' else 'monthly changes'}",
        data=pd.DataFrame({"row": rows["figure"], "column": rows["index"], "value": rows[of]}),
        rows=list(order.index),
        row_title="",
        column_title="",
        note="Two slow series can agree in levels by chance. Changes are the harder test.",
    )
