"""Plans for holdings, networks and claims, as lists or as matrices."""

import re

from ....errors import listing
from ..account import NoTable, Reading
from ..locating.table import Table
from ..plan import OTHER_NAME, VALUE, Plan
from ..vocabulary import attribute_of, end_of_link, role_of, words
from .columns import amount_columns, holder_columns, names_a_bank

# Dates that holdings list beside that of the report.
_OF_A_SECURITY = re.compile(r"matur|issu|expir|redem|settle|purchase|acqui|coupon|call|fallig")
# What `rows` may say of a matrix, and the role that the names of the rows then have.
_AXES = {
    "holdings": {"securities": "security", "entities": "entity"},
    "network": {"targets": "target", "sources": "source"},
    "claims": {"lenders": "lender", "borrowers": "borrower"},
}
_AXIS_WORDS = {"targets": "targets, which receive", "sources": "sources, which send"}


def plan_positions(table: Table, plan: Plan, reading: Reading) -> None:
    planners = {"holdings": _holdings, "network": _network, "claims": _claims}
    planners.get(plan.kind, _claim_totals)(table, plan, reading)
    dated = table.holding("date")
    named = [column for column in table.with_role("date") if column in dated]
    unnamed = [c for c in dated if not _OF_A_SECURITY.search(words(table.headings[c]))]
    if not named and unnamed and not reading.settings.date:
        named = unnamed
        note = f"{table.heading(named[0])} is read as the date of the report."
        reading.notes.warn(
            f"{note} If it is another date, set leave_out={table.address(named[0])}."
        )
    plan.assign("date", named[:1])


def _holdings(table: Table, plan: Plan, reading: Reading) -> None:
    holders = holder_columns(table)[:1]
    amounts, numbers = amount_columns(table), table.holding("number")
    worded = [column for column in table.holding("text", "rating") if column not in amounts]
    securities = [*table.with_role("security"), *table.with_role("country")][:1]
    one_bank = reading.settings.name and not holders
    if not (holders and securities) and (amounts or len(numbers) == 1) and not one_bank:
        unnamed = [column for column in worded if column not in holders + securities]
        if len(holders + securities + unnamed) > 1:
            holders = holders or [unnamed.pop(0)]
            securities = securities or unnamed[:1]
            reading.notes.warn(
                f"{table.heading(holders[0])} is read as the bank and "
                f"{table.heading(securities[0])} as the security. "
                "If that is wrong, set entity_column=... and security_column=..."
            )
    told_matrix = len(table.told(VALUE)) > 1 or (table.told(VALUE) and reading.settings.rows)
    if holders and securities and (amounts or len(numbers) == 1 or names_a_bank(table, holders[0])):
        plan.assign(OTHER_NAME, holder_columns(table)[1:])
        _list(table, plan, {"entity": holders[0], "security": securities[0]}, reading)
    elif (amounts or one_bank) and (securities or worded) and not (holders or told_matrix):
        _list(table, plan, {"security": (securities or worded)[0]}, reading)
    elif amounts and not table.told(VALUE):
        problem = "the holdings have no column 'security'."
        raise reading.ask("security_column", problem, options=_addresses(table, worded))
    else:
        column = (table.told("entity") or table.with_role("security") or worded or [0])[0]
        corner = words(table.headings[column]).partition(" ")[0]
        by_bank = table.told("entity") or (
            role_of(corner) in ("entity", "lei") and names_a_bank(table, column)
        )
        _matrix(table, plan, column, "entities" if by_bank else "securities", reading)


def _network(table: Table, plan: Plan, reading: Reading) -> None:
    sources, targets = table.with_role("source"), table.with_role("target")
    if not (sources and targets) and (ends := _unnamed_ends(table, sources, targets, reading)):
        sources, targets = ends[:1], ends[1:]
        reading.notes.warn(
            f"{table.heading(ends[0])} is read as the source and {table.heading(ends[1])} as the "
            "target. If that is wrong, set source_column=... and target_column=..."
        )
    if sources and targets:
        _list(table, plan, {"source": sources[0], "target": targets[0]}, reading)
        if end_of_link(table.headings[sources[0]]) in ("borrower", "debtor"):
            reading.notes.add("The borrower is the source of distress, and the lender its target.")
    elif len(table.holding("number", "empty")) < 2:
        raise reading.fault(
            "a network needs the columns source, target and weight, or a square matrix. "
            "Head the columns so, or set source_column=... and target_column=..."
        )
    else:
        column = (sources or targets or table.holding("text", "rating") or [0])[0]
        corner = role_of(words(table.headings[column]).partition(" ")[0])
        sending = table.told("source") or (corner == "source" and not table.told("target"))
        _matrix(table, plan, column, "sources" if sending else "targets", reading)


