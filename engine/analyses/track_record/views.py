"""The charts of a record."""

from functools import partial

import numpy as np
import pandas as pd

from ...charts import Dots, Matrix, Scatter, Table
from ...common.wording import sentences
from ...contract.view import Control, View
from ...errors import listing
from ...models.registry import get_model
from ...models.wording import in_words
from ..benchmarks import BENCHMARKS
from ..overview import RAISED
from .month_views import month_views
from .outcomes import OUTCOMES, UNITS
from .rankings import CHANCE, TOO_FEW
from .scores import LEAGUE, Record
from .wording import (
    WHAT_RANKINGS_SHOW,
    answer_title,
    benchmarks_for,
    compared,
    figure,
    outcomes_of,
    titles,
)

_ROLES = {"receives": "Who is vulnerable", "spreads": "Who spreads"}
_PERIODS = {"all": "All", "bad": "Bad ones"}


def record_views(record: Record) -> list[View]:
    views = month_views(record)
    if outcomes := outcomes_of(record):
        outcome = Control("outcome", "Outcome", {name: OUTCOMES[name] for name in outcomes})
        role = Control("role", "Measures of", _ROLES)
        rivals = {name: BENCHMARKS[name] for name in benchmarks_for(record, outcomes[0])}
        further = [Control("periods", "Periods", _PERIODS), Control("against", "Against", rivals)]
        cutoffs = list(record.rankings["cutoff"].dt.strftime("%Y-%m-%d").unique())
        named = titles(record, "spreads") | titles(record, "receives")
        named = dict(sorted(named.items(), key=lambda item: item[1]))
        cell = [
            Control("measure", "Measure", named, LEAGUE if LEAGUE in named else None),
            Control("cutoff", "Cut-off", cutoffs, cutoffs[-1]),
        ]
        views += [
            View("measures", "summary", partial(_measures, record), [outcome, role, *further]),
            View("cutoffs", "summary", partial(_cutoffs, record), [outcome, role]),
            View("cell", "summary", partial(_cell, record), [*cell, outcome, role]),
        ]
    for key, table, build in (
        ("answers", "stress", _answers),
        ("system", "system", _system),
        ("failures", "failures", _failures),
    ):
        if len(record.tables[table]):
            views.append(View(key, "summary", partial(build, record)))
    return views


def _measures(record: Record, outcome: str, role: str, periods: str, against: str) -> Dots:
    asked = partial(compared, record, outcome, role=role, periods=periods)
    alone = asked(benchmark=CHANCE).sort_values("spearman", ascending=False)
    beside = asked(benchmark=against).reindex(alone.index).dropna(subset="difference")
    panels = {"Rank correlation": alone, f"Lead over {BENCHMARKS[against].lower()}": beside}
    data = pd.concat(
        pd.DataFrame(
            {
                "panel": panel,
                "label": rows.index.map(titles(record, role)),
                "series": np.where(rows["role"] == "", "Benchmark", "Measure"),
                "value": rows["difference"],
                **{column: rows[column] for column in ("lower", "upper", "cutoffs", "verdict")},
            }
        )
        for panel, rows in panels.items()
    )
    thin = data["verdict"] == TOO_FEW
    note = sentences(
        "The intervals allow for few banks, overlapping horizons and the choice among all these "
        "measures. A lead is taken on the cut-offs and banks that the two share.",
        "Where fewer than three separate periods stand behind a measure, it has no interval."
        * bool(thin.any()),
        WHAT_RANKINGS_SHOW[role],
    )
    when = "all periods" if periods == "all" else "periods in which the median bank came to harm"
    return Dots(
        title=f"Did the rankings foresee the {OUTCOMES[outcome].lower()}?",
        unit=f"mean over {when}; {_horizon(record)}; 90% intervals",
        data=data.assign(
            lower=data["lower"].mask(thin), upper=data["upper"].mask(thin)
        ).reset_index(drop=True),
        note=note if len(data) else "No such period followed any cut-off.",
    )


def _horizon(record: Record) -> str:
    return f"the {record.settings['horizon']} days after each cut-off"


def _cutoffs(record: Record, outcome: str, role: str) -> Matrix:
    named, table = titles(record, role), record.rankings
    table = table[(table["outcome"] == outcome) & table["role"].isin([role, ""])]
    cells = pd.DataFrame(
        {
            "row": table["measure"].map(named),
            "column": table["cutoff"].dt.strftime("%Y-%m-%d"),
            "value": table["spearman"],
        }
    ).dropna()
    order = cells.groupby("row")["value"].mean().sort_values(ascending=False)
    return Matrix(
        title=f"Each ranking against the later {OUTCOMES[outcome].lower()}, by cut-off",
        unit=f"rank correlation across banks; {_horizon(record)}",
        data=cells,
        rows=list(order.index),
        columns=sorted(set(cells["column"])),
        row_title="",
        column_title="Cut-off",
        note=f"With {table['n'].median():.0f} banks, chance alone gives up to "
        f"±{min(1, 1.645 / np.sqrt(max(table['n'].median() - 1, 1))):.2f} nine times in ten. "
        "A blank cell: no fit, or no difference between the banks.",
    )


