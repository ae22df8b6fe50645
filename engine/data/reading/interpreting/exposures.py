"""Holdings and networks, as lists or as matrices."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from ....errors import listing
from ..cells.dates import is_date
from ..cells.numbers import read_numbers
from ..locating.layout import Table
from ..locating.rows import (
    categorical,
    check_unkeyed,
    dates_of_rows,
    names_in,
    note_unused,
    stated_date,
)
from ..locating.titles import Titles
from ..opening.grid import Cells
from ..record import NoTable, Reading
from ..vocabulary import attribute_of, is_field, is_total, role_of, words

_AMOUNTS = (
    *("amount", "weight", "value", "market value", "exposure", "holding", "holdings", "position"),
    *("carrying amount", "book value", "nominal", "notional", "betrag"),
)
_HOLDERS = {"bank", "banks", "entity", "institution", "holder", "lei"}
# Dates that holdings list beside that of the report.
_OF_A_SECURITY = re.compile(r"matur|issu|expir|redem|settle|purchase|acqui|coupon|call|fallig")


def balance_sheet_kind(table: Table, titles: Titles) -> str:
    """ "claims", "claim_totals" or "securities" if the columns and the name agree on it."""
    named = {words(re.sub(r"\s*\(\d+\)$", "", name)) for name in titles.names}
    attributes = set(map(attribute_of, table.headings))
    sides = [words(table.headings[c]) for c in table.with_role("target")]
    if "claims" in named and {"lender", "creditor"} & set(sides) and table.with_role("source"):
        return "claims"
    undated = not table.holding("date")
    if "lending" in attributes and (
        "claim totals" in named or (undated and "borrowing" in attributes)
    ):
        return "claim_totals"
    described = all(
        attribute_of(table.headings[c])
        for c in table.holding("number")
        if role_of(table.headings[c]) != "security"
    )
    told = "securities" in named or attributes & {"marketable", "daily_volume", "market"}
    if table.with_role("security") and described and told and undated:
        return "securities"
    return ""


def read_claims(table: Table, titles: Titles, reading: Reading) -> None:
    lenders, borrowers = table.with_role("target"), table.with_role("source")
    worded = table.holding("text", "rating")
    if len(worded) > 1 or (lenders and borrowers):
        plain = (
            lenders and borrowers and words(table.headings[lenders[0]]) in ("lender", "creditor")
        )
        lender, borrower = (
            (lenders[0], borrowers[0])
            if plain
            else sorted(lenders[:1] + borrowers[:1])
            if lenders and borrowers
            else worded[:2]
        )
        (reading.notes.add if plain else reading.notes.warn)(
            f"The lender is read from '{table.heading(lender)}', "
            f"and the borrower from '{table.heading(borrower)}'."
        )
        rows = _listed(table, {"lender": lender, "borrower": borrower}, titles, reading)
    else:
        down = reading.choose("rows", "lenders", options=("lenders", "borrowers"))
        reading.notes.add(f"The rows of the matrix are read as the {down}.")
        axes = ("lender", "borrower") if down == "lenders" else ("borrower", "lender")
        rows = _matrix(table, (worded or [0])[0], axes, titles, reading)
        rows = rows[rows["value"] != 0]
    reading.tables = {"claims": rows.rename(columns={"value": "amount"})}


def read_claim_totals(table: Table, titles: Titles, reading: Reading) -> None:
    columns = {attribute_of(heading): c for c, heading in enumerate(table.headings)}
    sides = {side: columns[side] for side in ("lending", "borrowing") if side in columns}
    banks = _holder_columns(table) or table.holding("text")
    if "lending" not in sides or not banks:
        raise reading.fault("the totals need the columns 'entity' and 'lending'. Add them.")
    dates, kept = _keyed_rows(table, {"entity": banks[0]}, list(sides.values()), titles, reading)
    body = table.body.keeping(kept)
    numbers = read_numbers(body, list(sides.values()), reading)
    amounts = {"borrowing": np.nan} | {side: numbers[c].values for side, c in sides.items()}
    rows = {"date": dates, "entity": names_in(body, banks[0]), **amounts, "row": body.row_numbers}
    reading.tables = {"claim_totals": pd.DataFrame(rows)}


def exposure_kind(table: Table) -> str:
    """ "holdings" or "network" if the columns show it, else ""."""
    if table.with_role("source") and table.with_role("target"):
        return "network"
    worded, numbers = table.holding("text", "rating"), table.holding("number")
    securities = table.with_role("security")
    if securities and _holder_columns(table) and _amount_columns(table):
        return "holdings"
    if not worded or len(numbers) < 2 or any(is_field(table.headings[c]) for c in numbers):
        return ""
    rows = {name.casefold() for name in table.body.columns[worded[0]][:5000].distinct()[1]}
    if sum(table.headings[column].casefold() in rows for column in numbers) > len(numbers) / 2:
        return "network"
    return "holdings" if securities and not _holder_columns(table) else ""


def _holder_columns(table: Table) -> list[int]:
    """A bare "name" beside an ISIN names the security, so the plainer words for a bank go first."""
    columns = [*table.with_role("entity"), *table.with_role("lei")]
    return sorted(columns, key=lambda c: not _HOLDERS & set(words(table.headings[c]).split()))


def _amount_columns(table: Table) -> list[int]:
    padded = [f"{words(heading)} " for heading in table.headings]
    exact = [c for word in _AMOUNTS for c, text in enumerate(padded) if text == f"{word} "]
    begun = [c for w in _AMOUNTS[:5] for c, text in enumerate(padded) if text.startswith(f"{w} ")]
    return exact or (begun if len(table.holding("number")) < 4 else [])


def read_holdings(table: Table, titles: Titles, reading: Reading) -> None:
    holders = _holder_columns(table)[:1]
    amounts, numbers = _amount_columns(table), table.holding("number")
    worded = [column for column in table.holding("text", "rating") if column not in amounts]
    securities = [*table.with_role("security"), *table.with_role("country")][:1]
    if not (holders and securities) and (amounts or len(numbers) == 1):
        unnamed = [column for column in worded if column not in holders + securities]
        if len(holders + securities + unnamed) > 1:
            holders = holders or [unnamed.pop(0)]
            securities = securities or unnamed[:1]
            reading.notes.warn(
                f"{table.heading(holders[0])} is read as the bank and "
                f"{table.heading(securities[0])} as the security. "
                "If that is wrong, head the columns 'entity' and 'security'."
            )
    listed = (
        holders
        and securities
        and (amounts or _HOLDERS & set(words(table.headings[holders[0]]).split()))
    )
    if listed or (holders and securities and len(numbers) == 1):
        rows = _listed(table, {"entity": holders[0], "security": securities[0]}, titles, reading)
        _note_other_names(table, _holder_columns(table) or holders, reading)
    elif amounts and (securities or worded) and not holders:
        rows = _listed(table, {"security": (securities or worded)[0]}, titles, reading)
        note = f"The table does not name its bank: '{titles.subject}' is its file or sheet."
        if not (name := reading.choose("name", titles.subject, note * bool(titles.subject))):
            raise reading.ask(
                "name", "the table has no column 'entity' and does not name its bank."
            )
        rows["entity"] = categorical([name], np.zeros(len(rows), int))
    elif amounts:
        raise reading.fault("the holdings have no column 'security'. Add it.")
    else:
        column = (table.with_role("security") or worded or [0])[0]
        by_bank = bool(_HOLDERS & set(words(table.headings[column]).split()[:1]))
        inferred = "entities" if by_bank else "securities"
        note = f"The rows of the matrix are read as {inferred}."
        down = reading.choose("rows", inferred, note, options=("securities", "entities"))
        axes = ("entity", "security") if down == "entities" else ("security", "entity")
        rows = _matrix(table, column, axes, titles, reading)
    _warn_of_totals(rows, reading)
    reading.tables = {"holdings": rows.rename(columns={"value": "amount"})}


def read_network(table: Table, titles: Titles, reading: Reading) -> None:
    sources, targets = table.with_role("source"), table.with_role("target")
    worded = table.holding("text", "rating")
    if sources and targets:
        rows = _listed(table, {"source": sources[0], "target": targets[0]}, titles, reading)
        if words(table.headings[sources[0]]) in ("borrower", "debtor"):
            reading.notes.add("The borrower is the source of distress, and the lender its target.")
    elif _amount_columns(table) or len(table.holding("number", "empty")) < 2:
        raise reading.fault(
            "a network needs the columns source, target and weight, or a square matrix. "
            "Head the columns so."
        )
    else:
        if table.body.height == table.body.width == len(table.holding("number")):
            table = _with_row_names(table, reading)
        column = (sources or targets or worded or [0])[0]
        corner = role_of(words(table.headings[column]).partition(" ")[0])
        inferred = "sources" if corner == "source" else "targets"
        note = f"The rows of the matrix {'send' if corner == 'source' else 'receive'}."
        down = reading.choose("rows", inferred, note, options=("targets", "sources"))
        axes = ("source", "target") if down == "sources" else ("target", "source")
        rows = _matrix(table, column, axes, titles, reading)
        _check_square(table, rows[axes[0]], reading)
    _warn_of_totals(rows, reading)
    reading.tables = {"network": rows.rename(columns={"value": "weight"})}


def _warn_of_totals(rows: pd.DataFrame, reading: Reading) -> None:
    """They are kept, since a security may be called Total."""
    names = [name for key in rows.select_dtypes("category") for name in rows[key].cat.categories]
    if totals := [f"'{name}'" for name in dict.fromkeys(names) if is_total(name)]:
        reading.notes.warn(
            f"{listing(totals, 5)} may add up other rows, which would then count twice. "
            "If so, delete it from the file, or remove it under Quality on the Data page."
        )


def _note_other_names(table: Table, holders: list[int], reading: Reading) -> None:
    """A bank's LEI or code beside its name. A column that varies within a bank is neither."""
    names = names_in(table.body, holders[0])
    for column in holders[1:]:
        pairs = pd.DataFrame(
            {"name": names, "other": names_in(table.body, column)}
        ).drop_duplicates()
        if pairs["name"].is_unique:
            for name, other in pairs.itertuples(index=False):
                reading.other_names.setdefault(name, set()).add(other)


