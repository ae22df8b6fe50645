"""A file of the EBA's transparency exercise, planned and read with its codebook."""

import numpy as np
import pandas as pd

from ....errors import listing
from ...kinds import BALANCE_SHEET, TITLES
from ..account import NoTable, Reading
from ..cells.numbers import read_numbers
from ..locating.overruling import filtered
from ..locating.rows import categorical, dates_of_rows, names_in
from ..locating.table import Table
from ..plan import OTHER_NAME, VALUE, Plan
from ..vendors import eba
from ..vocabulary import words

BREAKDOWN = "breakdown"
Meanings = dict[str, dict[str, str]]


def read_transparency(
    table: Table, kind: str, codebook: eba.Codebook | None, reading: Reading
) -> Table:
    """Returns the table as it is after the user's filter."""
    assert reading.plan
    columns = {words(heading): column for column, heading in enumerate(table.headings)}
    meanings = (codebook.meanings if codebook else {}) | {"item": _item_labels(table, columns)}
    for name in set(meanings) & set(columns):
        reading.meanings[reading.plan.columns[columns[name]].number] = meanings[name]
    _plan(table, reading.plan, columns)
    table = filtered(table, reading)
    rows = _rows(table, reading.plan, columns, meanings, reading)
    if codebook:
        reading.notes.add(f"This is a transparency file of the EBA, decoded with {codebook.label}.")
    else:
        reading.notes.warn(
            "This is a transparency file of the EBA. Give its metadata workbook too, to have banks "
            "and countries by name."
        )
    for own in _kinds(rows, kind, table, reading):
        if own == "covariates":
            reading.tables[own] = _variables(rows, meanings, reading)
        elif own == "holdings":
            reading.tables[own] = _holdings(rows, table, columns, meanings, reading)
        else:
            item = _added_up(_of_item(rows, own, meanings, reading), [], meanings, reading)
            reading.tables[own] = item.assign(variable=categorical([""], np.zeros(len(item), int)))
    if codebook and (listed := codebook.banks["entity"].isin(rows["entity"].unique())).any():
        reading.tables["entities"] = codebook.banks[listed]
    return table


def _plan(table: Table, plan: Plan, columns: dict[str, int]) -> None:
    plan.assign(BREAKDOWN, [columns[name] for name in eba.TOTALS if name in columns])
    plan.assign(
        OTHER_NAME, [columns[name] for name in ("lei code", "bank name") if name in columns]
    )
    plan.assign("variable", [columns[name] for name in ("item", "label") if name in columns])
    for role, usual in (("entity", "lei code"), ("date", "period"), (VALUE, "amount")):
        plan.assign(role, table.told(role)[:1] or [columns[usual]])


def _item_labels(table: Table, columns: dict[str, int]) -> dict[str, str]:
    positions, items = table.body.columns[columns["item"]].distinct()
    if "label" not in columns:
        return {item: f"Item {item}" for item in items}
    labels = list(
        names_in(table.body.rows(np.unique(positions, return_index=True)[1]), columns["label"])
    )
    return {
        item: label if label and labels.count(label) == 1 else f"{label} ({item})".strip()
        for item, label in zip(items, labels, strict=True)
    }


def _rows(
    table: Table, plan: Plan, columns: dict[str, int], meanings: Meanings, reading: Reading
) -> pd.DataFrame:
    """Date, entity, value and row, with the codes of the item and of each dimension."""
    body, keys = table.body, plan.keys(("date", "entity", VALUE))
    if table.told(VALUE) == [keys[VALUE]]:
        reading.choose("column", "")
    else:
        reading.decline(
            "column", f"the values are in one column, such as {table.heading(keys[VALUE])}"
        )
    dates = dates_of_rows(table, keys["date"], [keys[VALUE]], reading)
    leis = names_in(body, columns["lei code"])
    rows = pd.DataFrame(
        {
            "date": dates,
            "entity": _banks(table, keys["entity"], columns, meanings, reading),
            **{n: names_in(body, columns[n]) for n in ("item", *eba.TOTALS) if n in columns},
            "value": read_numbers(body, [keys[VALUE]], reading)[keys[VALUE]].values,
            "row": body.row_numbers,
        }
    )
    if (others := np.asarray(leis.categories.str.upper() == eba.OTHER_BANKS)[leis.codes]).any():
        reading.notes.add("'All other banks' is a sum and no bank, and is left out.")
    rows = rows[~others & rows["value"].notna() & rows["date"].notna()]
    if rows.empty:
        raise NoTable(f"{reading.label} has no values of a single bank.")
    return rows


