"""After any plan: does what came out look like what it is meant to be?"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...errors import counted, listing
from ..kinds import (
    POSITION_KINDS,
    QUOTE_KINDS,
    TITLES,
    VARIABLE_KINDS,
    Trait,
    kinds_with,
    measures,
    named_columns,
)
from .account import Reading
from .cells.dates import is_date
from .cells.numbers import looks_numeric
from .locating.table import Table
from .plan import FILTER, LEFT_OUT, VALUE, Plan
from .vocabulary import CURRENCIES, is_total, like_a_field, tenor_of

_FEWEST_DATES, _FEWEST_MOVES = 4, 40
_MOST_ITEMS = 2000  # more are securities, not the items of a report
_HIGHEST_SPREAD = 50_000  # bp; Greece was quoted at 37,000 on the eve of its default
_SHARE = re.compile(r"%|\b(pct|percent|share of|ratio)\b", re.IGNORECASE)
_NUMBERED = re.compile(r"\d+(\.\d+)*(?=\.? )")


def doubt(table: Table, plan: Plan, reading: Reading) -> None:
    for kind, rows in reading.tables.items():
        found = [*_odd_names(kind, rows, table, plan, reading), *_odd_values(kind, rows)]
        if kind in QUOTE_KINDS:
            found += [*_weekends(rows), *a_day_apart(kind, rows)]
        if kind in POSITION_KINDS:
            found += [*_totals(rows, plan), *_own_securities(kind, rows)]
        for sentence in found:
            reading.notes.warn(sentence)
    _unused(table, plan, reading)


def _quoted(names: list[str]) -> str:
    return listing((f"'{name}'" for name in names), 5)


def _odd_names(
    kind: str, rows: pd.DataFrame, table: Table, plan: Plan, reading: Reading
) -> Iterator[str]:
    if reading.settings.name or kind == "entities":
        return
    names = list(dict.fromkeys(n for column in named_columns(kind) for n in rows[column].unique()))
    keys = plan.having(*named_columns(kind))
    headed = bool(keys) and all(map(table.role, keys))  # under "PERMNO", numbers are expected
    sorts = {
        "a field": like_a_field,
        "a currency": lambda name: name in CURRENCIES,
        "a tenor": lambda name: tenor_of(name) and name[-1].isalpha(),
        "a date": is_date,
        "a number": lambda name: re.fullmatch(r"-?\d+[.,]\d+" if headed else r"-?[\d.,]+", name),
    }
    roles = " and ".join(f"{plan.columns[column].role}_column=..." for column in keys)
    way_out = roles or "column=... and name=..., or header_rows=..."
    for sort, fits in sorts.items():
        if odd := [name for name in names if fits(name)]:
            yield (
                f"Read as an institution, but named like {sort}: {_quoted(odd)}. "
                f"If that is wrong, set {way_out}"
            )


def _odd_values(kind: str, rows: pd.DataFrame) -> Iterator[str]:
    if kind not in (*VARIABLE_KINDS, "holdings", "claims"):
        return
    values = rows[measures(kind)[0]].to_numpy()
    negative = np.mean(values < 0) if len(values) else 0
    if negative > (0.3 if kind in ("equity", "holdings") else 0.1):
        yield (
            f"{negative:.0%} of the values are negative, which does not fit {TITLES[kind]}. "
            "If they are returns or changes, read them as covariates, or set column=..."
        )
    elif kind == "cds" and len(values) and (typical := np.median(values)) > _HIGHEST_SPREAD:
        yield f"The spreads are typically {typical:,.0f} bp. Check kind=, column= and unit=."
    elif kind in kinds_with(Trait.AMOUNT | Trait.POSITIVE) and 0 < values.max(initial=0) < 1:
        yield f"All values are below 1, which looks more like ratios than {TITLES[kind]}."


def _weekends(rows: pd.DataFrame) -> Iterator[str]:
    """Ends of months may fall on any day, and an export for every calendar day has all seven."""
    days = pd.DatetimeIndex(rows["date"].unique()).normalize().unique().sort_values()
    if len(days) < 2 or np.median(np.diff(days)) > np.timedelta64(4, "D"):
        return
    if (days.day_of_week > 4).any():
        days = days.intersection(rows["date"][~_from_sunday_to_thursday(rows)].dt.normalize())
    if len(weekend := days[days.day_of_week > 4]) > 0.02 * len(days):
        filled = days.day_of_week.nunique() == 7
        cause = (
            "If the vendor filled them in, daily changes are diluted: export trading days only."
            if filled
            else "The dates may be shifted by a time zone or misread: see times= and date_order=."
        )
        yield (
            f"Market quotes fall on {counted(len(weekend), 'day')} of a weekend, such as "
            f"{weekend[0]:%A %Y-%m-%d}. {cause}"
        )


def _from_sunday_to_thursday(rows: pd.DataFrame) -> pd.Series:
    """The rows of banks whose market has that week, as in the Gulf."""
    weekday, banks = rows["date"].dt.day_of_week, rows["entity"]
    closed = ~weekday.isin((4, 5)).groupby(banks, observed=True).transform("any")
    return closed & (weekday.groupby(banks, observed=True).transform("nunique") > 3)


def _moves_with_the_day_it_has(rows: pd.DataFrame, name: str, other: str, shift: int) -> bool:
    """Whether the values speak against the move that the dates suggest."""
    own, others = (
        np.log(quotes.where(quotes > 0)).sort_index().diff().groupby(level=0).last()
        for one in (name, other)
        for quotes in [rows[rows["entity"] == one].set_index("date")["value"]]
    )
    if min(own.nunique(), others.nunique()) < _FEWEST_MOVES:
        return False
    moved = own.shift(shift, freq="D").corr(others)
    return bool(moved < own.corr(others) + 2 / np.sqrt(own.count()))


def a_day_apart(kind: str, rows: pd.DataFrame) -> Iterator[str]:
    """Banks whose dates fit those of the others better when moved by a day."""
    days = rows["date"].to_numpy().astype("datetime64[D]").astype(np.int64)
    codes, names = pd.factorize(rows["entity"])
    if len(names) < 2:
        return
    quoted = np.zeros((len(names), np.ptp(days) + 3), bool)
    quoted[codes, days - days.min() + 1] = True
    weekday = (np.arange(quoted.shape[1]) + days.min() + 2) % 7 < 5
    fullest = int(np.argmax(quoted[:, weekday].sum(axis=1)))
    met = (quoted & quoted[fullest]).sum(axis=1)
    for shift, side in ((1, "before"), (-1, "after")):
        moved = (np.roll(quoted, shift, axis=1) & quoted[fullest]).sum(axis=1)
        fits = (moved >= _FEWEST_DATES) & (moved > 1.1 * met + 1)
        apart = [str(name) for name in names[fits]]
        apart = [n for n in apart if not _moves_with_the_day_it_has(rows, n, names[fullest], shift)]
        if apart:
            yield (
                f"The {TITLES[kind]} of {listing(apart, 5)} are dated a day {side} those of "
                f"{names[fullest]}. If a time zone moved them, the models compare different days."
            )


def _totals(rows: pd.DataFrame, plan: Plan) -> Iterator[str]:
    """They are kept, since a security may be called Total."""
    names = [name for key in rows.select_dtypes("category") for name in rows[key].cat.categories]
    remedy = "If so, set leave_out=... for a column, or remove it under Quality on the Data page."
    if totals := [name for name in dict.fromkeys(names) if is_total(name)]:
        yield f"{_quoted(totals)} may add up other rows, which would then count twice. {remedy}"
    if len(names) > _MOST_ITEMS:
        return
    remedy = "If so, set leave_out=..."
    numbers = {match[0]: name for name in names if (match := _NUMBERED.match(name))}
    if parts := [name for number, name in numbers.items() if number.rpartition(".")[0] in numbers]:
        yield f"{_quoted(parts)} may be parts of other items, which would count twice. {remedy}"
    headings = [plan.columns[column].heading for column in plan.having(VALUE) if plan.across]
    if 0 < len(shares := list(filter(_SHARE.search, headings))) < len(headings) / 2:
        yield f"{_quoted(shares)} may be shares, but count as amounts. {remedy}"


def _own_securities(kind: str, rows: pd.DataFrame) -> Iterator[str]:
    banks = rows["entity"].nunique() if kind == "holdings" else 0
    if banks > 1 and banks == rows["security"].nunique() == len(
        rows[["entity", "security"]].drop_duplicates()
    ):
        yield (
            "Each bank holds one security, which no other holds. If these are the banks' own "
            "shares, state another kind, such as market_cap."
        )


def _unused(table: Table, plan: Plan, reading: Reading) -> None:
    plan.assign(FILTER, set(table.holding("filter")) & set(plan.having(LEFT_OUT)))
    unused = [column for column in plan.having(LEFT_OUT) if table.contents[column] != "empty"]
    if unused:
        reading.notes.add(f"Columns left out: {listing(map(table.full_heading, unused), 8)}.")
    if reading.settings.column or table.fields:
        return
    strangers = [c for c in unused if not any(like_a_field(row[c]) for row in table.header)]
    strangers = [column for column in strangers if not table.role(column)]
    numbers = [table.heading(c) for c in strangers if table.contents[c] == "number"]
    if numbers and not plan.having("entity", "source", "lender", "security", "tenor"):
        reading.notes.warn(
            f"{_quoted(numbers)}: these numbers are left unused, as other fields of the same "
            "institution. If they are wanted, name them in column=..."
        )
    for column in unused:
        cells = table.body.columns[column].text[:50_000]
        if (
            table.contents[column] == "text"
            and not table.role(column)
            and looks_numeric(cells).any()
        ):
            reading.notes.warn(
                f"{table.heading(column)} is left out as text, though it has some numbers. "
                "If its words mean that a value is missing, name them in missing=..."
            )
            reading.choose("missing", "", doubtful=True)
