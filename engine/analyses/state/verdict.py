"""The story and the state of the system in a few sentences, and one bank in one."""

import pandas as pd

from ...common.wording import number, ordinal, percentile_in_words, sentences
from ...contract.declaration import Headline
from ...errors import InputError, counted, listing
from ...models.outlook.findings.summary import percent
from ...models.outlook.forecast import outlook_on
from ...models.registry import get_model
from ..league import League
from ..overview import MEDIAN_SPREAD_KEY, RAISED, SHORTEST_HISTORY, STRAINED, Reading, reading_at
from ..quotes import bank_spreads, latest, no_longer_quoted, standing_banks
from ..story import explain, last_quoted
from .state import State

_CURRENT = pd.Timedelta(days=100)  # an older reading says nothing of the date
_THIS_WEEK = pd.Timedelta(days=7)
_NAMED = 3
_TOP_QUARTER = 75
# One figure speaks for each: the first that is current and not in doubt. The rest are evidence.
_SPEAKS_FOR = {
    "distress": (MEDIAN_SPREAD_KEY, "median-distance-to-default", "srisk"),
    "contagion": ("contagion-multiplier", "connectedness", "spillover-share", "absorption-ratio"),
}
# Faults of the last year's data, and the share of banks from which each puts the verdict in doubt.
_DOUBTS = {
    "duplicate": ("repeated under another name", 0.0),
    "total": ("a total beside its parts", 0.0),
    "scale": ("perhaps in another unit", 0.0),
    "smoothed": ("smoothed or interpolated", 0.2),
    "frozen": ("stale", 0.2),
}


def verdict(state: State, start: pd.Timestamp | None = None) -> str:
    """`start` is that of the story, which is otherwise the week's."""
    return sentences(_story(state, start), _on_the_system(state), _on_the_banks(state))


def _story(state: State, start: pd.Timestamp | None) -> str:
    if last_quoted(state.dataset) is None:
        return ""
    try:
        return explain(state.dataset, start, state.as_of).story
    except InputError as error:
        return f"There is no story. {error}"


def _on_the_system(state: State) -> str:
    levels = [_level(subject, state) for subject in _SPEAKS_FOR]
    return sentences(*levels, _next_month(state)) or (
        "No figure has a history long and recent enough to say whether this date is unusual."
    )


def _next_month(state: State) -> str:
    """In the market whose chance lies furthest above the usual."""
    outlook = outlook_on(state.dataset, state.as_of)
    if (system := outlook.system.dropna()).empty:
        return ""
    row = system.loc[(system["chance"] - system["usual_chance"]).idxmax()]
    return (
        f"The chance that at least {row['several']} of {row['banks']} banks see "
        f"{outlook.event(str(row['variable']))} is {percent(float(row['chance']))} "
        f"(usually {percent(float(row['usual_chance']))})."
    )


def _level(subject: str, state: State) -> str:
    order = {key: place for place, key in enumerate(_SPEAKS_FOR[subject])}
    current = [
        (one, reading)
        for one, _ in state.figures.values()
        if one.about == subject and (reading := _current(one, state))
    ]
    if not current:
        return ""
    one, reading = min(current, key=lambda c: (bool(c[0].doubt), order.get(c[0].key, len(order))))
    if one.doubt:
        return f"{subject.capitalize()} cannot be judged, as what is measured {one.doubt}."
    if reading.strain <= 100 - RAISED:
        level = "low"
    elif reading.strain < RAISED or reading.may_be_usual:
        level = "no higher than usual"
    else:
        level = "raised" if reading.strain < STRAINED else "very high"
    unit = {"bp": " bp", "%": "%"}.get(one.unit, "")
    older = state.date and state.date - reading.date >= _THIS_WEEK
    return (
        f"{subject.capitalize()} is {level} ({one.title}: {number(reading.value)}{unit}"
        f"{f' on {reading.date:%Y-%m-%d}' if older else ''}, the "
        f"{percentile_in_words(reading.percentile)} of its history)."
    )


