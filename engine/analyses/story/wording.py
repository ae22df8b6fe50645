"""The story in two or three sentences. They say "with", never "because"."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...errors import counted, listing
from .exposure import OF_EQUITY
from .market import MATERIAL, WORSE
from .parts import Sector, Strain

NOUNS = {"cds": "spread", "prices": "share price"}
_SUBJECTS = {"cds": "spread", "prices": "shares"}
_NEIGHBOURS = {
    "co-movement": "banks that usually move with {}",
    "country": "banks of {}'s country",
    "bonds": "largest holders of {}'s bonds",
    "claims": "largest lenders to {}",
    "holdings": "banks whose securities are most like {}'s",
    "network": "banks closest to {} in the network",
}
_NAMED = 3
_NOTABLE_PEAK = 1.05
_TELLING_OVERLAP = 2  # times the median bank's: among a few classes, all portfolios look alike


@dataclass(frozen=True)
class Facts:
    """The tables of an `Explanation`, and what only its sentences need."""

    start: pd.Timestamp
    end: pd.Timestamp
    last_close: pd.Timestamp
    moves: pd.DataFrame  # with `type`, `country`, `bar`, and the date of the `last` quote
    standouts: pd.DataFrame  # with `type` and `country`
    near: pd.DataFrame  # those that passed the lowest bar alone
    sector: Sector
    sector_month: Sector
    sector_peak: Sector
    spread: pd.DataFrame
    exposed: pd.DataFrame
    stopped: pd.DataFrame
    strain: Strain | None
    questions: dict[str, str]  # on the share prices, by bank


def day_in_words(day: pd.Timestamp, year: bool = True) -> str:
    return f"{day.day} {day.month_name()}" + (f" {day.year}" if year else "")


def period_noun(start: pd.Timestamp, end: pd.Timestamp) -> str:
    days = (end - start).days
    lengths = {"day": (1, 1), "week": (7, 7), "month": (28, 33), "quarter": (89, 94)}
    return next((noun for noun, (low, high) in lengths.items() if low <= days <= high), "period")


def size_in_words(move: float, variable: str) -> str:
    """Such as "37 bp" or "4.2%", without a sign."""
    digits = int(abs(move) < 9.95)
    return f"{abs(move):,.{digits}f}" + (" bp" if variable == "cds" else "%")


def signed(move: float, variable: str) -> str:
    return ("+" if move >= 0 else "−") + size_in_words(move, variable)


def moved(move: float, variable: str, after: float = np.nan) -> str:
    """Such as "widened by 37 bp to 108 bp" or "fell 11%"."""
    level = f"{after:,.0f} bp" if variable == "cds" and not np.isnan(after) else ""
    if move == 0 and level:  # a traded spread hardly ever ends where it began
        return f"kept the same quote of {level} (perhaps stale)"
    if abs(move) < 0.05:
        return f"did not move{level and f' from {level}'}"
    verbs = ("narrowed", "widened") if variable == "cds" else ("fell", "rose")
    verb, size = verbs[bool(move > 0)], size_in_words(move, variable)
    return f"{verb} by {size} to {level}" if level else f"{verb} {size}"


def title_of(facts: Facts) -> str:
    if names := list(facts.standouts["entity"]):
        return f"{listing(names, 2 if len(names) > 3 else 3)} stand{'' if names[1:] else 's'} out"
    unusual = [row for row in facts.sector if row["unusual"]]
    if moving := _hit(facts.sector) or unusual:
        kind = min(row["type"] for row in moving)  # banks before sovereigns
        return f"All {kind}s {'were hit' if _hit(moving) else 'gained'} alike"
    noun = period_noun(facts.start, facts.end)
    if len(facts.near):
        return f"No clear event, but watch {listing(facts.near['entity'], 2)}"
    if _hit(facts.sector_peak):
        return f"A sell-off that faded within the {noun}"
    if facts.strain:
        return "No new event, but stress stays high"
    return f"A calm {noun}" + " after a bad month" * bool(_hit(facts.sector_month))


def sentences_of(facts: Facts) -> list[str]:
    noun, end = period_noun(facts.start, facts.end), day_in_words(facts.end)
    when = f"In the {noun} to {end}"
    if noun in ("day", "period"):
        start = day_in_words(facts.start, facts.start.year != facts.end.year)
        when = f"On {end}" if noun == "day" else f"From {start} to {end}"
    if facts.standouts.empty:
        ended = _ended(facts)
        aside = (
            (ended and f"T{ended[1:]}")
            or _strain(facts.strain)
            or _longer_view(facts)
            or _good_news(facts)
        )
        found = [f"{when}, {_sector(facts)}", _nobody(facts), aside]
    else:
        found = [_lead(facts, when), _around(facts), _exposed(facts)]
    return [f"{text}." for text in found if text]


def _day(facts: Facts, day: pd.Timestamp) -> str:
    """With its year, unless that is the one in which the period ends."""
    return day_in_words(day, day.year != facts.end.year)


def _own(name: str) -> str:
    return f"{name}'" if name.endswith("s") else f"{name}'s"


def _hit(sector: Sector) -> Sector:
    return [row for row in sector if row["unusual"] and row["surprise"] > 0]


def _medians(sector: Sector, multiples: bool = False) -> str:
    parts, last = [], ""
    for row in sector:
        whose = "its" if row["type"] == last else f"the median {row['type']}'s"
        times = f" ({abs(row['surprise']):.1f} times the usual move)" * (
            multiples and row["unusual"]
        )
        parts.append(
            f"{whose} {_SUBJECTS[row['variable']]} {moved(row['move'], row['variable'])}{times}"
        )
        last = row["type"]
    return listing(parts)


def _sector(facts: Facts) -> str:
    shown = [row for row in facts.sector if row["type"] == "bank" or row["unusual"]] or facts.sector
    usual = not (facts.strain or any(row["unusual"] for row in shown))
    return _medians(shown, multiples=True) + ", which is within the usual range" * usual


def _nobody(facts: Facts) -> str:
    trusted = facts.moves[facts.moves["surprise"].notna()]
    if trusted.empty:
        return "Every quote is in doubt, so none can be said to stand out"
    kinds = Counter(dict(zip(trusted["entity"], trusted["type"], strict=True)).values())
    among = listing(counted(kinds[kind], kind) for kind in sorted(kinds))
    text = f"Among {among}, none clearly stood out"
    if hit := _hit(facts.sector):
        text = f"All {min(row['type'] for row in hit)}s were hit alike: a{text[1:]}"
    if len(facts.near):
        return f"{text}; {_with_moves(facts, facts.near)} came closest"
    if not (hit := _hit(facts.sector) or _hit(facts.sector_month)):
        return text
    lead = max(hit, key=lambda row: (row["type"] == "bank", row["surprise"]))
    group = trusted[(trusted["type"] == lead["type"]) & (trusted["variable"] == lead["variable"])]
    losses = group["move"] * WORSE[lead["variable"]]
    worst = group.loc[losses[losses >= MATERIAL[lead["variable"]]].nlargest(_NAMED).index]
    return f"{text}; the largest moves were at {_with_moves(facts, worst)}" if len(worst) else text


def _with_moves(facts: Facts, rows: pd.DataFrame) -> str:
    def one(row: Any) -> str:
        reach = {"month": " in four weeks", "quarter": " in three months"}
        span = reach.get(getattr(row, "span", ""), "")
        # A move is told up to the day on which it stood out most, which need not be the last.
        if getattr(row, "until", facts.last_close) < facts.last_close:
            opening = f" from {_day(facts, row.since)} to" if span else " by"
            span = f"{opening} {_day(facts, row.until)}"
        return f"{row.entity} ({_SUBJECTS[row.variable]} {signed(row.move, row.variable)}{span})"

    return listing(map(one, rows.itertuples()), _NAMED)


def _ended(facts: Facts) -> str:
    ended = facts.stopped[facts.stopped["move"].notna()].sort_values("move")
    ended = ended[~ended["entity"].isin(facts.standouts["entity"].head(1))]
    if ended.empty:
        return ""
    names = listing(
        (
            f"{row['entity']} (on {_day(facts, row['last'])}, down "
            f"{size_in_words(row['move'], 'prices')} in four weeks)"
            for row in ended.to_dict("records")
        ),
        _NAMED,
    )
    return f"the share price{'s' if len(ended) > 1 else ''} of {names} stopped in a fall"


def _good_news(facts: Facts) -> str:
    moves = facts.moves
    better = moves["move"] * moves["variable"].map(WORSE).astype(float) < -5
    rows = moves[better & (moves["surprise"] <= -moves["bar"]) & (moves["variable"] == "prices")]
    rows = rows[~rows["entity"].isin(facts.questions)]
    return f"{_with_moves(facts, rows[::-1])} did far better than the rest" if len(rows) else ""


def _strain(strain: Strain | None) -> str:
    if strain is None:
        return ""
    if strain.variable == "cds":
        return (
            f"Stress is high: the median bank's spread is {strain.level:,.0f} bp, among its "
            f"highest since {strain.since.year}, and {_own(strain.worst)} is the widest, at "
            f"{strain.worst_level:,.0f} bp"
        )
    return (
        f"Stress is high: the median bank's shares are {strain.level:.0f}% below their peak of the "
        f"last year, and {_own(strain.worst)} {strain.worst_level:.0f}%"
    )


def _longer_view(facts: Facts) -> str:
    """What the period's two ends do not show."""
    views = {"At the worst close,": facts.sector_peak, "Over four weeks,": facts.sector_month}
    for opening, sector in views.items() if not _hit(facts.sector) else ():
        if hit := _hit(sector):
            return f"{opening} {_medians(hit)}"
    return ""


