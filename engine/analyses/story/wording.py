"""The story in two or three sentences. They say "with", never "because"."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...errors import counted, listing
from .exposure import OF_EQUITY
from .market import WORSE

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


@dataclass(frozen=True)
class Facts:
    """The tables of an `Explanation`, and what only its sentences need."""

    start: pd.Timestamp
    end: pd.Timestamp
    moves: pd.DataFrame  # with `type`, `country`, `bar`, and the dates `last` and `peaked`
    standouts: pd.DataFrame  # with `type` and `country`
    near: pd.DataFrame  # those that passed the lowest bar alone
    sector: pd.DataFrame
    sector_month: pd.DataFrame
    sector_peak: pd.DataFrame
    spread: pd.DataFrame
    exposed: pd.DataFrame
    stopped: pd.DataFrame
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
    """Such as "widened 37 bp to 108 bp" or "fell 11%"."""
    level = f"{after:,.0f} bp" if variable == "cds" and not np.isnan(after) else ""
    if abs(move) < 0.05:
        return f"did not move{level and f' from {level}'}"
    verbs = ("narrowed", "widened") if variable == "cds" else ("fell", "rose")
    return f"{verbs[bool(move > 0)]} {size_in_words(move, variable)}{level and f' to {level}'}"


def title_of(facts: Facts) -> str:
    if names := list(facts.standouts["entity"]):
        return f"{listing(names, 2 if len(names) > 3 else 3)} stand{'' if names[1:] else 's'} out"
    unusual = facts.sector[facts.sector["unusual"]]
    if unusual.empty:
        return f"A calm {period_noun(facts.start, facts.end)}"
    worst = unusual.loc[unusual["surprise"].idxmax()]
    kind = (
        "bank"
        if (unusual[unusual["surprise"] * worst["surprise"] > 0]["type"] == "bank").any()
        else "sovereign"
    )
    return f"All {kind}s {'were hit' if worst['surprise'] > 0 else 'gained'} alike"


def sentences_of(facts: Facts) -> list[str]:
    noun, end = period_noun(facts.start, facts.end), day_in_words(facts.end)
    when = f"In the {noun} to {end}"
    if noun in ("day", "period"):
        start = day_in_words(facts.start, facts.start.year != facts.end.year)
        when = f"On {end}" if noun == "day" else f"From {start} to {end}"
    if facts.standouts.empty:
        aside = _ended(facts) or _good_news(facts) or _longer_view(facts)
        found = [f"{when}, {_sector(facts)}", _nobody(facts), aside]
    else:
        found = [_lead(facts, when), _around(facts), _exposed(facts)]
    return [
        f"{text[0].upper() if text.startswith(('the ', 'no ', 'it ')) else text[0]}{text[1:]}."
        for text in found
        if text
    ]


def _own(name: str) -> str:
    return f"{name}'" if name.endswith("s") else f"{name}'s"


def _medians(sector: pd.DataFrame, levels: bool = True) -> str:
    parts = []
    for kind, rows in sector.groupby("type"):
        for position, row in enumerate(rows.to_dict("records")):
            whose = "its" if position else f"the median {kind}'s"
            move = moved(row["move"], row["variable"])
            # The median's level need not change by the median change, so it is said apart.
            level = (
                f" (the median is now {row['after']:,.0f} bp)"
                if levels and row["after"] > 0
                else ""
            )
            parts.append(f"{whose} {_SUBJECTS[row['variable']]} {move}{level}")
    return listing(parts)


def _sector(facts: Facts) -> str:
    sector = facts.sector
    shown = sector[(sector["type"] == "bank") | sector["unusual"]]
    text = _medians(shown if len(shown) else sector, levels=False)
    if not sector["unusual"].any():
        return f"{text}, which is nothing unusual"
    times = sector["surprise"][sector["unusual"]].abs().max()
    return f"{text}, {'up to ' * (len(shown) > 1)}{times:.0f} times the usual move"


def _nobody(facts: Facts) -> str:
    trusted = facts.moves[facts.moves["surprise"].notna()]
    counts = trusted.groupby("type")["entity"].nunique()
    among = listing(counted(int(n), str(kind)) for kind, n in counts.items())
    hit = facts.sector[facts.sector["unusual"] & (facts.sector["surprise"] > 0)]
    text = f"Among {among}, none did so much worse than the rest as to stand out"
    if trusted.empty:
        return "Every quote is in doubt, so none can be said to stand out"
    if len(facts.near):
        return f"{text}; {_with_moves(facts.near)} came closest"
    if hit.empty:
        return text
    kind, variable = hit.loc[hit["surprise"].idxmax(), ["type", "variable"]]
    group = trusted[(trusted["type"] == kind) & (trusted["variable"] == variable)]
    worst = group.loc[(group["move"] * WORSE[variable]).nlargest(_NAMED).index]
    return f"{text}; the largest moves were at {_with_moves(worst)}" if len(worst) else text


def _with_moves(rows: pd.DataFrame, named: int = _NAMED) -> str:
    def one(row: Any) -> str:
        reach = {"month": " in four weeks", "quarter": " in three months", "peak": " at worst"}
        span = reach.get(getattr(row, "span", ""), "")
        return f"{row.entity} ({_SUBJECTS[row.variable]} {signed(row.move, row.variable)}{span})"

    return listing(map(one, rows.itertuples()), named)


def _ended(facts: Facts) -> str:
    ended = facts.stopped[facts.stopped["move"].notna()].sort_values("move")
    ended = ended[~ended["entity"].isin(facts.standouts["entity"].head(1))]
    if ended.empty:
        return ""
    names = listing(
        (
            f"{row['entity']} (on {day_in_words(row['last'], False)}, down "
            f"{size_in_words(row['move'], 'prices')} in four weeks)"
            for row in ended.to_dict("records")
        ),
        _NAMED,
    )
    return f"the share price{'s' if len(ended) > 1 else ''} of {names} stopped in a fall"


def _good_news(facts: Facts) -> str:
    moves = facts.moves
    better = moves["move"] * moves["variable"].map(WORSE) < -5
    rows = moves[better & (moves["surprise"] <= -moves["bar"]) & (moves["variable"] == "prices")]
    rows = rows[~rows["entity"].isin(facts.questions)]
    return f"{_with_moves(rows[::-1])} did far better than the rest" if len(rows) else ""


def _longer_view(facts: Facts) -> str:
    """What the period's two ends do not show."""
    if (facts.sector["unusual"] & (facts.sector["surprise"] > 0)).any():
        return ""
    views = {
        "At the worst close,": facts.sector_peak,
        "Over four weeks, though,": facts.sector_month,
    }
    for opening, sector in views.items():
        if len(hit := sector[sector["unusual"] & (sector["surprise"] > 0)]):
            return f"{opening} {_medians(hit, levels=False)}"
    return ""


