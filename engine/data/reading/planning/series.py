"""Plans for time series: which columns say what series a row belongs to, and which hold values."""

from ....errors import listing
from ...kinds import BANK_SERIES_KINDS, NAMED_VARIABLE_KINDS
from ..account import NoTable, Reading
from ..locating.headings import are_fields
from ..locating.labels import field_label
from ..locating.table import Table
from ..plan import OTHER_NAME, VALUE, Plan
from ..vendors.spellings import FLAGS, SECURITY_CODES
from ..vocabulary import (
    CURRENCIES,
    field_kind,
    field_rank,
    is_field,
    is_identifier,
    like_a_field,
    side_field,
    tenor_of,
    words,
)
from .columns import amount_columns, sample_codes

KEY_ROLES = ("entity", "tenor", "variable", "kind", "country", "currency", "seniority", "clause")


def plan_series(table: Table, plan: Plan, reading: Reading) -> None:
    keys = {role: found[0] for role in KEY_ROLES[1:] if (found := _keys(table, role, plan.kind))}
    names = [c for role in ("entity", "lei", "security") for c in _keys(table, role, plan.kind)]
    names = [column for column in names if column not in table.told("security")]
    unknown = [c for c in table.holding("text", "rating") if c not in (*names, *keys.values())]
    unknown = [column for column in unknown if column not in table.stated]
    for column in unknown if "tenor" not in keys else ():
        texts = table.body.columns[column][:200_000].distinct()[1][:20]
        # Volumes such as "61M" are new on each date, where tenors tell one date's rows apart.
        if all(map(tenor_of, texts)) and (len(texts) == 1 or _repeated(table, names[:1])):
            keys["tenor"] = column
    if "variable" in keys and not table.told("variable") and _headed_by_fields(table):
        del keys["variable"]
    for column in (*unknown, *names) if "variable" not in keys else ():
        if column not in table.stated and _lists_fields(table, column, plan.kind):
            keys["variable"], names = column, [other for other in names if other != column]
    if names:
        keys["entity"] = _best_name(table, names, list(keys.values()), reading)
    else:
        keys |= _guessed_name(table, unknown, list(keys.values()), plan.kind, reading)
    plan.assign(OTHER_NAME, names)
    for role, column in keys.items():
        plan.assign(role, [column])
    values = _values(table, plan, reading)
    plan.assign(VALUE, values)
    plan.assign("date", _serving_dates(table, side_by_side=not keys))


def _headed_by_fields(table: Table) -> bool:
    fields = [table.fields.get(c, table.headings[c]) for c in table.holding("number")]
    return sum(side_field(field) == "range" for field in fields) > 1


def _lists_fields(table: Table, column: int, kind: str) -> bool:
    """As the items of a statement do."""
    texts = list(filter(None, table.body.columns[column][:200_000].distinct()[1][:300]))
    known = any(field_kind(text) and is_field(text) for text in map(_field, texts))
    return known and kind != "factors" and are_fields(texts, kind)


def _field(text: str) -> str:
    return field_label(text).field


def _repeated(table: Table, columns: list[int]) -> float:
    """The share of rows that the date and these columns do not tell from an earlier row."""
    codes = sample_codes(table, [*_serving_dates(table, side_by_side=False), *columns])
    return float(codes.duplicated().mean()) if len(codes.columns) else 1.0


def _keys(table: Table, role: str, kind: str) -> list[int]:
    """A column of numbers is a key only if something shows that they are codes."""
    own = [column for column in table.with_role(role) if not _numbers_rows(table, column)]
    worded = [column for column in own if table.contents[column] in ("text", "rating")]
    coded = role == "entity" or (role == "tenor" and kind not in NAMED_VARIABLE_KINDS)

    def is_code(column: int) -> bool:
        heading = table.headings[column]
        if words(heading) in (role, *SECURITY_CODES) or is_identifier(heading):
            return True
        if role == "variable" and table.contents[column] in ("number", "filter"):
            return bool(amount_columns(table))
        picked = table.contents[column] == "filter"
        return coded and not worded and (picked or _repeated(table, []) > 0.2)

    return [column for column in own if column in worded or is_code(column)]


def _numbers_rows(table: Table, column: int) -> bool:
    """An "ID" that is new on each date identifies the row, not the bank."""
    if column in table.stated or words(table.headings[column]) != "id" or table.body.height < 2:
        return False
    return sample_codes(table, [column])[column].is_unique and not _repeated(table, [])


