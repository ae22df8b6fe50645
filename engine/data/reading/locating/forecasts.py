"""Rows that a vendor adds beyond the data: estimates, forecasts and projections."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from ....errors import counted
from ..account import Reading
from ..cells.dates import is_date
from ..opening.grid import flags
from .table import Table

_WORDS = r"forecasts?|fcst|projection|projected|estimated?|consensus|prognose|pr[ée]vision"
_MARK = re.compile(rf"(?:{_WORDS})", re.IGNORECASE)
_LETTERS = ({"a", "e"}, {"a", "f"}, {"a", "e", "f"})  # actual, estimate, forecast
_MARKED_DATE = re.compile(rf"(.*\d) ?[(\[]?(?:[ef]|est\.?|{_WORDS})[)\]]?", re.IGNORECASE)
_MOST_DATES = 40  # more are no vendor's outlook, but a simulation or a misread year


def without_marked_forecasts(table: Table, reading: Reading) -> Table:
    """Those marked in their date, as "2027E", or in a column that tells them from actual values."""
    marked = np.zeros(table.body.height, bool)
    for column in table.holding("date", "text", "rating"):
        if table.contents[column] != "date" and column in table.stated:
            continue
        codes, texts = table.body.columns[column].distinct()
        if table.contents[column] == "date":
            found = [text[-1:] > "9" or text[-1:] in ").]" for text in texts]
            found = [odd and _is_marked(text) for odd, text in zip(found, texts, strict=True)]
        elif len(texts) > 6 or table.role(column) == "entity":
            continue
        elif (
            set(map(str.lower, texts)) in _LETTERS
            and "rating" not in table.headings[column].lower()
        ):
            found = [text.lower() != "a" for text in texts]
        else:
            found = [bool(_MARK.fullmatch(text)) for text in texts]
        if any(found) and not all(found):
            marked |= np.array(found)[codes]
    if table.body.across is not None:  # a statistical office's status letter
        marked |= flags(pc.match_substring_regex(table.body.columns[-1].text, r"\d [a-z]?f[a-z]?$"))
    if not marked.any() or marked.all():
        return table
    if _leaves_out(marked, "marked as forecasts", reading):
        return replace(table, body=table.body.keeping(~marked))
    columns = list(table.body.columns)
    for column in table.holding("date"):
        bare = pc.replace_substring_regex(
            columns[column].text, f"(?i)^{_MARKED_DATE.pattern}$", r"\1"
        )
        columns[column] = replace(columns[column], text=bare)
    return replace(table, body=replace(table.body, columns=columns))


def _is_marked(text: str) -> bool:
    return bool((match := _MARKED_DATE.fullmatch(text)) and is_date(match[1], bare_numbers=True))


def in_the_future(days: NDArray[np.datetime64], reading: Reading) -> NDArray[np.bool_]:
    """The values to leave out. A period stands for its last day, so the running one stays."""
    today = np.datetime64(datetime.now().date()) + 1  # for markets in the east
    none = np.zeros(len(days), bool)
    if not (days > today).any():
        return none
    dates = np.unique(days.astype("datetime64[D]"))
    spacing = np.median(np.diff(dates)) if len(dates) > 1 else np.timedelta64(366, "D")
    future = days.astype("datetime64[D]") - spacing >= today
    if not future.any():
        return none
    if future.mean() > 0.5 or (dates - spacing >= today).sum() > _MOST_DATES:
        reading.notes.warn(f"The dates run into the future, up to {dates[-1]}.")
        return none
    return future if _leaves_out(future, "dated in the future", reading) else none


def _leaves_out(rows: NDArray[np.bool_], why: str, reading: Reading) -> bool:
    note = f"Left out, being {why}: {counted(int(rows.sum()), 'entry', 'entries')}."
    return reading.choose("forecasts", "leave-out", note, doubtful=True) == "leave-out"