def _with_row_names(table: Table, reading: Reading) -> Table:
    reading.notes.add("The rows have no names, and are taken in the order of the columns.")
    body = replace(
        table.body,
        columns=[Cells.of(pa.array(table.headings)), *table.body.columns],
        column_numbers=np.append(0, table.body.column_numbers),
    )
    return Table(table.header, ["", *table.headings], body, ["text", *table.contents])


def _check_square(table: Table, row_names: pd.Series, reading: Reading) -> None:
    headings = {heading.casefold() for heading in table.headings}
    names = row_names.unique()
    if strays := [name for name in names if name.casefold() not in headings and not is_total(name)]:
        raise reading.fault(
            f"the matrix has a row but no column for {listing(strays, 5)}. "
            "Give the rows and columns of a network the same names."
        )


def _dates(
    table: Table, values: list[int], titles: Titles, reading: Reading
) -> tuple[NDArray[np.datetime64], NDArray[np.bool_], list[int]]:
    """Each row's date, whether it is a row of data, and the column of the dates if any."""
    dated = table.holding("date")
    unnamed = [c for c in dated if not _OF_A_SECURITY.search(words(table.headings[c]))]
    named = [column for column in table.with_role("date") if column in dated]
    if columns := named or unnamed:
        if not named:
            reading.notes.warn(
                f"{table.heading(columns[0])} is read as the date of the report. "
                "If it is another date, delete the column."
            )
        dates = dates_of_rows(table, columns[0], values, reading)
        return dates, ~np.isnat(dates), columns[:1]
    title = next((name for name in titles.names[:1] if is_date(name, len(name) == 4)), "")
    note = f"The date is taken from the name '{title}'." if title else ""
    height = table.body.height
    return np.full(height, stated_date(reading, title, note)), np.ones(height, bool), []


