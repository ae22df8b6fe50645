"""The kind of a table that is no time series, from its columns and its name."""

import re

from ...kinds import COLUMNS, TITLES
from ..account import NoTable, Reading
from ..locating.labels import field_label
from ..locating.table import Table
from ..locating.titles import Titles
from ..vocabulary import attribute_of, end_of_link, is_field, role_of, words
from .columns import amount_columns, holder_columns, sample_codes


def kind_of_layout(table: Table, titles: Titles, reading: Reading) -> str:
    """ "" for time series, whose labels tell their kind."""
    why = "its columns"
    kind = (
        _told_kind(table)
        or _balance_sheet_kind(table, titles)
        or _exposure_kind(table)
        or _list_kind(table)
    )
    if not kind and titles.mentioned_kind in ("holdings", "network", "entities", "events"):
        labelled = table.holding("text", "rating") or not table.holding("date")
        kind, why = titles.mentioned_kind if labelled else "", "its name"
    numbers = table.holding("number")
    if not (kind or table.holding("date") or titles.mentioned_kind or reading.settings.date):
        if len(numbers) < 2 or not table.holding("text", "rating"):
            raise NoTable(
                f"{reading.label} has no table with dates, holdings or entities. "
                "State its kind, or compare it with the templates."
            )
        if not any(_is_field(table, column) for column in numbers):
            kind, why = "holdings", ""
    if kind:
        note = f"Read as {TITLES[kind]}, going by {why}."
        guess = f"Nothing names the kind: read as {TITLES[kind]}."
        reading.choose("kind", kind, note if why else guess, doubtful=not why)
    return kind


def _is_field(table: Table, column: int) -> bool:
    return is_field(field_label(table.fields.get(column, table.headings[column])).field)


def _told_kind(table: Table) -> str:
    kinds = {"security": "holdings", "source": "network", "target": "network"}
    kinds |= dict.fromkeys(("lender", "borrower"), "claims")
    return next((kind for role, kind in kinds.items() if table.told(role)), "")


def _balance_sheet_kind(table: Table, titles: Titles) -> str:
    """The columns and the name must agree, since these kinds share their names with others."""
    named = {words(re.sub(r"\s*\(\d+\)$", "", name)) for name in titles.names}
    attributes = set(map(attribute_of, table.headings))
    sides = set(map(end_of_link, table.headings))
    if "claims" in named and {"lender", "creditor"} & sides and table.with_role("source"):
        return "claims"
    undated = not table.holding("date")
    if "lending" in attributes and (
        "claim totals" in named or (undated and "borrowing" in attributes)
    ):
        return "claim_totals"
    described = all(
        attribute_of(table.headings[c])
        for c in table.holding("number")
        if table.role(c) != "security"
    )
    told = "securities" in named or attributes & {"marketable", "daily_volume", "market"}
    return "securities" if table.with_role("security") and described and told and undated else ""


def _exposure_kind(table: Table) -> str:
    if table.with_role("source") and table.with_role("target"):
        return "network"
    worded, numbers = table.holding("text", "rating"), table.holding("number")
    securities, holders = table.with_role("security"), holder_columns(table)
    if securities and holders and amount_columns(table):
        # An ISIN that belongs to one bank each is its own share: a second name, not a holding.
        pairs = sample_codes(table, [holders[0], securities[0]]).drop_duplicates()
        own_shares = 1 < len(pairs) == pairs.nunique().min()
        vague = words(table.headings[amount_columns(table)[0]]) in ("value", "market value")
        return "" if own_shares and vague and table.holding("date") else "holdings"
    if not worded or len(numbers) < 2 or any(_is_field(table, c) for c in numbers):
        return ""
    rows = {name.casefold() for name in table.body.columns[worded[0]][:5000].distinct()[1]}
    if sum(table.headings[column].casefold() in rows for column in numbers) > len(numbers) / 2:
        return "network"
    return "holdings" if securities and not holders else ""


def _list_kind(table: Table) -> str:
    if table.holding("number"):
        return ""
    if table.with_role("start") or "event" in map(words, table.headings):
        return "events"
    described = any(table.with_role(role) for role in COLUMNS["entities"][1:])
    listed = described and table.with_role("entity") and not table.holding("date")
    # A sheet that describes other files has their headings where banks would be.
    names = table.body.columns[table.with_role("entity")[0]].distinct()[1] if listed else []
    return (
        "entities" if 2 * sum(len(n) > 3 and bool(role_of(n)) for n in names) < len(names) else ""
    )
