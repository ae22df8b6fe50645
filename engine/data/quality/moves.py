"""Moves that no market made: bad ticks, freezes, changes of contract and share splits.

Each rule needs positive evidence, so that a crash stays a move however large it is.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..screening import FROZEN_QUOTES

Floats = NDArray[np.float64]

# All sizes are changes of logarithms.
_USUAL_DATES = 60  # behind a usual move
_TICK, _TICK_IN_USUAL_MOVES = {"cds": 0.15, "prices": 0.25}, {"cds": 6, "prices": 12}
_FOLLOWED = {"cds": 0.06, "prices": 0.15}  # by this much in the other market, it is no tick
_LONGEST_TICK, _ABSURD = 2, 1.5
_SHARE_NEWS = 0.03  # a move of shares that a jump in spreads may be the answer to
_BREAK, _BREAK_IN_USUAL_MOVES, _BREAK_OFF_ROLL = 0.3, 10, 0.4
_JOINS, _JOINING_DATES = 0.15, 15  # thinly quoted names take up a new contract late
_SPLITS = np.array([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100, 200, 1000])
_SMALLEST_SPLIT, _ROUND_WITHIN = 0.3, 0.04


class Doubt(NamedTuple):
    column: int
    reason: str
    first: int  # positions among the dates
    last: int
    factor: float = np.nan  # of a break: what brings the earlier values to the later level


@dataclass(frozen=True)
class Moves:
    """Dates x entities. A step runs from the entity's previous quote, however old that is."""

    dates: pd.DatetimeIndex
    banks: NDArray[np.bool_]
    logs: Floats
    steps: Floats
    sector: Floats  # the median bank's step; zero where there are too few to say

    @classmethod
    def of(cls, quotes: pd.DataFrame, banks: NDArray[np.bool_]) -> "Moves":
        logs = np.log(quotes.to_numpy(float))
        steps = logs - pd.DataFrame(logs).ffill().shift().to_numpy()
        sector = median_step(steps[:, banks])
        return cls(pd.DatetimeIndex(quotes.index), banks, logs, steps, sector)

    def head(self, rows: int) -> "Moves":
        parts = self.logs[:rows], self.steps[:rows], self.sector[:rows]
        return Moves(self.dates[:rows], self.banks, *parts)

    @cached_property
    def sizes(self) -> Floats:
        return np.abs(self.steps)

    def over(self, size: float) -> list[tuple[int, int]]:
        rows, columns = np.divmod(np.flatnonzero(self.sizes >= size), len(self.banks))
        return list(zip(rows.tolist(), columns.tolist(), strict=True))


