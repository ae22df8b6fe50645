"""The raw cells of an uploaded sheet. A click on a column or a row offers the roles it can have."""

from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from ...components.widgets import button
from ...engine.data.reading import steering
from ...engine.data.reading.account import Reading
from ...engine.data.reading.opening.grid import letters_of
from ...engine.data.reading.plan import FILTER, LEFT_OUT, OTHER_NAME, VALUE

_ROLE_WORDS = {
    "entity": "Bank",
    OTHER_NAME: "Other name",
    "lei": "LEI",
    "daily_volume": "Daily volume",
}
_OFFERED = {
    "network": ("date", "source", "target"),
    "claims": ("date", "lender", "borrower"),
    "holdings": ("date", "entity", "security"),
}
_USUAL = ("date", "entity", "variable", "security", "tenor", "country")
_ROW_ROLES = {
    steering.FIRST_HEADING: "The headings begin here",
    steering.FIRST_DATA: "The data begins here",
    steering.LAST_DATA: "The table ends here",
}


def raw_grid(reading: Reading) -> Component | None:
    if not (raw_cells := reading.raw_cells):
        return None
    roles = [steering.role_of_column(reading, number) for number in raw_cells.columns]
    heads = [
        _column_head(reading, n, role) for n, role in zip(raw_cells.columns, roles, strict=True)
    ]
    rows, previous = [], 0
    for number, cells in raw_cells.rows.items():
        skipping = "skipping " * (number > previous + 1)
        head = html.Th(_pointer("row", number, str(number), f"Row {number}"), scope="row")
        data = [
            html.Td(cell, className="unused" if role == LEFT_OUT else None)
            for cell, role in zip(cells, roles, strict=True)
        ]
        rows.append(html.Tr([head, *data], className=skipping + _part(reading, number)))
        previous = number
    table = html.Table([html.Thead(html.Tr([html.Th("Row"), *heads])), html.Tbody(rows)])
    more = raw_cells.width - len(raw_cells.columns)
    hint = "Click a column's letter or a row's number to say what it is."
    hint += f" {more:,} more columns are not shown: name them under More settings." * (more > 0)
    return html.Div(
        [
            html.H3(["The file as it stands", html.Small(hint)]),
            html.Div(id="pointed"),
            html.Div(table, className="raw-grid", tabIndex=0),
        ]
    )


def _role_word(role: str) -> str:
    return _ROLE_WORDS.get(role, role.capitalize())


def _part(reading: Reading, number: int) -> str:
    if not (plan := reading.plan) or plan.first_row <= number <= plan.last_row:
        return "data"
    return "header" if number in plan.header_rows else "outside"


def _pointer(axis: str, number: int, content: Any, label: str) -> Component:
    props: dict[str, Any] = {"aria-label": label}
    id = {"type": "point-at", "axis": axis, "number": number}
    return html.Button(content, id=id, type="button", **props)


def _column_head(reading: Reading, number: int, role: str) -> Component:
    unplanned = role == LEFT_OUT and not reading.tables and not reading.settings.leave_out
    words = ["" if unplanned else _role_word(role)]
    if steering.paired_with(reading, "where", number) and role != FILTER:
        words = [_role_word(FILTER)] if role == LEFT_OUT else [*words, "filtered"]
    letters, said = letters_of(number), ", ".join(words)
    style = {LEFT_OUT: "role-none", VALUE: "role-value"}.get(role, "role-key")
    content = [letters, html.Small(said or "No role")]
    pointer = _pointer("column", number, content, f"Column {letters}: {said or 'no role'}")
    return html.Th(pointer, scope="col", className=style)


def offer(reading: Reading, axis: str, number: int) -> list[Component]:
    """What the user can say of the column or row that she clicked."""
    said = {name: steering.paired_with(reading, name, number) for name in ("where", "headings")}
    state = dcc.Store(id="pointed-at", data={"axis": axis, "number": number, **said})
    return [_roles(reading, axis, number), state]


def _roles(reading: Reading, axis: str, number: int) -> Component:
    if axis == "row":
        buttons = [_role_button(words, role) for role, words in _ROW_ROLES.items()]
        return html.Div([html.Strong(f"Row {number}"), *buttons], className="pointed")
    kind = reading.choices["kind"].value if "kind" in reading.choices else ""
    current = steering.role_of_column(reading, number)
    roles = (*_OFFERED.get(kind, _USUAL), VALUE, LEFT_OUT)
    buttons = [_role_button(_role_word(role), role, role == current) for role in roles]
    heading = dmc.TextInput(
        id={"type": "column-says", "setting": "headings"},
        label="Another heading",
        value=next(iter(steering.paired_with(reading, "headings", number)), ""),
        size="xs",
        debounce=True,
    )
    title = html.Strong(f"Column {letters_of(number)}")
    fields = html.Div([_filter(reading, number), heading], className="pointed-fields")
    return html.Div([title, *buttons, _role_button("As found", ""), fields], className="pointed")


def _role_button(words: str, role: str, current: bool = False) -> Component:
    props: dict[str, Any] = {"aria-pressed": str(current).lower()}
    return button(words, {"type": "give-role", "role": role}, primary=current, **props)


def _filter(reading: Reading, number: int) -> Component | None:
    kept = steering.paired_with(reading, "where", number)
    values = dict.fromkeys(kept, "") | (reading.raw_cells.values if reading.raw_cells else {}).get(
        number, {}
    )
    if not values:
        return None
    data: Any = [
        {"value": v, "label": f"{v}: {words}" if words else v} for v, words in values.items()
    ]
    return dmc.MultiSelect(
        id={"type": "column-says", "setting": "where"},
        label="Keep only the rows with",
        data=data,
        value=kept,
        placeholder="" if kept else "Any value",
        searchable=True,
        size="xs",
    )
