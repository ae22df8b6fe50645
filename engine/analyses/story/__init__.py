"""What happened in a period, whom it was about, whether it spread, and who is exposed."""

from threading import Lock
from typing import Any

import numpy as np
import pandas as pd

from ...common.turbulence import row_medians
from ...data.dataset import Dataset
from ...data.selection import resolve_entity
from ...errors import InputError
from ...memo import memoized
from ...notes import Notes
from .explanation import Explanation
from .exposure import EXPOSED_COLUMNS, SPREAD_COLUMNS, Channels, spread_of
from .findings import findings_table, stopped, unmoved
from .market import FEWEST_FOR_A_SECTOR, Floats, Market, last_quoted, screens
from .parts import (
    SECTOR_COLUMNS,
    correlations,
    links_table,
    moves_table,
    peers_of,
    sector_moves,
    strain_of,
)
from .period import Day, Period, period_of, prepared
from .subjects import STANDOUT_COLUMNS, standouts
from .surprise import Past, Span, spans
from .wording import Facts, sentences_of, title_of

__all__ = ["Explanation", "explain", "exposed_to", "last_quoted", "story_or_none"]

_KEPT = 32  # periods of one dataset
_lock = Lock()


@memoized
def _explained(dataset: Dataset) -> dict[tuple[Period, float], Explanation]:
    return {}


def explain(
    dataset: Dataset, start: Day = None, end: Day = None, multiple: float = 1.0
) -> Explanation:
    """From the close of `start` to that of `end`, on nothing later. The answer is shared.

    `multiple` scales the bars, for alerts that are to be rarer or more frequent.
    """
    key, kept = (period_of(dataset, start, end), multiple), _explained(dataset)
    if (found := kept.get(key)) is None:
        found = _explain(dataset, *key)
        with _lock:
            kept[key] = found
            if len(kept) > _KEPT:
                del kept[next(iter(kept))]
    return found


def story_or_none(
    dataset: Dataset, start: Day, end: Day, multiple: float = 1.0
) -> Explanation | None:
    try:
        return explain(dataset, start, end, multiple)
    except InputError:
        return None


def exposed_to(dataset: Dataset, name: str, end: Day = None) -> pd.DataFrame:
    """The table `exposed` for any bank or sovereign, whether or not it stood out."""
    period = period_of(dataset, None, end)
    market, past = prepared(dataset, period)
    correlation, ended = correlations(market, past), stopped(market, past)
    channels = Channels(dataset, market, correlation, ended, period.end, Notes())
    return channels.exposed(resolve_entity(dataset, name))


def _explain(dataset: Dataset, period: Period, multiple: float) -> Explanation:
    market, past = prepared(dataset, period)
    scored = spans(market, past, market.dates[-1] - market.dates[past.edges[-1]])
    whole, notes = scored["period"], Notes()
    for note in filter(None, [period.note, *unmoved(market, past, whole.moves[-1])]):
        notes.add(note)
    watched, bars = standouts(market, past, scored, multiple)
    shares = screens(dataset, period.end).get("prices")
    rows = watched.to_dict("records")
    watched["median"] = [_median_beside(market, past, scored[row["scored"]], row) for row in rows]
    watched["question"] = [
        shares.questions(row["since"], row["until"]).get(row["entity"], "")
        if shares and row["variable"] == "prices"
        else ""
        for row in rows
    ]
    found = watched[watched["subject"].astype(bool)]
    correlation = correlations(market, past)
    peers = peers_of(market, correlation, whole.moves[-1])
    moves, sector = moves_table(market, past, whole, peers), sector_moves(market, past, whole)

    ended = stopped(market, past)
    channels = Channels(dataset, market, correlation, ended, period.end, notes)
    exposed, spread = [], []
    for row in found.to_dict("records"):
        span = scored[row["scored"]]
        exposed.append(channels.exposed(row["entity"]))
        others, variable = _other_banks(market, past, span, row["day"], row["column"])
        spread.append(spread_of(exposed[-1], others, variable))

    series = market.series.assign(bar=bars, last=market.dates[market.quoted_on[-1]])
    facts = Facts(
        period.start,
        period.end,
        market.dates[-1],
        moves.merge(series, on=["entity", "variable"]),
        found,
        watched[len(found) :],
        sector,
        sector_moves(market, past, scored.get("month", whole)),
        sector_moves(market, past, whole, at_worst=True),
        _joined(spread, SPREAD_COLUMNS),
        _joined(exposed, EXPOSED_COLUMNS),
        ended,
        strain_of(market, past),
        shares.questions(period.start, period.end) if shares else {},
    )
    return Explanation(
        dataset=dataset.name,
        simulated=dataset.simulated,
        start=period.start,
        end=period.end,
        kind="subject"
        if len(found)
        else "sector"
        if any(row["unusual"] for row in sector)
        else "calm",
        title=title_of(facts),
        sentences=sentences_of(facts),
        moves=moves,
        standouts=found[STANDOUT_COLUMNS],
        watched=watched[STANDOUT_COLUMNS],
        sector=pd.DataFrame(sector, columns=SECTOR_COLUMNS),
        entities=dataset.entities[["type", "country", "group"]],
        links=links_table(market, correlation, peers),
        spread=facts.spread,
        exposed=facts.exposed,
        findings=findings_table(dataset, period.start, period.end, ended),
        notes=notes.all,
    )


def _median_beside(market: Market, past: Past, span: Span, row: dict[Any, Any]) -> float:
    """The median move of its group over the same days."""
    day = market.dates.searchsorted(row["until"]) - past.edges[0] - 1
    moves = market.in_units(span.moves[day], market.quotes[span.since[day]])
    group = market.groups[row["type"], row["variable"]]
    return float(
        row_medians(
            moves[None, market.trusted(group[~np.isnan(moves[group])])], FEWEST_FOR_A_SECTOR
        )[0]
    )


def _other_banks(
    market: Market, past: Past, span: Span, day: int, subject: int
) -> tuple[pd.DataFrame, str]:
    """Their moves beyond the sector, in the subject's market if enough of them have one."""
    series = market.series
    rests: Floats = market.in_units(span.rests(past.beta, day), market.quotes[span.since[day]])
    table = series.assign(surprise=span.surprise[day], rest=rests)
    name, variable = series.loc[subject, ["entity", "variable"]]
    table = table[market.is_bank & market.sound & (series["entity"] != name)].dropna()
    if len(table) and (table["variable"] == variable).sum() < 5:
        variable = table["variable"].mode()[0]
    return table[table["variable"] == variable].set_index("entity"), variable


def _joined(tables: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    filled = [table for table in tables if len(table)]
    empty = pd.DataFrame(columns=columns)
    if "shown" in columns:
        empty = empty.astype({"shown": bool})
    return pd.concat(filled, ignore_index=True) if filled else empty