def median_step(steps: Floats) -> Floats:
    ordered, count = np.sort(steps, axis=1), np.count_nonzero(~np.isnan(steps), axis=1)
    if not steps.size:
        return np.zeros(len(steps))
    rows = np.arange(len(steps))
    middle = (ordered[rows, (count - 1) // 2] + ordered[rows, count // 2]) / 2
    return np.where(count >= 3, middle, 0.0)


def _usual(steps: Floats, row: int) -> float:
    """A standard deviation that earlier faults do not inflate, but a turbulent last week does."""
    sizes = np.abs(steps[max(row - _USUAL_DATES, 0) : row])
    sizes = sizes[~np.isnan(sizes)].tolist()
    if len(sizes) < 10:
        return np.inf
    return float(max(sorted(sizes)[3 * len(sizes) // 4] / 1.15, sorted(sizes[-5:])[2] / 0.67))


def ticks(moves: Moves, kind: str, other: Floats) -> Iterator[Doubt]:
    """A quote or two far from both neighbours, which neither the sector nor `other`, the same
    entity's steps in its other market, followed."""
    resumed: dict[int, int] = {}
    for row, column in moves.over(_TICK[kind]):
        step = float(moves.steps[row, column])
        if row <= resumed.get(column, -1) or moves.sector[row] / step > 0.25:
            continue
        if -np.sign(step) * other[row, column] > max(_FOLLOWED[kind], abs(step) / 5):
            continue
        before, last, stayed = moves.logs[row, column] - step, row, 1
        for later, level in enumerate(moves.logs[row + 1 : row + 6, column].tolist(), row + 1):
            if (rest := abs(level - before)) <= abs(step) / 4:
                usual = _usual(moves.steps[:, column], row)
                # Shares do crash and rebound, but in a falling market, and not to where they were.
                calm = abs(moves.sector[row]) <= _SHARE_NEWS
                exact = calm and rest <= 3 * usual + abs(moves.sector[later])
                bar = min(_TICK_IN_USUAL_MOVES[kind] * usual, _ABSURD)
                if abs(step) >= (bar if exact or kind == "cds" else _ABSURD):
                    resumed[column] = later
                    yield Doubt(column, "tick", row, last)
                break
            if not np.isnan(level):
                last, stayed = later, stayed + 1
                if stayed > _LONGEST_TICK:
                    break


def freezes(moves: Moves) -> Iterator[Doubt]:
    """Repeats: a long run of them, or one that series which usually move have in common."""
    quoted = ~np.isnan(moves.steps)
    columns, rows = np.nonzero((moves.steps == 0).T)
    if not len(rows):
        return
    place = quoted.cumsum(axis=0, dtype=np.int32)
    own = place[rows, columns]
    starts = np.flatnonzero((np.diff(own, prepend=-1) != 1) | (np.diff(columns, prepend=-1) != 0))
    lengths = np.diff(starts, append=len(rows))
    first, column = rows[starts], columns[starts]

    year_ago = np.maximum(first - 250, 0)
    repeats = starts - np.searchsorted(columns * len(place) + rows, column * len(place) + year_ago)
    earlier = own[starts] - 1 - place[year_ago, column]
    lively = (earlier >= 10) & (repeats < 0.2 * earlier)

    def begun(runs: NDArray[np.bool_]) -> NDArray[np.intp]:
        return np.bincount(first[runs], minlength=len(place))[first]

    together = lively & (lengths >= 3)
    together &= begun(together) >= 3
    together |= begun(lively) >= np.maximum(3, 0.4 * quoted.sum(axis=1)[first])
    for run in np.flatnonzero(together | (lengths >= FROZEN_QUOTES - 1)):
        yield Doubt(column[run], "frozen", first[run], rows[starts[run] + lengths[run] - 1])


def contract_changes(moves: Moves, shares: Floats, sector_shares: Floats) -> Iterator[Doubt]:
    """Many spreads leap together, out of calm, while shares stay put. Without shares, it must
    be the day on which contracts roll. `sector_shares` is NaN where shares are not quoted."""
    leaping = (moves.sizes >= _BREAK) & moves.banks
    for row in np.flatnonzero(leaping.sum(axis=1) >= 3).tolist():
        steps, day = moves.steps[row], moves.dates[row]
        sign = np.sign(np.median(steps[leaping[row]]))
        # What follows a repeat or a gap may only be catching up.
        leapt = leaping[row] & (sign * steps > 0) & (moves.sizes[row - 1] > 0)
        if leapt.sum() < max(3, np.count_nonzero(~np.isnan(steps[moves.banks])) / 3):
            continue
        size = np.median(np.abs(steps[leapt]))
        usual = np.median([_usual(moves.steps[:, one], row) for one in np.flatnonzero(leapt)])
        rolls = day.month % 3 == 0 and 20 <= day.day <= 23
        news = np.abs(sector_shares[row - 1 : row + 1])
        week = abs(np.nansum(sector_shares[max(row - 4, 0) : row + 1]))
        unmoved = not np.isnan(news[-1]) and week <= _SHARE_NEWS and size >= _BREAK_OFF_ROLL
        if size < _BREAK_IN_USUAL_MOVES * usual or (news > _SHARE_NEWS).any():
            continue
        if not (rolls or unmoved):
            continue
        near = slice(row, row + _JOINING_DATES)
        beyond = sign * moves.steps[near]
        beyond[1:] -= np.maximum(sign * moves.sector[near][1:, None], 0)
        joins = (beyond >= _JOINS) & (beyond <= 2 * size)
        joins &= ~(np.abs(shares[near]) > 2 * _SHARE_NEWS)
        joins[1:, ~moves.banks] = False
        for column in np.flatnonzero(joins.any(axis=0)).tolist():
            at = row + joins[:, column].argmax()
            yield Doubt(column, "contract", at, at, np.exp(moves.steps[at, column]))


def splits(moves: Moves, capitalisations: Floats, spreads: Floats) -> Iterator[Doubt]:
    """A price that moves by a round ratio: a "split" if the capitalisation (here in logarithms)
    did not follow, and a "question" if there is none to tell. If the spread leapt, it is news."""
    for row, column in moves.over(_SMALLEST_SPLIT):
        step = moves.steps[row, column]
        if step < 0 and spreads[row, column] > _BREAK:
            continue
        prices, values = moves.logs[:, column], capitalisations[:, column]
        near = np.arange(max(row - 70, 0), min(row + 70, len(prices)))
        both = near[~np.isnan(prices[near] + values[near])]
        before, after = both[both < row][-1:], both[both >= row][:3]
        # A capitalisation that repeats itself is stale, and proves nothing.
        if len(before) and len(after) and values[after[0]] != values[before[0]]:
            issued = (values - prices)[after] - (values - prices)[before[0]]
            ratio = _round_ratio(-issued[0])
            lasting = np.ptp(issued) < abs(step) / 2
            if ratio and lasting and abs(step - np.log(ratio)) < abs(step) / 3:
                yield Doubt(column, "split", row, row, ratio)
        elif (ratio := _round_ratio(step - moves.sector[row], 2)) and abs(np.log(ratio)) > 0.6:
            # No rally triples a price by a round ratio, and calling it a split hides no distress.
            yield Doubt(column, "split" if ratio >= 3 else "question", row, row, ratio)


def _round_ratio(step: float, latitude: float = 1) -> float:
    """The ratio of a split that this step is close to, or zero."""
    misses = np.abs(np.log(_SPLITS) - abs(step))
    ratio = float(_SPLITS[misses.argmin()])
    close = misses.min() <= latitude * min(_ROUND_WITHIN, np.log(ratio) / 20)
    return ratio ** float(np.sign(step)) if close else 0.0
