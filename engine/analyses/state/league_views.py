"""The two leagues: each bank's rank with its range, and the measures behind it."""

from functools import partial

import pandas as pd

from ...charts import Dots, Matrix, Table
from ...common.links import family_column
from ...common.wording import sentences
from ...contract.view import Control, View
from ...errors import counted, listing
from ..league import FEWEST_TO_CORRELATE, League
from ..quotes import no_longer_quoted
from ..ranks import ranks
from ..track_record.scores import LEAGUE
from ..track_record.wording import ranking_line
from .state import State

ROLE = Control("role", "Role", {"spreads": "Spreads", "receives": "Receives"})
_SUBJECTS = {"receives": "Who is vulnerable", "spreads": "Who spreads stress"}
_BESIDE = {"receives": ("Leverage", "Level of the spread"), "spreads": ("Size",)}
_MOST_ROWS = 25


def league_views(state: State) -> list[View]:
    if not state.results:
        return []
    views = [
        View("vulnerable", "summary", partial(_ranges, state, "receives"), wide=False),
        View("spreaders", "summary", partial(_ranges, state, "spreads"), wide=False),
        View("league", "summary", lambda role: _table(state, role), [ROLE]),
    ]
    if len(state.results) > 1:
        views.append(View("agreement", "summary", lambda role: _agreement(state, role), [ROLE]))
    return views


def _ranges(state: State, role: str) -> Dots:
    league = state.leagues[role]
    table = league.table.head(_MOST_ROWS)
    own = table[["rank", "best", "worst"]].set_axis(["value", "lower", "upper"], axis=1)
    parts = [own.assign(series="The league")]
    for title in [title for title in _BESIDE[role] if title in state.benchmarks][:1]:
        ranked = state.benchmarks[title].reindex(table.index).dropna()
        parts.append(ranked.to_frame("value").assign(series=title))
    more = len(league.table) - len(table)
    return Dots(
        title=_SUBJECTS[role],
        unit=f"rank among {len(league.table)}, 1 the highest; its range under other weights",
        data=pd.concat(parts).rename_axis("label").reset_index(),
        reference=None,
        note=sentences(
            f"{more} more are in the table." * bool(more), _votes(league), _caveats(state, role)
        ),
    )


def _table(state: State, role: str) -> Table:
    league = state.leagues[role]
    banks, place = league.table.index, family_column(state.dataset.entities)
    own = league.table[["rank", "best", "worst"]].rename(columns=str.capitalize)
    votes = {
        v.title + " and the like" * (len(v.titles) > 1): ranks(v.standing) for v in league.votes
    }
    described = state.dataset.entities.loc[banks, [place]].rename(columns=str.capitalize)
    described = described.loc[:, (described != "").any()]
    data = pd.concat([described, own, state.benchmarks, pd.DataFrame(votes)], axis=1)
    weights = "; ".join(f"{' with '.join(v.titles)} {v.weight:.0%}" for v in league.votes)
    return Table(
        title=f"{_SUBJECTS[role]}, beside the benchmarks and vote by vote",
        unit="ranks, 1 the highest, ties at their mean",
        data=data.loc[banks].rename_axis("Institution").reset_index(),
        note=sentences(
            f"Votes: {weights}." * bool(weights),
            f"Benchmarks, which have no vote: {listing(state.benchmarks)}."
            * bool(state.benchmarks.size),
            f"No vote, as most banks tie or no link is significant: {listing(league.silent, 20)}."
            * bool(league.silent),
            _caveats(state, role),
        ),
    )


def _votes(league: League) -> str:
    if not league.votes:
        return "No measure tells the banks apart."
    measures = counted(sum(len(vote.titles) for vote in league.votes), "measure")
    if len(league.votes) == 1:
        return f"It rests on one vote, from {measures}, and so shows no range."
    return f"{measures} share {len(league.votes)} votes, since those that agree count once."


def _caveats(state: State, role: str) -> str:
    gone = [
        f"{name} (last {day:%Y-%m-%d})" for name, day in no_longer_quoted(state.dataset).items()
    ]
    learnt = role == "receives" and state.leagues[role].proven
    return sentences(
        f"Left out, with no recent quote: {listing(gone)}." * bool(gone),
        "Only measures that told who falls most when the sector falls have a vote." * learnt,
        # The record's verdict draws on every cut-off, and so would be hindsight at a past date.
        ranking_line(state.record, LEAGUE, role) if state.record and not state.as_of else "",
        "It has no track record on this data yet." * (state.record is None),
        state.hindsight,
    )


def _agreement(state: State, role: str) -> Matrix:
    league = state.leagues[role]
    table = league.ranks[[title for vote in league.votes for title in vote.titles]]
    table = table.join(state.benchmarks) if table.size else table
    pairs = table.corr("spearman", min_periods=FEWEST_TO_CORRELATE).rename_axis("row")
    cells = pairs.reset_index().melt("row", var_name="column").dropna()
    cells = cells[cells["row"] != cells["column"]]
    return Matrix(
        title=f"Do the measures agree on {_SUBJECTS[role].lower()}?",
        unit="rank correlation between two measures",
        data=cells,
        rows=list(table),
        columns=list(table),
        row_title="",
        column_title="",
        note="They measure different channels, so disagreement is information too."
        if len(cells)
        else f"This needs two measures that rank {FEWEST_TO_CORRELATE} institutions in common.",
    )
