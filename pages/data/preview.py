"""How each uploaded sheet was read, with a control for each inference."""

import re
from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import dcc, html
from dash.development.base_component import Component

from ...components.widgets import bullets, button, notice, plain_table, select
from ...engine.data.description import contents, period
from ...engine.data.kinds import COLUMNS, TITLES
from ...engine.data.reading.account import KIND_WAY_OUT, Choice, Reading
from ...engine.data.reading.isolation import StoppedError
from ...engine.data.reading.settings import INFER, LEAVE_OUT, OPTIONS, ROLE_SETTINGS
from ...engine.data.reading.staging import StagedSheet
from ...engine.errors import counted
from .pointing import raw_grid

_SHOWN_ROWS = 8
_LABELS = {
    "kind": "Kind of table",
    "date_order": "Date order",
    "unit": "Unit in the file",
    "column": "Column of values",
    "name": "Name",
    "tenor": "Tenor",
    "seniority": "Seniority",
    "currency": "Currency",
    "date": "Date of the table",
    "rows": "Rows of the matrix",
    "duplicates": "Duplicates",
    "decimal": "Decimal mark",
    "separator": "Separator",
    "encoding": "Encoding",
    "times": "Times of day",
    "dates": "The dates run",
    "skip_rows": "Rows to skip",
    "header_rows": "Rows of headings",
    "last_row": "Last row",
    **{setting: f"Column of the {role}" for role, setting in ROLE_SETTINGS.items()},
    "entity_column": "Column of the bank",
    "where": "Rows to keep",
    "forecasts": "Forecasts",
    "leave_out": "Columns to leave out",
    "headings": "Other headings",
    "missing": "More words for missing",
}
# Any sheet may need these, but few do. They come forward once they are set or asked for.
_IN_RESERVE = (
    *("dates", "skip_rows", "header_rows", "last_row", "date_column", "entity_column"),
    *("variable_column", "security_column", "where", "leave_out", "headings", "missing"),
    "duplicates",
)
_ALWAYS_OFFERED = ("name", "column", *_IN_RESERVE)
_COLUMN_WORDS = {
    "entity": "institution",
    "lender": "lender (who loses if the borrower fails)",
    "source": "source (sends distress)",
    "target": "target (receives it)",
}
_UNITS = {"bp": "basis points", "percent": "percent", "decimal": "decimals"}
_DUPLICATES = {"refuse": "must be equal", "last": "take the last", "sum": "add them up"}
_VALUE_HEADINGS = {"cds": "spread, bp", "rates": "value, decimal"}


def title_of(kind: str) -> str:
    title = TITLES[kind].removeprefix("a ")
    return title[0].upper() + title[1:]


def in_page_words(message: object) -> str:
    """The reader names its settings as a command takes them. Here they are controls."""
    text = str(message).replace(KIND_WAY_OUT, "choose its kind below.")

    def control(match: re.Match[str]) -> str:
        return f"“{_LABELS[match[1]]}”" + ("" if match[2] else " to ")

    text = re.sub(rf"(?<![\w=,'])({'|'.join(_LABELS)})=(\.\.\.)?", control, text)
    text = re.sub(r"” to (?=.*(cannot be obeyed|not apply here|no longer applies))", "” as ", text)
    return text + "." * text.endswith("”")


def sheet_key(sheet: StagedSheet) -> str:
    return f"{sheet.file.key}/{sheet.scope}"


def preview(sheets: list[StagedSheet], shown: str | None) -> list[Component]:
    """A list of the sheets, and one in full: the chosen one, or the first that needs attention."""

    def urgency(sheet: StagedSheet) -> tuple[bool, ...]:
        reading = sheet.reading
        doubtful = bool(reading.notes.warnings)
        return sheet_key(sheet) == shown, bool(reading.error), doubtful, bool(reading.tables)

    current = max(sheets, key=urgency)
    entries = [_entry(sheet, position, sheet is current) for position, sheet in enumerate(sheets)]
    choices = _choices(current)
    state = {
        "keys": list(map(sheet_key, sheets)),
        "shown": sheet_key(current),
        "values": {choice.setting: choice.value for choice in choices},
    }
    return [
        html.Div(entries, className="sheets"),
        html.Div(_detail(current, choices, sum(map(current.is_like, sheets))), id="sheet"),
        dcc.Store(id="preview-state", data=state),
    ]


def _entry(sheet: StagedSheet, position: int, current: bool) -> Component:
    reading = sheet.reading
    if reading.error:
        asked = any(not choice.value and choice.doubtful for choice in reading.choices.values())
        status = html.Span("Needs an answer" if asked else "Cannot be read", className="unread")
    elif reading.notes.warnings:
        status = html.Span("Check", className="lacks")
    else:
        status = html.Span("Read", className="ready") if reading.tables else html.Span("Left out")
    kinds = [kind for kind in reading.tables if kind != "entities"] or list(reading.tables)
    props: dict[str, Any] = {"aria-pressed": str(current).lower()}
    return html.Button(
        [reading.label, html.Small([html.Span(", ".join(map(title_of, kinds))), status])],
        id={"type": "show-sheet", "position": position},
        className="choice choice-current" if current else "choice",
        **props,
    )