def _keyed_rows(
    table: Table, keys: dict[str, int], values: list[int], titles: Titles, reading: Reading
) -> tuple[NDArray[np.datetime64], NDArray[np.bool_]]:
    dates, kept, date_columns = _dates(table, values, titles, reading)
    for what, column in keys.items():
        filled = table.body.columns[column].filled
        check_unkeyed(table, filled | ~kept, column, values, what, reading)
        kept &= filled
    note_unused(table, {*keys.values(), *values, *date_columns}, reading)
    if not kept.any():
        raise NoTable(f"{reading.label} has no rows of data below its headings. Export it again.")
    return dates[kept], kept


def _listed(table: Table, keys: dict[str, int], titles: Titles, reading: Reading) -> pd.DataFrame:
    known = _amount_columns(table)
    others = [c for c in table.holding("number") if c not in (*known, *keys.values())]
    by_heading = {table.heading(column): column for column in (*known, *others)}
    if not by_heading:
        raise reading.fault(
            "the table has no column of amounts. Add one headed 'amount' or 'weight'."
        )
    chosen = next(iter(by_heading))
    if len(by_heading) > 1:
        note = f"The amounts are those of {chosen}."
        stated = reading.choose("column", chosen * bool(known), note, options=list(by_heading))
        chosen = next((name for name in by_heading if words(name) == words(stated)), "")
        if not chosen:
            problem = f"it is not clear which of {listing(by_heading)} holds the amounts."
            raise reading.ask("column", problem, options=list(by_heading))
    column = by_heading[chosen]
    dates, kept = _keyed_rows(table, keys, [column], titles, reading)
    body = table.body.keeping(kept)
    values = read_numbers(body, [column], reading)[column].values
    names = {what: names_in(body, key) for what, key in keys.items()}
    rows = pd.DataFrame(
        {"date": dates, **names, "value": values, "row": body.row_numbers}, copy=False
    )
    if (empty := np.isnan(values)).all():
        raise NoTable(f"{reading.label} has no values: every amount is empty or marked as missing.")
    if empty.any():
        reading.notes.add(f"{empty.sum():,} rows have no amount and are left out.")
        return rows[~empty]
    return rows


def _matrix(
    table: Table, label_column: int, axes: tuple[str, str], titles: Titles, reading: Reading
) -> pd.DataFrame:
    columns = [column for column in table.holding("number") if column != label_column]
    if not columns:
        raise NoTable(f"{reading.label} has no column of amounts.")
    for column in columns:
        if not table.headings[column]:
            problem = "this column has values but no heading. Give it one, or delete it."
            raise reading.fault(problem, *table.body.place(0, column))
    dates, kept = _keyed_rows(table, {axes[0]: label_column}, columns, titles, reading)
    body = table.body.keeping(kept)
    numbers = read_numbers(body, columns, reading)
    values = np.concatenate([numbers[column].values for column in columns])
    across, down = np.divmod(given := np.flatnonzero(~np.isnan(values)), body.height)
    return pd.DataFrame(
        {
            "date": dates[down],
            axes[0]: names_in(body, label_column)[down],
            axes[1]: categorical([table.headings[column] for column in columns], across),
            "value": values[given],
            "row": body.row_numbers[down],
        }
    )