def _best_name(table: Table, names: list[int], keys: list[int], reading: Reading) -> int:
    """The plainest heading, unless a register's number names more rows or tells more apart."""
    numbered = [c for c in names[1:] if is_identifier(table.headings[c])]
    first = names[0]
    if table.told("entity") or not numbered or not table.body.columns[numbered[0]].filled.all():
        return first
    steady = sample_codes(table, [first, numbered[0]]).drop_duplicates()[numbered[0]].is_unique
    telling = _repeated(table, [first, *keys]) <= _repeated(table, [numbered[0], *keys])
    if steady and telling and table.body.columns[first].filled.all():
        return first
    for other in names[1:]:
        pairs = sample_codes(table, {other, numbered[0]}).drop_duplicates()
        if len(pairs) == pairs.nunique().min() and table.body.columns[other].filled.all():
            reading.notes.add(
                f"{table.heading(first)} does not give each bank one name of its own, "
                f"so {table.heading(other)} names the banks."
            )
            return other
    return first


def _guessed_name(
    table: Table, unknown: list[int], keys: list[int], kind: str, reading: Reading
) -> dict[str, int]:
    """Where dates repeat, the column that best tells their rows apart."""
    before = _repeated(table, keys)
    if before <= 0.2 and table.body.across is None:
        return {}
    worded = [c for c in unknown if c not in keys and _may_name(table, c)]
    if not worded and kind in BANK_SERIES_KINDS and table.holding("date"):
        worded = [c for c in table.holding("number") if _is_code(table, c, keys)]
    if not worded:
        return {}
    left = {column: _repeated(table, [column, *keys]) for column in worded}
    best = min(worded, key=lambda c: (round(left[c], 1), table.contents[c] != "text"))
    if before > 0.2 and left[best] == before and table.holding("date"):
        return {}
    rivals = [c for c in worded if c != best and left[c] <= left[best]]
    if rivals or table.contents[best] == "number":
        note = f"{table.heading(best)} is read as the name of the institution."
        options = list(map(table.address, [best, *rivals]))
        reading.choose("entity_column", options[0], note, options=options, doubtful=True)
    return {"entity": best}


def _may_name(table: Table, column: int) -> bool:
    cells = table.body.columns[column][:200_000]
    return cells.filled.mean() > 0.5 and not (
        set(cells.distinct()[1]) <= CURRENCIES and len(cells.distinct()[1]) == 1
    )


def _is_code(table: Table, column: int, keys: list[int]) -> bool:
    """Whole numbers that come back on other dates, and tell all rows of a date apart."""
    heading = table.headings[column]
    if (
        column in (*keys, *table.stated)
        or like_a_field(heading)
        or len(table.holding("number")) < 2
    ):
        return False
    codes, texts = table.body.columns[column][:200_000].distinct()
    recurring = all(map(str.isdecimal, texts)) and 2 * len(texts) <= len(codes)
    return recurring and not _repeated(table, [column, *keys])


def _values(table: Table, plan: Plan, reading: Reading) -> list[int]:
    rated = plan.kind in ("", "covariates", "factors")
    taken = plan.having(OTHER_NAME, *KEY_ROLES)
    columns = [
        column
        for column, (content, heading) in enumerate(
            zip(table.contents, table.headings, strict=True)
        )
        if column not in taken and table.stated.get(column, VALUE) == VALUE
        if column in table.periods or not table.periods
        if table.role(column) != "date" and (column in table.stated or words(heading) not in FLAGS)
        if content == "number"
        or (content == "rating" and rated)
        or (content == "empty" and heading and table.role(column) in ("", VALUE))
        or (content == "text" and heading and field_rank(heading) is not None)
    ]
    if all(table.contents[column] == "empty" for column in columns):
        raise NoTable(f"{reading.label} has no column of numbers beside its dates or names.")
    plain = [column for column in columns if not field_label(table.headings[column]).tenor]
    if not plan.having("variable") or len(plain) < 2:
        return columns
    # Where a column names the variable, one other holds its value; or else one for each bank.
    if amounts := [column for column in amount_columns(table) if column in plain]:
        return amounts[:1] if plan.having("entity") or not table.told(VALUE) else columns
    if plan.having("entity"):
        offered = list(map(table.address, plain))
        problem = f"it is not clear which of {listing(offered)} holds the values."
        raise reading.ask("column", problem, options=offered)
    return columns


def _serving_dates(table: Table, side_by_side: bool) -> list[int]:
    """One column of dates; with `side_by_side`, one for each block of series."""
    dated = table.holding("date")
    preferred = [column for column in table.with_role("date") if column in dated] + dated
    if not side_by_side:
        return preferred[:1]
    # Of date columns next to each other, such as a day and its period, one serves.
    runs: list[list[int]] = []
    for column in dated:
        if column - 1 in dated:
            runs[-1].append(column)
        else:
            runs.append([column])
    return [min(run, key=preferred.index) for run in runs]