def _lead(facts: Facts, when: str) -> str:
    lead = facts.standouts.iloc[0]
    name, variable = lead["entity"], lead["variable"]
    own = facts.moves[facts.moves["entity"] == name].set_index("variable")
    now, whose = own.loc[variable], f"{_own(name)} {_SUBJECTS[variable]}"
    text = f"{whose} {moved(lead['move'], variable, lead['after'])}"
    until = day_in_words(lead["until"], False)
    if lead["span"] in ("month", "quarter"):
        since = day_in_words(lead["since"], lead["since"].year != lead["until"].year)
        text = f"From {since} to {day_in_words(lead['until'])}, {text}"
    else:
        text = f"{when}, {text}" + (f" by {until}" if lead["until"] < facts.end else "")
    if not np.isnan(lead["median"]):
        text += f", while the median {lead['type']}'s {moved(lead['median'], variable)}"
    period = period_noun(facts.start, facts.end)
    if lead["span"] != "period":
        level = f"at {now['after']:,.0f} bp, " if variable == "cds" else ""
        same_day = lead["until"] == now["last"]
        text += (
            f"; {signed(now['move'], variable)} came in the last {period}"
            if same_day
            else f"; {'it' if variable == 'cds' else 'they'} ended the {period}"
            f"{'' if lead['span'] == 'peak' else f' to {day_in_words(facts.end, False)}'} "
            f"{level}{signed(now['move'], variable)} on its start"
        )
    elif (facts.moves["last"] > now["last"]).mean() > 0.5:
        text += ", and there is no later quote"
    return f"{text} (but {lead['question']})" if lead["question"] else text


def _around(facts: Facts) -> str:
    """Who else stood out, how the sector did, and whether it spread."""
    lead, others = facts.standouts.iloc[0], facts.standouts.iloc[1:]
    sector = facts.sector[facts.sector["unusual"] & (facts.sector["surprise"] > 0)]
    if lead["span"] == "period":
        sector = sector[(sector["type"] != lead["type"]) | (sector["variable"] != lead["variable"])]
    parts = [_medians(sector, levels=False)] if len(sector) else []
    parts += [f"{_with_moves(others)} also stood out"] if len(others) else []
    return "; ".join(filter(None, [*parts, _ended(facts), _spread(facts)]))


def _spread(facts: Facts) -> str:
    lead = facts.standouts.iloc[0]
    name, tests = lead["entity"], facts.spread[facts.spread["subject"] == lead["entity"]]
    if tests.empty:
        return f"no network ties enough banks to {name} to tell whether it spread"
    if not tests["shown"].any():
        return f"the banks linked to {name} did not do clearly worse than the others"
    best = tests[tests["shown"]].iloc[0]
    gap, variable = best["linked_move"] - best["other_move"], best["variable"]
    group = _NEIGHBOURS[best["network"]].replace("{}'s", _own(name)).replace("{}", name)
    if best["network"] == "country" and lead["type"] == "sovereign":
        group = f"banks of {name}"
    verb = "widened" if variable == "cds" else "fell"
    return (
        f"it spread: beyond the sector, the {best['linked']} {group} {verb} "
        f"{size_in_words(gap, variable)} more than the others"
    )


def _exposed(facts: Facts) -> str:
    name = facts.standouts["entity"].iloc[0]
    ties = facts.exposed[facts.exposed["subject"] == name]
    ties = ties[ties["unit"] != "amount"] if (ties["unit"] == OF_EQUITY).any() else ties
    parts = []
    for channel, rows in list(ties.groupby("channel", sort=False))[:2]:
        rows = rows.head(_NAMED if channel == "moves with it" else 2)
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