def _lead(facts: Facts, when: str) -> str:
    lead = facts.standouts.iloc[0]
    name, variable = lead["entity"], lead["variable"]
    now = facts.moves[(facts.moves["entity"] == name) & (facts.moves["variable"] == variable)].iloc[
        0
    ]
    text = f"{_own(name)} {_SUBJECTS[variable]} {moved(lead['move'], variable, lead['after'])}"
    if lead["span"] in ("month", "quarter"):
        since = day_in_words(lead["since"], lead["since"].year != lead["until"].year)
        text = f"From {since} to {day_in_words(lead['until'])}, {text}"
    else:
        early = lead["until"] < facts.last_close
        text = f"{when}, {text}" + f" by {_day(facts, lead['until'])}" * early
    if not np.isnan(lead["median"]):
        text += f", while the median {lead['type']}'s {moved(lead['median'], variable)}"
    noun, spread = period_noun(facts.start, facts.end), variable == "cds"
    alone = len(facts.standouts) == 1 and not _larger(facts)  # else it has enough to say
    if lead["span"] == "peak" or (lead["span"] != "period" and alone):
        level = now["after"] if lead["until"] != now["last"] else np.nan
        text += (
            f"; over the whole {noun}"
            if lead["span"] == "peak"
            else f"; in the {noun} to {day_in_words(facts.end, False)}"
        )
        text += f" {'it' if spread else 'they'} {moved(now['move'], variable, level)}"
    if alone and spread and now["peak"] > _NOTABLE_PEAK * max(lead["after"], now["after"]):
        text += f", after a peak of {now['peak']:,.0f} bp"
    if now["last"] < facts.last_close:
        same = lead["until"] == now["last"] and lead["span"] == "period"
        text += (
            ", and there is no later quote"
            if same
            else f"; the last quote is of {_day(facts, now['last'])}"
        )
    text += f" (but {lead['question']})" * bool(lead["question"])
    others = facts.standouts.iloc[1:]
    return (
        f"{text}; {_with_moves(facts, others)} also stood out"
        if len(others)
        else text + _larger(facts)
    )