def _banks(
    table: Table, column: int, columns: dict[str, int], meanings: Meanings, reading: Reading
) -> pd.Categorical:
    codes, names = names_in(table.body, column), dict(meanings.get("lei code", {}))
    if "bank name" in columns and column == columns["lei code"]:
        firsts = table.body.rows(np.unique(codes.codes, return_index=True)[1])
        own = zip(codes.categories.str.upper(), names_in(firsts, columns["bank name"]), strict=True)
        names = dict(own) | names
    unknown = [c for c in codes.categories if c.upper() not in (*names, eba.OTHER_BANKS)]
    if unknown and names and column == columns["lei code"]:
        reading.notes.warn(f"The metadata does not name {listing(unknown, 3)}. Is it of this year?")
    return categorical([names.get(code.upper()) or code for code in codes.categories], codes.codes)


def _kinds(rows: pd.DataFrame, stated: str, table: Table, reading: Reading) -> list[str]:
    items = {item[2:] for item in rows["item"].unique()}
    if table.told("security") or all(item.startswith(eba.SOVEREIGN_ITEMS) for item in items):
        kinds = ["holdings"]
    else:
        kinds = [kind for kind in ("equity", "assets") if items & set(eba.ITEMS[kind])]
    kinds = [stated] if stated else kinds or ["covariates"]
    offered = ("holdings", "covariates", *BALANCE_SHEET)
    if stated not in ("", *offered):
        raise reading.ask("kind", f"a transparency file gives only {listing(offered)}.")
    note = f"Read as {listing(TITLES[kind] for kind in kinds)}. It also offers "
    note += "holdings, by item." if kinds == ["covariates"] else "every item, as covariates."
    reading.choose("kind", kinds[0] if len(kinds) == 1 else "", note * (not stated))
    return kinds


def _of_item(rows: pd.DataFrame, kind: str, meanings: Meanings, reading: Reading) -> pd.DataFrame:
    """The one item that the filter leaves, or else the kind's usual one."""
    items = sorted(rows["item"].unique())
    usual = ([item for item in items if item[2:] == code] for code in eba.ITEMS.get(kind, ()))
    chosen = items if len({item[2:] for item in items}) == 1 else next(filter(None, usual), [])
    if not chosen or (len(chosen) < len(items) and "item=" in reading.settings.where.lower()):
        offered = listing((f"{item} ({meanings['item'][item][:50]})" for item in items), 6)
        raise reading.fault(
            f"{TITLES[kind]} need one item. Set where=Item=... to one of {offered}."
        )
    label = meanings["item"][chosen[-1]]
    reading.notes.add(f"Item {listing(chosen)} is read as {TITLES[kind]}: {label}.")
    return rows[rows["item"].isin(chosen)].drop(columns="item")


def _in_words(rows: pd.DataFrame, names: list[str], meanings: Meanings) -> pd.Categorical:
    """For each row, its codes in these columns as one name. A total goes without saying."""
    groups = rows.groupby(names, observed=True, sort=False).ngroup().to_numpy()
    spelt = []
    for codes in rows[names].iloc[np.unique(groups, return_index=True)[1]].itertuples(index=False):
        parts = [
            meanings.get(name, {}).get(code) or f"{name.capitalize()} {code}"
            for name, code in zip(names, codes, strict=True)
            if code not in ("", eba.TOTALS.get(name))
        ]
        spelt.append(" | ".join(parts) or "No breakdown")
    return categorical(spelt, groups)