def _claims(table: Table, plan: Plan, reading: Reading) -> None:
    def side(role: str, *headings: str) -> list[int]:
        headed = [c for c, text in enumerate(table.headings) if end_of_link(text) in headings]
        return (table.told(role) or [c for c in headed if c not in table.stated])[:1]

    lenders, borrowers = (
        side("lender", "lender", "creditor"),
        side("borrower", "borrower", "debtor"),
    )
    plain = bool(lenders and borrowers)
    if not plain:
        sources, targets = table.with_role("source")[:1], table.with_role("target")[:1]
        headed = sources + targets if sources and targets and not (lenders or borrowers) else []
        ends = headed or _unnamed_ends(table, lenders, borrowers, reading)
        if not ends:
            column = (lenders or borrowers or table.holding("text", "rating") or [0])[0]
            return _matrix(table, plan, column, "borrowers" if borrowers else "lenders", reading)
        lenders, borrowers = ends[:1], ends[1:]
    (reading.notes.add if plain else reading.notes.warn)(
        f"The lender is read from '{table.heading(lenders[0])}', "
        f"and the borrower from '{table.heading(borrowers[0])}'."
        + " If that is wrong, set lender_column=... and borrower_column=..."
        * (not plain)
    )
    return _list(table, plan, {"lender": lenders[0], "borrower": borrowers[0]}, reading)


def _claim_totals(table: Table, plan: Plan, reading: Reading) -> None:
    columns = {attribute_of(heading): c for c, heading in enumerate(table.headings)}
    banks = holder_columns(table) or table.holding("text")
    if "lending" not in columns or not banks:
        raise reading.fault(
            "the totals need the columns 'entity' and 'lending'. "
            "Add them, or rename others with headings=OLD=lending."
        )
    plan.assign("entity", banks[:1])
    for side in {"lending", "borrowing"} & set(columns):
        plan.assign(side, [columns[side]])


def _unnamed_ends(table: Table, first: list[int], second: list[int], reading: Reading) -> list[int]:
    """The two ends of a list of links whose headings do not tell both; none for a matrix."""
    amounts, worded = amount_columns(table), table.holding("text", "rating")
    usable = [c for c in table.holding("text", "rating", "number") if c not in amounts]
    if reading.settings.rows or _is_bare_square(table) or len(table.told(VALUE)) > 1:
        return []
    label = (worded or [0])[0]
    rows = {name.casefold() for name in table.body.columns[label][:5000].distinct()[1]}
    if sum(table.headings[c].casefold() in rows for c in usable if c != label) > len(usable) / 3:
        return []
    if len(worded) < 2 and not (len(usable) == 3 or (amounts and len(usable) == 2)):
        return []
    free = [c for c in (worded if len(worded) > 1 else usable) if c not in first[:1] + second[:1]]
    return (first[:1] or [free.pop(0)]) + (second[:1] or free[:1])


def _is_bare_square(table: Table) -> bool:
    return table.body.height == table.body.width == len(table.holding("number"))


def _addresses(table: Table, columns: list[int]) -> list[str]:
    return list(map(table.address, columns))


def _list(table: Table, plan: Plan, keys: dict[str, int], reading: Reading) -> None:
    for role, column in keys.items():
        plan.assign(role, [column])
    known = [column for column in amount_columns(table) if column not in keys.values()]
    others = [c for c in table.holding("number") if c not in (*known, *keys.values())]
    offered = _addresses(table, known + others)
    if not offered and plan.kind == "network" and not reading.settings.column:
        reading.notes.warn("The links have no weights, so each counts as 1.")
        return
    if not offered:
        raise reading.fault("the table has no column of amounts. Add one, or name it in column=...")
    if reading.settings.column and len(table.told(VALUE)) != 1:
        reading.decline("column", f"it must name one of {listing(offered)}")
    if not known and len(offered) > 1:
        problem = f"it is not clear which of {listing(offered)} holds the amounts."
        raise reading.ask("column", problem, options=offered)
    note = f"The amounts are those of {offered[0]}." if len(offered) > 1 else ""
    reading.choose("column", offered[0], note, options=offered)
    plan.assign(VALUE, (known + others)[:1])


def _matrix(table: Table, plan: Plan, names: int, inferred: str, reading: Reading) -> None:
    axes = _AXES[plan.kind]
    note = f"The rows of the matrix are read as the {_AXIS_WORDS.get(inferred, inferred)}."
    if (down := reading.choose("rows", inferred, note, options=list(axes))) not in axes:
        raise reading.ask("rows", f"the rows of this matrix cannot be {down}.", options=list(axes))
    if table.contents[names] == "date":
        problem = "no column names the rows of the matrix."
        raise reading.ask(f"{axes[down]}_column", problem)
    (plan.across,) = set(axes.values()) - {axes[down]}
    if plan.kind != "holdings" and _is_bare_square(table):
        names = -1
        _name_bare_rows(plan, reading)
    else:
        plan.assign(axes[down], [names])
    values = [column for column in table.told(VALUE) or table.holding("number") if column != names]
    if not values:
        raise NoTable(f"{reading.label} has no column of amounts.")
    if table.told(VALUE):
        reading.choose("column", "")
    else:
        reading.decline("column", table.lacks(reading.settings.column))
    plan.assign(VALUE, values)


def _name_bare_rows(plan: Plan, reading: Reading) -> None:
    if any(column.heading for column in plan.columns):
        reading.notes.add("The rows have no names, and are taken in the order of the columns.")
        return
    for number, column in enumerate(plan.columns, 1):
        column.heading = f"Bank {number}"
    reading.notes.warn(
        "The matrix has no bank names, so its banks are numbered by position. To use it with other "
        "tables, add a row of names, or set headings=A=NAME,B=NAME,..."
    )