def _larger(facts: Facts) -> str:
    """A bank that is always jumpy can move most and not stand out. She still wants its name."""
    lead, moves = facts.standouts.iloc[0], facts.moves[facts.moves["surprise"] > 0]
    alike = moves[(moves["type"] == lead["type"]) & (moves["variable"] == lead["variable"])]
    losses = alike["move"] * WORSE[lead["variable"]]
    largest = alike.loc[losses[losses >= MATERIAL[lead["variable"]]].nlargest(1).index]
    if largest.empty or largest["entity"].iloc[0] == lead["entity"]:
        return ""
    noun = period_noun(facts.start, facts.end)
    return f"; the {noun}'s largest move was at {_with_moves(facts, largest)}"


def _around(facts: Facts) -> str:
    """Whether it spread, or else the graver news. For a sovereign, with its banks' moves."""
    lead, text = facts.standouts.iloc[0], _spread(facts)
    if not text.startswith("It spread") and (ended := _ended(facts)):
        return f"T{ended[1:]}"
    hit = [row for row in _hit(facts.sector) if row["type"] == "bank"]
    told = lead["span"] == "period" and any(row["variable"] == lead["variable"] for row in hit)
    if hit and not told and lead["type"] == "bank" and not text.startswith("It spread"):
        noun = period_noun(facts.start, facts.end)
        return f"The whole sector was hit in the {noun}: {_medians(hit)}"
    moves = facts.moves[facts.moves["surprise"].notna() & (facts.moves["type"] == "bank")]
    home = moves[(moves["country"] == lead["country"]) & (moves["country"] != "")]
    if lead["type"] != "sovereign" or home.empty:
        return text
    losses = home["move"] * home["variable"].map(WORSE)
    home = home.assign(loss=losses)[losses >= home["variable"].map(MATERIAL)]
    if home.empty:
        return text
    home = home.sort_values(["variable", "loss"], ascending=[True, False]).drop_duplicates("entity")
    link = "and" if text.startswith("It spread") else "but"
    return (
        f"{_with_moves(facts, home.head(_NAMED))} moved with {lead['entity']} in the "
        f"{period_noun(facts.start, facts.end)}, {link} {text[0].lower()}{text[1:]}"
    )


