"""The record in sentences: its verdict, and the line that stands beside a ranking or an answer."""

import pandas as pd

from ...common.wording import sentences
from ...errors import counted, listing
from ...models.registry import get_model
from ..benchmarks import BENCHMARKS
from .answers import HALF_SHOCK, HALF_SHOCK_TITLE
from .outcomes import OUTCOMES
from .rankings import BETTER, SAME, TOO_FEW, WORSE
from .scores import LEAGUE, Record

_AGAINST = {
    BETTER: "is better than {}",
    WORSE: "is worse than {}",
    SAME: "cannot be told from {}",
    TOO_FEW: "rests on too few periods to be set against {}",
}
WHAT_RANKINGS_SHOW = {
    "receives": "A ranking of vulnerability says who is hit if trouble comes. In a recovery the "
    "weakest banks gain most, so the bad periods are its fairer test.",
    "spreads": "A ranking of who spreads stress is not refuted by who was hit. This shows only "
    "whether it would also have served as a warning about those banks.",
}


def figure(value: float) -> str:
    return f"{round(value, 2) + 0:.2f}".replace("-", "−")


def titles(record: Record, role: str) -> dict[str, str]:
    """Of the measures in this role, and of the benchmarks."""
    own = record.tables["measures"].query("role in [@role, '']")
    return dict(zip(own["measure"], own["title"], strict=True))


def answer_title(measure: str) -> str:
    return HALF_SHOCK_TITLE if measure == HALF_SHOCK else get_model(measure).title


def benchmarks_for(record: Record, outcome: str) -> list[str]:
    """The one to beat comes first: leverage, or for spreads their level if there is none."""
    tried = set(record.tables["comparisons"].query("outcome == @outcome")["benchmark"])
    order = dict.fromkeys(["leverage", "cds_level", *BENCHMARKS])
    return [name for name in order if name in tried]


def outcomes_of(record: Record) -> list[str]:
    return [name for name in OUTCOMES if benchmarks_for(record, name)]


def compared(record: Record, outcome: str, benchmark: str, role: str, periods: str) -> pd.DataFrame:
    """By measure, the benchmarks among them."""
    table = record.tables["comparisons"]
    asked = (table[["outcome", "benchmark", "periods"]] == [outcome, benchmark, periods]).all(
        axis=1
    )
    return table[asked & table["role"].isin([role, ""])].set_index("measure")


def record_verdict(record: Record) -> list[str]:
    """A sentence or two each on the rankings, the stress answers and the system's figures."""
    parts = (_on_rankings(record), _on_answers(record), _on_the_system(record))
    return [part for part in parts if part]


def _main(record: Record, role: str, periods: str) -> tuple[pd.DataFrame, str, str]:
    """The comparison that the verdict rests on, with its outcome and benchmark in words."""
    for outcome in outcomes_of(record):
        benchmark = benchmarks_for(record, outcome)[0]
        table = compared(record, outcome, benchmark, role, periods)
        name = BENCHMARKS[benchmark].lower().replace("level of", "the level of")
        return table[table["role"] == role], OUTCOMES[outcome].lower(), name
    return pd.DataFrame(), "", ""


def _on_rankings(record: Record) -> str:
    table, outcome, benchmark = _main(record, "receives", "all")
    if table.empty:
        return "No ranking could be scored."
    named, tried = titles(record, "receives"), counted(len(record.settings["cutoffs"]), "cut-off")
    better = [named[name] for name in table.index[table["verdict"] == BETTER]]
    if (table["verdict"] == TOO_FEW).all():
        lead = f"With {tried}, there are too few periods to say that any measure beats {benchmark}."
    elif better:
        ahead = listing(better, 4)
        lead = f"Over {tried}, these ranked the later {outcome} better than {benchmark}: {ahead}."
    else:
        lead = (
            f"Over {tried}, none of {counted(len(table), 'measure')} of vulnerability can be shown "
            f"to rank the later {outcome} better than {benchmark}."
        )
    line = _standing(record, LEAGUE, "receives")
    return sentences(lead, line and f"The league {line}")


def _standing(record: Record, measure: str, role: str) -> str:
    table, outcome, benchmark = _main(record, role, "all")
    if measure not in table.index:
        return ""
    row, bad = table.loc[measure], _main(record, role, "bad")[0]
    words = (
        f"{_AGAINST[row['verdict']].format(benchmark)}: its rank correlation with the later "
        f"{outcome} was {figure(row['spearman'])} against {figure(row['benchmark_spearman'])} "
        f"over {counted(row['cutoffs'], 'cut-off')}"
    )
    if measure in bad.index and (hard := bad.loc[measure])["cutoffs"] < row["cutoffs"]:
        words += (
            f", and {figure(hard['spearman'])} against {figure(hard['benchmark_spearman'])} in "
            f"the {hard['cutoffs']} before a bad period"
        )
    return f"{words}."


def ranking_line(record: Record, measure: str, role: str = "receives") -> str:
    """Empty for a measure that was not tried, or never told the banks apart."""
    if line := _standing(record, measure, role):
        if role == "spreads":
            return f"Track record: who spreads cannot be observed. As a warning, it {line}"
        return f"Track record: as a ranking of who is hit, it {line}"
    return (
        ranking_line(record, measure, "spreads") if role == "receives" and measure != LEAGUE else ""
    )


def _answers(record: Record) -> pd.DataFrame:
    table = record.stress.merge(record.tables["stress_comparisons"], on="measure")
    return table[table["measure"] != HALF_SHOCK].set_index("measure")


def _answer(row: pd.Series) -> str:
    verdict = BETTER if row["gain_lower"] > 0 else WORSE if row["gain_upper"] < 0 else SAME
    against = _AGAINST[TOO_FEW if pd.isna(row["gain_lower"]) else verdict]
    words = (
        f"{against.format('half the shock for everyone')}: a skill of {figure(row['skill'])} "
        f"against {figure(row['half_shock_skill'])} in {counted(int(row['events']), 'event')}"
    )
    held = f", and its 90% range held {row['coverage']:.0%} of the moves"
    return f"{words}{held if pd.notna(row['coverage']) else ''}."


def _on_answers(record: Record) -> str:
    table = _answers(record).dropna(subset="skill")
    if table.empty:
        return ""
    best = table["skill"].idxmax()
    which = f"The best of {len(table)} stress answers" if len(table) > 1 else "The stress answer"
    return f"{which}, {answer_title(best).lower()}, {_answer(table.loc[best])}"


def answer_line(record: Record, model: str) -> str:
    table = _answers(record)
    if model not in table.index:
        return ""
    return f"Track record: as a forecast of the others' moves, this {_answer(table.loc[model])}"


def _on_the_system(record: Record) -> str:
    table = record.tables["system"]
    if table.empty:
        return ""
    if (table["against_chance"] == TOO_FEW).all():
        return "There are too few high readings or bad quarters to judge the system's figures."
    figures = counted(len(table), "figure")
    if (ahead := table[table["against_chance"] == BETTER]).empty:
        return (
            f"Of {figures} for the whole system, none can be shown to be high before a bad "
            "quarter more often than by chance."
        )
    beyond = ahead["figure"][ahead["against_spread"] == BETTER]
    return (
        f"Of {figures} for the whole system, these were high before a bad quarter more often than "
        f"by chance: {listing(ahead['figure'], 4)}. Better than the median spread: "
        f"{listing(beyond, 4) or 'none'}."
    )
