"""The record in sentences: its verdict, and the line that stands beside a ranking or an answer."""

import pandas as pd

from ...common.wording import sentences
from ...errors import counted, listing
from ...models.outlook.forecast import event_in_words
from ...models.outlook.panel import CDS
from ...models.outlook.settings import OutlookSettings
from ...models.registry import get_model
from ..benchmarks import BENCHMARKS
from .answers import HALF_SHOCK, HALF_SHOCK_TITLE
from .calibration import OUTLOOK
from .falls import OUTCOME_OF, main_outcome
from .indices import PUBLISHED, REPLAYED
from .outcomes import OUTCOMES
from .rankings import BETTER, CHANCE, SAME, TOO_FEW, WORSE
from .replay import FALLS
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
    tried = record.tables["comparisons"].query("outcome == @outcome")
    return [name for name in rivals_among(tried) if name != CHANCE]


def rivals_among(compared: pd.DataFrame) -> dict[str, str]:
    """With their titles. Chance, if there is no other."""
    order, tried = ["leverage", "cds_level", *BENCHMARKS], set(compared["benchmark"])
    return {name: BENCHMARKS[name] for name in order if name in tried} or {CHANCE: "Chance"}


def _in_a_sentence(benchmark: str) -> str:
    return BENCHMARKS.get(benchmark, benchmark).lower().replace("level of", "the level of")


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
    """A sentence or two on each question, the monthly ones first."""
    parts = (on_falls, on_chances, on_signals, on_answers, on_rankings, on_the_system)
    return [text for part in parts if (text := part(record))]


def event(variable: str) -> str:
    return event_in_words(OutlookSettings().model_dump(), variable)


def fall_in_words(variable: str) -> str:
    moved = "spread widened" if variable == CDS else "shares lost"
    return f"the median bank's {moved} {FALLS[variable]:g}% or more"


def _falls(record: Record) -> tuple[pd.DataFrame, pd.DataFrame, str]:
    """By measure and best first: against chance, and against the benchmark to beat. Its name."""
    table = record.tables.get("falls", pd.DataFrame(columns=["outcome"]))
    table = table[table["outcome"] == main_outcome(table)]
    if table.empty:
        return table, table, ""
    table = table.set_index("measure").sort_values("spearman", ascending=False)
    rival = next(iter(rivals_among(table)))
    alone, beside = (table[table["benchmark"] == name] for name in (CHANCE, rival))
    return alone, beside, _in_a_sentence(rival)


def on_falls(record: Record) -> str:
    if "falls" not in record.tables:
        return ""
    alone, beside, rival = _falls(record)
    if alone.empty or (alone["verdict"] == TOO_FEW).all():
        return "The sector fell in too few months to say which measure tells who falls most."
    variable = next(name for name in OUTCOME_OF if OUTCOME_OF[name] == alone["outcome"].iloc[0])
    when = f"In the {alone['months'].max()} months when {fall_in_words(variable)}"
    own = alone[alone["role"] != ""]
    good, named = own[own["verdict"] == BETTER], titles(record, "receives")
    if good.empty:
        return f"{when}, no measure can be shown to have ordered the banks better than chance."
    ahead = [f"“{named[name]}”" for name in good.index if beside["verdict"].get(name) == BETTER]
    return (
        f"{when}, {len(good)} of {counted(len(own), 'measure')} ordered the banks' losses better "
        f"than chance. The best was “{named[good.index[0]]}”, with a rank correlation of "
        f"{figure(good['spearman'].iloc[0])}. "
        + (f"Better than {rival}: {listing(ahead, 3)}." if ahead else f"None clearly beat {rival}.")
    )


def on_chances(record: Record) -> str:
    if not len(skill := record.tables.get("skill", pd.DataFrame())):
        return ""
    rows = skill.merge(record.tables["ranges"][["variable", "forecaster", "held"]])
    return sentences(
        *(
            f"The outlook gave {event(row.variable)} a mean chance of {row.chance:.1f}%, and it "
            f"happened in {row.happened:.1f}% of cases{_skill(row.skill, row.lower, row.upper)}. "
            f"Its 90% ranges held {row.held:.0f}%."
            for row in rows[rows["forecaster"] == OUTLOOK].itertuples()
        )
    )


def _skill(skill: float, lower: float, upper: float) -> str:
    if pd.isna(lower):
        return ": too few months or hits to judge its skill"
    return f": a skill of {figure(skill)} ({figure(lower)} to {figure(upper)})"


def on_signals(record: Record) -> str:
    if not len(table := record.tables.get("signals", pd.DataFrame())):
        return ""
    best = table.dropna(subset="lower").drop_duplicates("basis").set_index("basis")
    whose = {REPLAYED: "figure as known then", PUBLISHED: "published index"}
    parts = [
        f"The best {whose[row.Index]} was “{row.figure}”, at {figure(row.auc)} "
        f"({figure(row.lower)} to {figure(row.upper)})."
        for row in best.loc[[basis for basis in whose if basis in best.index]].itertuples()
    ]
    lead = (
        f"Several banks were hit in {counted(table['bad_months'].max(), 'month')}. A figure that "
        "stood higher before all of them than before any other scores 1, and a guess 0.5."
    )
    return sentences(lead, *parts) if parts else ""


def _main(record: Record, role: str, periods: str) -> tuple[pd.DataFrame, str, str]:
    """The comparison that the verdict rests on, with its outcome and benchmark in words."""
    for outcome in outcomes_of(record):
        benchmark = benchmarks_for(record, outcome)[0]
        table = compared(record, outcome, benchmark, role, periods)
        return table[table["role"] == role], OUTCOMES[outcome].lower(), _in_a_sentence(benchmark)
    return pd.DataFrame(), "", ""


def on_rankings(record: Record) -> str:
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
    alone, beside, rival = _falls(record)
    name = "fall_in_stress" if measure == "outlook" else measure
    if role == "receives" and name in beside.index:
        own, lead = alone.loc[name], _AGAINST[beside.at[name, "verdict"]].format(rival)
        return (
            "Track record: as a ranking of who falls most when the sector falls, it "
            f"{_AGAINST[own['verdict']].format('chance')}, with a rank correlation of "
            f"{figure(own['spearman'])} over {counted(own['months'], 'month')}. It {lead}."
        )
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


def on_answers(record: Record) -> str:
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


def on_the_system(record: Record) -> str:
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