def _current(figure: Headline, state: State) -> Reading | None:
    reading = reading_at(figure, state.as_of, state.date)
    if not (reading and state.date) or state.date - reading.date > _CURRENT:
        return None
    return reading if figure.history.loc[: state.as_of].count() >= SHORTEST_HISTORY else None


def _on_the_banks(state: State) -> str:
    """Who spreads is never observed, so no measure of it has a record, and none is named."""
    if len(table := state.leagues["receives"].table):
        names = listing(table.index[:_NAMED])
        lead = (
            f"On measures that have no track record, the largest losses would fall on {names}"
            if last_quoted(state.dataset) is None
            else f"Most vulnerable if the sector falls are {names}"
        )
    elif state.results:
        lead = "No measure with a track record tells the banks apart"
    else:
        lead = "No model has run yet"
    return "; ".join(filter(None, [lead, _assumed(state), _doubt_of_data(state)])) + "."


def _assumed(state: State) -> str:
    """Where no market price has a say, the ranks are only as good as what was assumed."""
    priced = any(get_model(result.model).basis == "market prices" for result in state.results)
    caveats = [] if priced else list(filter(None, (r.facts.get("assumed") for r in state.results)))
    clauses = (f"{text[0].lower()}{text[1:]}".rstrip(".") for text in dict.fromkeys(caveats))
    return f"but {', and '.join(clauses)}" if caveats else ""


def _doubt_of_data(state: State) -> str:
    banks = standing_banks(state.dataset)
    for check, (words, share) in _DOUBTS.items():
        found = (result.facts.get("recent_findings", {}).get(check, ()) for result in state.results)
        if len(names := {name for some in found for name in some if name in banks}) > share * len(
            banks
        ):
            whose = counted(len(names), "institution")
            return f"but the data is doubtful, being {words} for {whose}"
    return ""


def bank_verdict(state: State, bank: str) -> str:
    if bank in (gone := no_longer_quoted(state.dataset)):
        return f"{bank} has had no quote since {gone[bank]:%Y-%m-%d}, and is no longer ranked."
    clauses = [
        _place(state.leagues["receives"], bank, "in vulnerability"),
        _place(state.leagues["spreads"], bank, "in spreading stress"),
    ]
    places = ", and ".join(filter(None, clauses))
    lead = f"{bank} is {places}." if places else f"No model ranks {bank} at this date."
    return sentences(lead, _plainly(state, bank))


def _place(league: League, bank: str, subject: str) -> str:
    if bank not in league.table.index:
        return ""
    rank, best, worst = (ordinal(int(league.table.at[bank, c])) for c in ("rank", "best", "worst"))
    span = f" (between {best} and {worst})" if best != worst else ""
    counting = {vote.title: vote.standing.get(bank) for vote in league.votes if vote.weight > 0}
    own = pd.Series(counting, dtype=float).dropna().sort_values(ascending=False)
    high, low = own.index[own >= _TOP_QUARTER], own.index[own <= 100 - _TOP_QUARTER][::-1]
    upper_half = league.table.at[bank, "rank"] <= len(league.table) / 2
    reasons, side = (high, "high") if upper_half else (low, "low")
    why = f", being {side} on {listing(reasons[:2])}" if len(reasons) else ""
    return f"{rank} of {len(league.table)} {subject}{span}{why}"


def _plainly(state: State, bank: str) -> str:
    spreads = latest(bank_spreads(state.dataset), state.date) if state.date else pd.Series()
    own = state.benchmarks.reindex([bank]).iloc[0].dropna()
    clauses = []
    if bank in spreads:
        place = ordinal(int(spreads.rank(ascending=False, method="min")[bank]))
        clauses.append(f"its spread of {number(spreads[bank])} bp ranks {place} of {len(spreads)}")
    if "Leverage" in own:
        among = state.benchmarks["Leverage"].count()
        clauses.append(f"its leverage ranks {ordinal(int(own['Leverage']))} of {among}")
    text = " and ".join(clauses)
    return f"{text[0].upper()}{text[1:]}." if text else ""