def _cell(record: Record, measure: str, cutoff: str, outcome: str, role: str) -> Scatter:
    listed = record.tables["measures"].query("measure == @measure")
    key = listed.iloc[int(np.argmax(listed["role"] == role))]

    def own(table: pd.DataFrame, **wanted: str) -> pd.DataFrame:
        chosen = (table[list(wanted)] == list(wanted.values())).all(axis=1)
        return table[chosen & (table["cutoff"] == cutoff)]

    of_measure = {"measure": key["measure"], "role": key["role"]}
    scores = own(record.scores, **of_measure)
    pairs = scores.merge(own(record.tables["outcomes"], outcome=outcome), on="entity")
    failed, value = np.isinf(pairs["value"]), pairs["value"].replace(np.inf, np.nan)
    worst = 100.0 if outcome == "equity_loss" else value.max() + 0.15 * (value.max() - value.min())
    spearman = own(record.rankings, outcome=outcome, **of_measure)["spearman"].max()
    return Scatter(
        title=f"{key['title']} on {cutoff}, and the later {OUTCOMES[outcome].lower()}",
        unit=sentences(
            f"rank correlation {figure(spearman)};" * bool(pd.notna(spearman)), _horizon(record)
        ),
        data=pd.DataFrame(
            {"x": pairs["score"], "y": value.fillna(worst), "label": pairs["entity"]}
        ),
        x_title=f"{key['title']}: higher is worse",
        y_title=f"{OUTCOMES[outcome]}, {UNITS[outcome]}",
        note=f"Drawn at the top, having failed: {listing(pairs['entity'][failed])}."
        * bool(failed.any())
        + "It ranked no bank with that outcome at this cut-off. Choose another." * pairs.empty,
    )


def _answers(record: Record) -> Table:
    table = record.stress.merge(record.tables["stress_comparisons"], on="measure")
    gain = table["skill"] - table["half_shock_skill"]
    data = {
        "Answer": table["measure"].map(answer_title),
        "Events": table["events"],
        "Mean move foretold, bp": _whole(table["predicted"]),
        "Mean actual move, bp": _whole(table["actual"]),
        "Skill": table["skill"],
        "Gain over half the shock": gain.where(table["gain_lower"].notna()),
        "Gain at least": table["gain_lower"],
        "Gain at most": table["gain_upper"],
        "Order of the banks": table["rank_correlation"],
        "Inside its 90% range, %": _whole(100 * table["coverage"]),
    }
    return Table(
        title="Did the stress answers come true?",
        unit="the other banks' moves in weeks when one bank's spread rose by twice its usual move",
        data=pd.DataFrame(data).sort_values("Skill", ascending=False),
        decimals=2,
        note="Skill is 1 less the mean error over the mean move: 0 is no better than foretelling "
        "no move. The order is a rank correlation. A model that holds common causes still does "
        "not claim to foretell these moves, and its range is that of an estimate.",
    )


def _whole(numbers: pd.Series) -> pd.Series:
    return numbers.round().astype("Int64")


def _system(record: Record) -> Table:
    table = record.tables["system"]
    data = {
        "Figure": table["figure"],
        "Readings": table["readings"],
        "High": table["high"],
        "Bad quarter after a high one, %": (100 * table["hit_rate"]).round(),
        "After any reading, %": (100 * table["chance"]).round(),
        "After a high median spread, %": (100 * table["spread_hit_rate"].astype(float)).round(),
        "Against chance": table["against_chance"].str.capitalize(),
        "Against the median spread": table["against_spread"].str.capitalize(),
    }
    return Table(
        title="Did a high reading come before a bad quarter?",
        unit=f"high: the worst {100 - RAISED}% of its history as fitted then; bad: the median "
        "bank's worst 25% of quarters",
        data=pd.DataFrame(data),
        note="The tests allow for the choice among these figures. With yearly cut-offs only a "
        "near-perfect signal can pass them; quarterly ones tell more.",
    )


def _failures(record: Record) -> Table:
    rows = [
        (
            get_model(name).title,
            ", ".join(own["cutoff"].dt.strftime("%Y-%m-%d")),
            in_words(reason, name),
        )
        for (name, reason), own in record.tables["failures"].groupby(["model", "reason"])
    ]
    return Table(
        title="Fits that could not be made",
        unit="the other models went on",
        data=pd.DataFrame(rows, columns=["Model", "Cut-offs", "Reason"]),
    )
