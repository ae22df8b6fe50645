"""A dataset keeps the plan of each sheet, and reads a later sheet of the same shape by it.

A kept plan is JSON: the sheet's name and headings, by which a later one is recognised, the settings
that the user "stated", and those that were "inferred" and that a short file could not decide.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .account import Reading
from .cells.dates import is_date
from .cells.survey import TOP
from .locating.titles import Titles
from .opening.grid import Grid
from .settings import LEAVE_OUT, ROLE_SETTINGS
from .vocabulary import words

Kept = Mapping[str, Any]

_INFERENCES = ("kind", "decimal", "date_order", "unit", "seniority", "currency", "rows")
_OF_THE_TEXT = ("encoding", "separator")
_OF_ONE_SHEET = ("name", "tenor", "currency")
_OF_ONE_WEEK = ("date", "last_row", "match")
_LEAST_OVERLAP = 0.6  # banks come and go
_MOST_PLANS = 2000
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_EDITION = re.compile(rf"\d+(?!\d| ?(y|m|yr)\b)|\b({_MONTHS}|new|next|week|w|kw)(?![a-z])")


@dataclass(frozen=True)
class Precedent:
    """What an earlier sheet's plan means for this one."""

    label: str
    stated: dict[str, str]
    inferred: dict[str, str]
    doubt: str = ""
    shared: tuple[str, ...] = ()  # what its siblings had in their names too
    field: str = ""  # a heading that they all had, and that is no bank


def _place(places: Sequence[str]) -> str:
    """A sheet's name without what changes from week to week."""
    return " ".join(_EDITION.sub(" ", words("/".join(places))).split())


def _wording(cells: Sequence[str]) -> set[str]:
    return {words(c[:80]) for c in cells if re.search(r"[^\W\d_]", c) and not is_date(c)}


def kept_plan(
    reading: Reading, grid: Grid | None, titles: Titles, stated: Mapping[str, str]
) -> dict[str, Any]:
    """`grid` is the whole sheet, and `stated` what the user said of it, now or earlier."""
    inferred = {
        name: choice.value
        for name, choice in reading.choices.items()
        if name in (*_INFERENCES, *ROLE_SETTINGS.values()) and choice.value and name not in stated
    }
    if "times" in reading.choices and reading.choices["times"].value != "as-written":
        inferred["times"] = reading.choices["times"].value
    header = reading.plan.header_rows if reading.plan else []
    rows = {number: _wording(_row_from(grid, number)) for number in header}
    heading_row = max(reversed(rows), key=lambda number: len(rows[number]), default=0)
    below = _row_from(grid, int(stated["last_row"]) + 1) if "last_row" in stated else []
    return {
        "place": _place(reading.places),
        "label": reading.label,
        "named": titles.mentioned_kind,
        "row": heading_row,
        "headings": sorted(rows.get(heading_row, ())),
        "ends before": next(filter(None, below), ""),
        "stated": {name: value for name, value in stated.items() if name not in _OF_ONE_WEEK},
        "inferred": inferred,
        **({"shared": list(titles.shared)} if titles.shared else {}),
        **({"field": reading.shared_field} if reading.shared_field else {}),
    }


def _row_from(grid: Grid | None, number: int) -> list[str]:
    position = int(np.searchsorted(grid.row_numbers, number)) if grid else 0
    return grid.row(position) if grid and position < grid.height else []


def merged(earlier: Sequence[Kept], readings: Sequence[Reading]) -> list[Kept]:
    """The earlier plans and those of the readings, which replace any for the same sheet."""
    plans = [*earlier, *(reading.memory for reading in readings if reading.memory)]
    latest: dict[tuple[str, ...], Kept] = {}
    for plan in plans:
        latest.pop(key := (plan["place"], plan["stated"].get("name"), *plan["headings"]), None)
        latest[key] = plan
    return list(latest.values())[-_MOST_PLANS:]


def for_opening(plans: Sequence[Kept], places: Sequence[str]) -> dict[str, str]:
    """What was stated of the file of this name that must be known before it is opened."""
    own = [plan["stated"] for plan in plans if plan["place"] == _place(places)]
    if own and own[-1].get("kind") == LEAVE_OUT:
        return {"kind": LEAVE_OUT}
    return {name: own[-1][name] for name in _OF_THE_TEXT if own and name in own[-1]}


def precedent(
    plans: Sequence[Kept], reading: Reading, grid: Grid, titles: Titles
) -> Precedent | None:
    """By the headings. Among plans with the same ones, the name of the sheet decides."""
    if not plans:
        return None
    place, wanted = _place(reading.places), reading.settings.kind
    top = dict(
        zip(grid.row_numbers.tolist(), map(_wording, grid.texts(slice(0, TOP))), strict=False)
    )
    fitting = []
    for plan in plans:
        kind, named = _kind(plan), titles.mentioned_kind
        same_place = plan["place"] == place
        other_kind = wanted not in ("", kind) or named not in ("", kind, plan["named"])
        overlap, row = max(
            ((_overlap(plan, cells), -n) for n, cells in top.items()), default=(0, 0)
        )
        bare = same_place and not plan["headings"]
        if not other_kind and (bare or (overlap >= _LEAST_OVERLAP and kind != LEAVE_OUT)):
            fitting.append(
                ((same_place, named == kind), overlap, plan, plan["row"] if bare else -row)
            )
    if not fitting:
        return None
    rank, overlap, plan, row = max(reversed(fitting), key=lambda found: found[:2])
    rivals = [_kind(other) for own, share, other, _ in fitting if own == rank and share >= overlap]
    if len(set(rivals)) > 1:
        return None
    return _applied(plan, row, rank[0], any(rank) or bool(wanted), grid)


def _kind(plan: Kept) -> str:
    return str((plan["inferred"] | plan["stated"]).get("kind", ""))


def _overlap(plan: Kept, cells: set[str]) -> float:
    return len(cells & set(plan["headings"])) / max(len(cells), len(plan["headings"]), 1)


def _applied(plan: Kept, row: int, same_place: bool, surely: bool, grid: Grid) -> Precedent:
    dropped = (*_OF_THE_TEXT, *(() if same_place else _OF_ONE_SHEET))
    stated, inferred = (
        {n: v for n, v in plan[part].items() if n not in dropped} for part in ("stated", "inferred")
    )
    if "skip_rows" in stated:  # the titles above the headings may have grown
        stated["skip_rows"] = str(max(0, int(stated["skip_rows"]) + row - plan["row"]))
    doubt = "" if surely or not plan["named"] else "Its name does not tell its kind: check that."
    if ending := plan["ends before"]:
        found = np.logical_or.reduce([cells.equal_to(ending) for cells in grid.columns])
        if len(rows := grid.row_numbers[found & (grid.row_numbers > row + 1)]):
            stated["last_row"] = str(rows[0] - 1)
        else:
            doubt = f"That one ended before '{ending[:40]}', and this is read to its end."
    return Precedent(
        plan["label"], stated, inferred, doubt, tuple(plan.get("shared", ())), plan.get("field", "")
    )