def _variables(rows: pd.DataFrame, meanings: Meanings, reading: Reading) -> pd.DataFrame:
    dimensions = [name for name in eba.TOTALS if name in rows]
    reading.notes.add("Each item and breakdown is a variable of its own. Nothing is added up.")
    variables = _in_words(rows, ["item", *dimensions], meanings)
    return rows[["date", "entity", "value", "row"]].assign(variable=variables)


def _holdings(
    rows: pd.DataFrame, table: Table, columns: dict[str, int], meanings: Meanings, reading: Reading
) -> pd.DataFrame:
    assert reading.plan
    rows = _of_item(rows, "holdings", meanings, reading)
    told = [name for name in eba.TOTALS if name in rows and columns[name] in table.told("security")]
    usual = [name for name in eba.SECURITY_DIMENSIONS if name in rows]
    apart = told or [name for name in usual if rows[name].nunique() > 1] or usual[-1:]
    if not apart:
        raise reading.ask("security_column", "the item has no countries or classes to hold.")
    reading.plan.assign("security", [columns[name] for name in apart])
    rows = _added_up(rows, apart, meanings, reading)
    for name in apart:
        rows = _without_total(_without_parts(rows, name), name, reading)
    if "country" in apart and rows["country"].isin(eba.REGIONS).any():
        reading.notes.add("A region stands for those of its countries that are not named.")
    securities = _in_words(rows, apart, meanings)
    return rows[["date", "entity", "row"]].assign(security=securities, amount=rows["value"])


def _beside(rows: pd.DataFrame, name: str, wanted: pd.Series) -> pd.Series:
    """For each row, whether a wanted row differs from it in this dimension alone."""
    others = [rows[column] for column in rows if column not in (name, "value", "row")]
    return wanted.groupby(others, observed=True).transform("any")


def _without_parts(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    for whole, parts in eba.PARTS.get(name, {}).items():
        if (within := rows[name].isin(parts.split())).any():
            rows = rows[~(within & _beside(rows, name, rows[name] == whole))]
    return rows


def _added_up(
    rows: pd.DataFrame, apart: list[str], meanings: Meanings, reading: Reading
) -> pd.DataFrame:
    """Over each other dimension: its total where that is reported, else the sum of its parts."""
    for name in [name for name in eba.TOTALS if name in rows and name not in apart]:
        total = rows[name].isin(("", eba.TOTALS[name]))
        rows = _without_parts(rows[total | ~_beside(rows, name, total)], name)
        others = [column for column in rows if column not in (name, "value", "row")]
        if rows.duplicated([*others, name]).any():  # left for the rule on duplicates
            rows = rows.drop(columns=name)
            continue
        summed = rows.groupby(others, observed=True, sort=False).agg({"value": "sum", "row": "min"})
        if len(summed) < len(rows):
            parts = listing(_in_words(rows, [name], meanings).categories, 4)
            reading.notes.add(f"The file has no total by {name}, so these are added up: {parts}.")
        rows = summed.reset_index()
    return rows


def _without_total(rows: pd.DataFrame, name: str, reading: Reading) -> pd.DataFrame:
    total = rows[name].isin(("", eba.TOTALS[name]))
    if total.all() or not total.any():
        return rows
    whole, parts = rows.loc[total, "value"].sum(), rows.loc[~total, "value"].sum()
    share = parts / whole if whole else 1
    say = reading.notes.add if abs(share - 1) < 0.01 else reading.notes.warn
    say(f"Totals by {name} are left out. The rows that name one add up to {share:.0%} of them.")
    if lost := sorted(set(rows["entity"].unique()) - set(rows.loc[~total, "entity"].unique())):
        reading.notes.warn(
            f"These banks report no breakdown by {name}, and are left out: {listing(lost, 12)}. "
            "To keep them, name another breakdown in security_column=..."
        )
    return rows[~total]