def _spread(facts: Facts) -> str:
    lead = facts.standouts.iloc[0]
    name, tests = lead["entity"], facts.spread[facts.spread["subject"] == lead["entity"]]
    if tests.empty:
        return f"No network ties enough banks to {name} to tell whether it spread"
    if not tests["shown"].any():
        return f"The banks linked to {name} did not do clearly worse than the others"
    best = tests[tests["shown"]].iloc[0]
    gap, variable = best["linked_move"] - best["other_move"], best["variable"]
    group = _NEIGHBOURS[best["network"]].replace("{}'s", _own(name)).replace("{}", name)
    if best["network"] == "country" and lead["type"] == "sovereign":
        group = f"banks of {name}"
    article = "" if best["network"] == "country" else "the "  # some may have no usable quote
    verb = "widened" if variable == "cds" else "fell"
    return (
        f"It spread: beyond the sector, {article}{best['linked']} {group} {verb} "
        f"{size_in_words(gap, variable).replace('%', ' percentage points')} more than the others"
    )


def _exposed(facts: Facts) -> str:
    name = facts.standouts["entity"].iloc[0]
    ties = facts.exposed[facts.exposed["subject"] == name]
    ties = ties[ties["unit"] != "amount"] if (ties["unit"] == OF_EQUITY).any() else ties
    parts: list[str] = []
    named: set[str] = set()
    for channel, rows in ties.groupby("channel", sort=False):
        most = 2 if rows["unit"].iloc[0].startswith("%") else _NAMED
        if channel == "holds the same securities":
            rows = rows[rows["value"] >= _TELLING_OVERLAP * rows["value"].median()]
        rows = rows.head(most)
        if len(parts) == 2 or named.issuperset(rows["entity"]):
            continue
        named.update(rows["entity"])
        many = len(rows) > 1
        verb = {
            "holds its bonds": f"hold{'' if many else 's'} its bonds",
            "lent to it": "lent to it",
            "moves with it": f"usually move{'' if many else 's'} with it",
            "linked in the network": f"{'are' if many else 'is'} closest to it in the network",
            "holds the same securities": f"hold{'' if many else 's'} the same securities",
            "same country": f"{'are' if many else 'is'} in the same country",
        }[str(channel)]
        unit = rows["unit"].iloc[0]
        shares = listing(size_in_words(value, "prices") for value in rows["value"])
        amounts = f" ({shares}{unit[1:]})" if unit.startswith("%") else ""
        parts.append(f"{listing(rows['entity'])}, which {verb}{amounts}")
    return f"Most exposed if it gets worse: {'; and '.join(parts)}" if parts else ""
