"""Faults that show in one institution's own history."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..kinds import BALANCE_SHEET, POSITIVE_KINDS, STANDARD_TENOR
from ..screening import frozen
from .finding import Finding, dates_in_words

JUMP = 3.0
PRICE_JUMP = 1.9  # low enough for a two-for-one split
UNIT_CHANGE = 1.8  # in powers of ten
_LONGEST_SPIKE = 3
_JUMPS_A_SERIES = 5


@dataclass(frozen=True)
class History:
    """One series in the order of its dates."""

    variable: str
    rows: NDArray[np.intp]
    dates: NDArray[np.datetime64]
    values: NDArray[np.float64]

    def __getitem__(self, part: slice | NDArray[np.bool_]) -> "History":
        return History(self.variable, self.rows[part], self.dates[part], self.values[part])


def histories(table: pd.DataFrame) -> dict[str, list[History]]:
    """Each entity's series, the standard tenor first."""
    dates, values = table["date"].to_numpy(), table["value"].to_numpy()
    found: dict[str, list[History]] = {}
    groups = table.groupby(["entity", "variable"], observed=True).indices
    for entity, variable in sorted(groups, key=lambda key: (key[0], key[1] != STANDARD_TENOR)):
        rows = groups[entity, variable]
        found.setdefault(entity, []).append(History(variable, rows, dates[rows], values[rows]))
    return found


def frozen_quotes(kind: str, entity: str, own: list[History]) -> Iterator[Finding]:
    if kind in BALANCE_SHEET:
        return
    spells = []
    for history in own:
        repeated = frozen(history.values) & (history.values > 0)
        edges = np.flatnonzero(np.diff(repeated, prepend=False, append=False))
        spells += [history[start - 1 : stop] for start, stop in edges.reshape(-1, 2)]
    if spells:
        longest = max(spells, key=lambda spell: len(spell.rows))
        repeats = np.concatenate([spell.rows[1:] for spell in spells])
        others = f" It is the longest of {len(spells)} such spells." if spells[1:] else ""
        yield Finding(
            "frozen",
            kind,
            entity,
            dates_in_words(longest.dates),
            f"The {_quote(longest)} stays at {longest.values[0]:,.6g} on {len(longest.rows):,} "
            f"dates in a row.{others}",
            f"Remove the {len(repeats):,} repeats.",
            repeats,
        )


def zeros(kind: str, entity: str, own: list[History]) -> Iterator[Finding]:
    """The first zero after the last value stays: without it, that value would be carried on."""
    ending, scattered = [], []
    for history in own:
        void = history.values <= 0 if kind in POSITIVE_KINDS else history.values == 0
        end = len(void) - int(np.argmin(void[::-1])) if not void.all() else len(void)
        ending += [history[end:]] if len(void) - end > 1 else []
        scattered += [history[:end][void[:end]]] if void[:end].any() else []
    if ending:
        rows = np.concatenate([history.rows[1:] for history in ending])
        problem = "It is zero or less from here to the end, as after a failure or delisting."
        remedy = f"End the series: keep the first zero and remove the other {len(rows):,}."
        yield Finding("zeros", kind, entity, dates_in_words(ending[0].dates), problem, remedy, rows)
    if scattered:
        rows = np.concatenate([history.rows for history in scattered])
        dates = dates_in_words(np.concatenate([history.dates for history in scattered]))
        problem = f"Values of zero or less: {len(rows):,}. The models take them as missing."
        yield Finding("zeros", kind, entity, dates, problem, "Remove them.", rows)


def jumps(kind: str, entity: str, own: list[History]) -> Iterator[Finding]:
    if kind not in POSITIVE_KINDS:  # near zero, any change is a large ratio
        return
    limit = np.log(PRICE_JUMP if kind == "prices" else JUMP)
    for whole in own:
        history = whole[whole.values > 0]
        logs = np.log(history.values)
        steps = np.diff(logs, prepend=logs[:1])
        # After a long pause a large move is no surprise.
        days = np.diff(history.dates).astype(float)
        adjacent = np.append(False, days <= 10 * np.median(days) if len(days) else [])
        found, resumed = [], 0
        for at in np.flatnonzero((np.abs(steps) >= limit) & (adjacent > 0)).tolist():
            if at > resumed:
                back = np.abs(logs[at + 1 : at + 1 + _LONGEST_SPIKE] - logs[at - 1]) < limit / 3
                resumed = at + 1 + int(np.argmax(back)) if back.any() else at
                found.append((-abs(steps[at]), at, resumed))
        for _, at, resumed in sorted(found)[:_JUMPS_A_SERIES]:
            yield _jump(kind, entity, history, at, resumed)


def _jump(kind: str, entity: str, history: History, at: int, resumed: int) -> Finding:
    before, after = history.values[at - 1 : at + 1]
    move = f"The {_quote(history)} goes from {before:,.6g} to {after:,.6g}"
    dates = dates_in_words(history.dates[at : max(resumed, at + 1)])
    if resumed > at:
        rows = history.rows[at:resumed]
        return Finding("jump", kind, entity, dates, f"{move} and back.", "Remove the spike.", rows)
    broken = partial(Finding, "jump", kind, entity, dates, f"{move}.", moment=history.dates[at])
    factor, cause = after / before, "a share split"
    if abs(np.log10(factor)) > UNIT_CHANGE:
        factor, cause = 10.0 ** round(np.log10(factor)), "a change of unit"
    elif kind != "prices":
        remedy = f"If the contract or the firm changed, remove the {at:,} earlier values."
        return broken(remedy, history.rows[:at])
    remedy = f"If that is {cause}, multiply the earlier values by {factor:,.6g}."
    return broken(remedy, history.rows[:at], factor)


def _quote(history: History) -> str:
    return f"{history.variable} spread" if history.variable else "value"