def _choices(sheet: StagedSheet) -> list[Choice]:
    """What was inferred, and what was set even if it no longer applies."""
    reading = sheet.reading
    given = dict.fromkeys(_ALWAYS_OFFERED if reading.raw_cells else (), "") | reading.settings.given
    given |= {name: value for name, value in sheet.changes.items() if value != INFER}
    choices = {name: Choice(name, value, OPTIONS.get(name, ())) for name, value in given.items()}
    choices |= reading.choices
    return [choices[name] for name in _LABELS if name in choices]


def _detail(sheet: StagedSheet, choices: list[Choice], alike: int) -> list[Component | None]:
    reading = sheet.reading
    actions = [button("Remove this file", {"type": "sheet-action", "action": "remove"})]
    if isinstance(reading.error, StoppedError):
        actions.insert(0, button("Read it again", {"type": "sheet-action", "action": "retry"}))
    if sheet.changes:
        actions.insert(0, button("Undo my changes", {"type": "sheet-action", "action": "undo"}))
    if sheet.changes and alike:
        label = f"Same for {counted(alike, 'similar sheet')}"
        actions.insert(0, button(label, {"type": "sheet-action", "action": "copy"}))
    found = [
        html.P([html.Strong(title_of(kind)), f": {_summary(kind, table)}"])
        for kind, table in reading.tables.items()
    ]
    warnings = reading.notes.warnings
    more = [choice for choice in choices if _in_reserve(choice, reading)]
    first = [choice for choice in choices if choice not in more]
    reserve = html.Div(list(map(_control, more)), className="reading-settings")
    return [
        html.Div(
            [html.H3(reading.label), html.Div(actions, className="toolbar")], className="heading"
        ),
        notice(in_page_words(reading.error), "error") if reading.error else None,
        _offers(reading),
        *(notice(in_page_words(warning), "warning") for warning in warnings),
        *found,
        bullets(in_page_words(note) for note in reading.notes.all if note not in warnings),
        html.Div(list(map(_control, first)), className="reading-settings"),
        html.Details([html.Summary("More settings"), reserve], className="reserve")
        if more
        else None,
        html.Div([raw_grid(reading), _as_read(reading)], className="samples"),
    ]


def _offers(reading: Reading) -> Component | None:
    """The settings that were tried on a refused sheet and work, each with what it gives."""
    rows = [
        (
            "; ".join(f"{_LABELS[name]}: {value}" for name, value in one.settings.items()),
            one.preview[0].upper() + one.preview[1:],
            button("Read it so", {"type": "sheet-action", "action": f"advice-{number}"}),
        )
        for number, one in enumerate(reading.advice)
    ]
    return (
        html.Div(plain_table(("Tried, and works", "Gives", ""), rows), id="advice")
        if rows
        else None
    )


def _in_reserve(choice: Choice, reading: Reading) -> bool:
    idle = choice.setting in _IN_RESERVE or (not choice.value and choice.setting in _ALWAYS_OFFERED)
    usual = choice.value != "across" and choice.setting not in reading.settings.given
    return idle and usual and not choice.doubtful


def _summary(kind: str, table: pd.DataFrame) -> str:
    return "; ".join(filter(None, (contents(kind, table), period(table))))


def _control(choice: Choice) -> Component:
    id, label = {"type": "reading-setting", "name": choice.setting}, _LABELS[choice.setting]
    style = "doubtful" if choice.doubtful else ""
    if not choice.options:
        return dmc.TextInput(
            id=id, label=label, value=choice.value, size="xs", debounce=True, className=style
        )
    words = {
        "kind": {kind: title_of(kind) for kind in TITLES} | {LEAVE_OUT: "Leave it out"},
        "unit": _UNITS,
        "duplicates": _DUPLICATES,
        "times": {"as-written": "keep the day as written", "nearest-midnight": "nearest midnight"},
        "forecasts": {"leave-out": "leave them out", "keep": "keep them"},
        "dates": {"down": "down a column", "across": "across the top"},
    }.get(choice.setting, {})
    options = {o: words.get(o, o) for o in (*choice.options, choice.value) if o}
    hint = "Choose" if choice.doubtful else "As found"
    props = {"placeholder": hint, "className": style, "searchable": False}
    return select(label, id, options, choice.value or None, **props)


def _as_read(reading: Reading) -> Component | None:
    if not reading.tables:
        return None
    kind = max(reading.tables, key=lambda kind: len(reading.tables[kind]))
    table = reading.tables[kind]
    rows = table.iloc[table["row"].to_numpy().argsort(kind="stable")[: _SHOWN_ROWS - 1]]
    cells = {name: list(map(_text, rows[name])) for name in ("row", *COLUMNS[kind]) if name in rows}
    cells = {name: texts for name, texts in cells.items() if any(texts)}
    words = _COLUMN_WORDS | {"value": _VALUE_HEADINGS.get(kind, "value")}
    words |= {"variable": "tenor"} if kind == "cds" else {}
    words |= {"entity": "country"} if kind == "factors" else {}
    headings = [words.get(name, name) for name in cells]
    sample = plain_table(headings, zip(*cells.values(), strict=True))
    title = html.H3("Its first values, as read")
    return html.Div([title, html.Div(sample, className="sample", tabIndex=0)], id="as-read")


def _text(cell: Any) -> str:
    if pd.isna(cell):
        return ""
    if isinstance(cell, pd.Timestamp):
        return f"{cell:%Y-%m-%d}"
    return f"{cell:.10g}" if isinstance(cell, float) else str(cell)
