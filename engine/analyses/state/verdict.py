"""The system in two sentences, and one bank in one."""

from collections.abc import Sequence
from statistics import median

import pandas as pd

from ...common.wording import number, ordinal, percentile_in_words, sentences
from ...contract.declaration import Headline
from ...errors import counted, listing
from ...models.registry import get_model
from ..league import League
from ..overview import MEDIAN_SPREAD, RAISED, SHORTEST_HISTORY, STRAINED, Reading, reading_at
from ..quotes import bank_spreads, latest, no_longer_quoted, standing_banks
from .state import State

_CURRENT = pd.Timedelta(days=100)  # an older reading says nothing of the date
_NAMED = 3
_LITTLE_AGREEMENT = 0.2
_TOP_QUARTER = 75
_CLEAR_MAJORITY = 0.8  # of the measures, which one that points the other way does not overrule
# Faults of the last year's data, and the share of banks from which each puts the verdict in doubt.
_DOUBTS = {
    "duplicate": ("repeated under another name", 0.0),
    "total": ("a total beside its parts", 0.0),
    "scale": ("perhaps in another unit", 0.0),
    "smoothed": ("smoothed or interpolated", 0.2),
    "frozen": ("stale", 0.2),
}
Figures = Sequence[tuple[Headline, Reading]]


def verdict(state: State) -> str:
    return sentences(_on_the_system(state), _on_the_banks(state))


def _on_the_system(state: State) -> str:
    figures = _current(state)
    if not figures:
        return "No figure has a history long and recent enough to say whether this date is unusual."
    distress = [(one, reading) for one, reading in figures if one.about == "distress"]
    contagion = [(one, reading) for one, reading in figures if one.about == "contagion"]
    clauses = [_level("distress", distress) + _spread(distress), _level("contagion", contagion)]
    return f"On {state.date:%Y-%m-%d}, {'; '.join(filter(None, clauses))}."


def _current(state: State) -> Figures:
    readings = [(one, reading_at(one, state.as_of)) for one, _ in state.figures.values()]
    return [
        (one, reading)
        for one, reading in readings
        if reading
        and state.date
        and state.date - reading.date <= _CURRENT
        and one.history.loc[: reading.date].count() >= SHORTEST_HISTORY
    ]


def _level(subject: str, figures: Figures) -> str:
    """A figure in doubt is not counted, since a caveat would not mend the count."""
    sound = [reading for one, reading in figures if not one.doubt]
    doubts = [one.doubt for one, _ in figures if one.doubt]
    if not sound:
        return f"{subject} cannot be judged, as what is measured {doubts[0]}" if doubts else ""
    raised = [r.strain for r in sound if r.strain >= RAISED and not r.may_be_usual]
    low = [r.strain for r in sound if r.strain <= 100 - RAISED]
    aside = f", leaving out {len(doubts)} that {doubts[0]}" if doubts else ""

    def share(count: int) -> str:
        return f" on {count} of {len(sound)} measures" if len(sound) > 1 else ""

    if not raised and len(low) > len(sound) / 2:
        return f"{subject} is low{share(len(low))}{aside}"
    if not raised:
        return f"{subject} is no higher than usual{share(len(sound))}{aside}"
    if len(raised) <= len(sound) / 2 or (low and len(raised) < _CLEAR_MAJORITY * len(sound)):
        others = f"low on {len(low)}" if low else "usual on the rest"
        split = f"raised on {len(raised)} of {len(sound)} and {others}"
        return f"the measures of {subject} disagree: it is {split}{aside}"
    if median(raised) < STRAINED:
        return f"{subject} is raised{share(len(raised))}{aside}"
    highest = sum(strain >= STRAINED for strain in raised)
    rest = f" and raised on {len(raised) - highest} more" * (highest < len(raised))
    return f"{subject} is very high{share(highest)}{rest}{aside}"


def _spread(figures: Figures) -> str:
    for one, reading in figures:
        if one.title == MEDIAN_SPREAD:
            place = percentile_in_words(reading.percentile)
            return f" (median spread {number(reading.value)} bp, its {place})"
    return ""


def _on_the_banks(state: State) -> str:
    ranked = {
        words: one
        for words, role in (("most vulnerable", "receives"), ("spreading most", "spreads"))
        if len((one := state.leagues[role]).table)
    }
    clauses = [
        f"{words} are {listing(one.table.index[:_NAMED])}"
        + " (the measures hardly agree on that)" * (one.agreement < _LITTLE_AGREEMENT)
        for words, one in ranked.items()
    ]
    if not clauses:
        clauses = ["no measure tells the banks apart" if state.results else "no model has run yet"]
    text = "; ".join([*clauses, *filter(None, [_assumed(state), _doubt_of_data(state)])])
    return f"{text[0].upper()}{text[1:]}."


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
