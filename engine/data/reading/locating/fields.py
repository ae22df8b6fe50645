"""What a table's columns measure, where the numbers say it or the heading says more than that."""

import re
from dataclasses import replace
from itertools import combinations, pairwise, permutations

import numpy as np
from numpy.typing import NDArray

from ....errors import InputError, listing
from ..account import Reading
from ..cells.dates import is_date, parse_date
from ..cells.numbers import read_numbers
from ..vocabulary import side_field
from .table import Table

Floats = NDArray[np.float64]

_ROWS, _MOST_COLUMNS = 200, 16
_WIDEST_RANGE = 0.15  # of the usual day, from low to high
_PERIOD = re.compile(
    r"(?<![^\W_])(?:(?:FY|[QH][1-4]) ?)?(?:19|20)\d\d"
    r"(?:[-/]\d\d(?:[-/]\d\d)?| ?[QH][1-4])?(?![^\W_])"
)
_ABBREVIATED = re.compile(r"\d[\d.,]* ?[KMB]", re.IGNORECASE)


def with_fields(table: Table, reading: Reading) -> Table:
    if table.holding("date"):
        return _with_trading_days(table, reading)
    return table if reading.settings.date else _with_periods(table)


def _with_periods(table: Table) -> Table:
    """In a table without dates, "Total assets 2021" is a field and its date."""
    fields, periods = {}, {}
    for column in table.holding("number", "empty"):
        heading = table.headings[column]
        if (match := _PERIOD.search(heading)) and is_date(match[0], bare_numbers=True):
            rest = re.sub(r"\(\s*\)", "", heading[: match.start()] + heading[match.end() :])
            if re.search(r"[^\W\d_]", rest):
                fields[column], periods[column] = " ".join(rest.strip(" _-.,/").split()), match[0]
    return replace(table, fields=fields, periods=periods)


def _with_trading_days(table: Table, reading: Reading) -> Table:
    """Open, high, low and close in any language: two columns that a third and a fourth enclose.

    Four banks' quotes may do that too. So each open must follow on the close before it, or else
    a column of volumes must stand beside them.
    """
    columns = [c for c in table.holding("number") if not table.role(c)]
    known = sum(side_field(cell) == "range" for row in table.header for cell in row)
    if not 4 <= len(columns) <= _MOST_COLUMNS or known > 1 or len(table.told("value")) > 1:
        return table
    if len(table.holding("date")) > 1 and not table.holding("text"):  # a block for each bank
        return table
    numbers = _top_numbers(table, columns, reading)
    volumes = [c for c, values in numbers.items() if _are_volumes(values)]
    volumes += [c for c in table.holding("text") if _ABBREVIATED.fullmatch(_top(table, c))]
    for high, low, inner in _enclosed(numbers):
        opening, close = _open_and_close(table, numbers, inner)
        volumes = [c for c in volumes if c not in (high, low, *inner)]
        volumes = [c for c in volumes if c not in numbers or _dwarfs(numbers[c], numbers[high])]
        if not volumes and (opening == close or len(numbers[high]) < 3):
            if len(numbers) == 4 and reading.titles and reading.titles.subject:
                reading.notes.warn(
                    "The columns may be the open, high, low and close of one series. "
                    "If so, name the close in column=... and the bank in name=..."
                )
            break
        sure = opening != close
        if not sure:  # vendors put the close last, or else first
            close = next((c for c in inner if c > max(high, low)), inner[0])
            opening = next(c for c in inner if c != close)
        fields = {opening: "open", high: "high", low: "low", close: "close"}
        note = (
            f"Going by their numbers, {listing(map(table.heading, fields))} are the open, high, "
            "low and close of one series."
        )
        if sure or reading.settings.column:
            reading.notes.add(note)
        else:
            reading.notes.warn(f"{note} If not, name the close, or all the banks, in column=...")
        return replace(table, fields=fields | dict.fromkeys(volumes[:1], "volume"))
    return table


def _top(table: Table, column: int) -> str:
    cells = table.body.columns[column][:_ROWS]
    return next((text for text in cells.distinct()[1] if text not in ("", "-")), "")


def _top_numbers(table: Table, columns: list[int], reading: Reading) -> dict[int, Floats]:
    """Of the first rows in which all are quoted. A fault is left for the reading proper."""
    aside = Reading(reading.places, reading.label, reading.settings, choices=dict(reading.choices))
    try:
        numbers = read_numbers(table.body.rows(slice(0, _ROWS)), columns, aside)
    except InputError:
        return {}
    positive = {c: own.values for c, own in numbers.items() if _mostly_positive(own.values)}
    whole = np.logical_and.reduce([values > 0 for values in positive.values()])
    return {c: values[whole] for c, values in positive.items()} if np.sum(whole) > 1 else {}


def _mostly_positive(values: Floats) -> bool:
    return bool((values > 0).sum() > max(len(values) / 2, 10 * (values <= 0).sum()))


def _are_volumes(values: Floats) -> bool:
    return bool((values % 1 == 0).all() and np.ptp(values) > 0)


def _dwarfs(volumes: Floats, prices: Floats) -> bool:
    return bool(np.median(volumes) >= max(1000, 10 * np.median(prices)))


def _enclosed(numbers: dict[int, Floats]) -> list[tuple[int, int, list[int]]]:
    """Each high and low with the columns between them, the fullest first."""
    found = []
    for pair in combinations(numbers, 2):
        low, high = sorted(pair, key=lambda column: numbers[column].sum())
        bottom, top = numbers[low], numbers[high]
        if np.mean(top / bottom - 1) > 0 and np.median(top / bottom - 1) < _WIDEST_RANGE:
            inner = [
                column
                for column, values in numbers.items()
                if column not in pair and np.mean((bottom <= values) & (values <= top)) >= 0.97
            ]
            found += [(high, low, inner)] * (2 <= len(inner) <= 5)
    return sorted(found, key=lambda bar: -len(bar[2]))


def _open_and_close(table: Table, numbers: dict[int, Floats], inner: list[int]) -> tuple[int, int]:
    """The pair in which one is much nearer the other's last value than its own. Else (-1, -1)."""
    texts = table.body.columns[table.holding("date")[0]][:_ROWS].distinct()[1]
    days = [day for day in map(parse_date, texts) if day]
    if len(days) < len(texts) - 2:
        days = [day for text in texts if (day := parse_date(text, "month-first"))]
    rising = sum(a < b for a, b in pairwise(days)) >= (len(days) - 1) / 2
    ratios = {}
    for opening, close in permutations(inner, 2):
        opens, closes = (numbers[c] if rising else numbers[c][::-1] for c in (opening, close))
        overnight = np.abs(opens[1:] - closes[:-1]).mean()
        rivals = (opens[1:] - opens[:-1], closes[1:] - opens[:-1], closes[1:] - closes[:-1])
        if apart := min(np.abs(steps).mean() for steps in rivals):
            ratios[opening, close] = overnight / apart
    best = min(ratios, key=ratios.__getitem__, default=(-1, -1))
    # A short sample can meet a loose bound by chance.
    return best if ratios.get(best, 1) < (0.85 if len(days) >= 40 else 0.4) else (-1, -1)
