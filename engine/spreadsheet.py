"""Tables as CSV and Excel files in which a user's text can never run as a formula."""

import io
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .errors import InputError

EXCEL_ROWS, EXCEL_COLUMNS = 1_048_576, 16_384
_WIDEST_COLUMN, _TALLEST_ROW = 70, 409  # in characters, and in points
# Apostrophes already in front count too, so that escaping can be undone without doubt.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_WINDOWS_DEVICE = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)", re.IGNORECASE)


def escape_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unescape_text(text: str) -> str:
    """The inverse of `escape_text`, for a cell or heading read from a CSV file."""
    return text[1:] if text.startswith("'") and escape_text(text[1:]) == text else text


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """UTF-8 without the index: ISO dates, true and false, and nothing for a missing value."""
    columns = [_csv_column(column) for _, column in frame.reset_index(drop=True).items()]
    table = pd.DataFrame(dict(enumerate(columns)))
    header = [str(_csv_cell(name)) for name in frame.columns]
    text = table.to_csv(index=False, header=header, lineterminator="\n")
    if "\r" in text:  # only the characters of the line ending get a cell quoted
        text = table.to_csv(index=False, header=header, lineterminator="\r\n")
    return text.encode()


def _csv_column(column: pd.Series) -> Any:
    if column.dtype.kind in "fiu":
        return column
    if column.dtype == object:  # 1, 1.0 and True would share a code below
        return pd.Series([_csv_cell(cell) for cell in column], dtype=object)
    codes, values = pd.factorize(column)
    return pd.Series(np.array([*map(_csv_cell, values), ""], object)[codes], dtype=object)


def _csv_cell(cell: Any) -> Any:
    cell = _plain(cell)
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, pd.Timestamp):
        return cell.isoformat().removesuffix("T00:00:00")
    return escape_text(cell) if isinstance(cell, str) else cell


def _plain(cell: Any) -> str | bool | int | float | pd.Timestamp | None:
    if pd.isna(cell) is True or pd.isna(cell) is np.True_:
        return None
    if isinstance(cell, np.datetime64) or hasattr(cell, "isocalendar"):
        return pd.Timestamp(cell).tz_localize(None)
    if isinstance(cell, np.generic):
        cell = cell.item()
    return cell if isinstance(cell, bool | int | float) else str(cell)


def xlsx_bytes(sheets: Mapping[str, pd.DataFrame], marking: str = "", font: str = "") -> bytes:
    """A workbook with one sheet a frame. Text is stored as text, so it needs no escaping.

    The `marking` heads every printed page.
    """
    import xlsxwriter

    for name, frame in sheets.items():
        if len(frame) >= EXCEL_ROWS or frame.shape[1] > EXCEL_COLUMNS:
            raise InputError(
                f"The table '{name}' has {len(frame):,} rows and {frame.shape[1]:,} columns, "
                "more than an Excel sheet holds. Download it as CSV."
            )
    buffer = io.BytesIO()
    # In memory, since the default leaves confidential cells in temporary files.
    options: dict[str, Any] = {"in_memory": True, "default_date_format": "yyyy-mm-dd"}
    if font:
        options["default_format_properties"] = {"font_name": font}
    with xlsxwriter.Workbook(buffer, options) as book:
        bold = book.add_format({"bold": True})
        wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        taken: set[str] = set()
        for name, frame in sheets.items():
            sheet = book.add_worksheet(_sheet_name(name, taken))
            sheet.freeze_panes(1, 0)
            if marking:  # a code such as &P begins with an ampersand
                sheet.set_header(f"&C{marking.replace('&', '&&')}")
            lines: dict[int, int] = {}
            for place, (heading, column) in enumerate(frame.items()):
                title = unescape_text(str(_csv_cell(heading)))
                texts = [cell for cell in column.head(200) if isinstance(cell, str)]
                width = max(12, min(40, len(title) + 2), *(len(text) + 2 for text in texts))
                wrapping = wrapped if width > _WIDEST_COLUMN else None
                sheet.set_column(place, place, min(width, _WIDEST_COLUMN), wrapping)
                sheet.write_string(0, place, title, bold)
                for row, cell in enumerate(column, 1):
                    _write_cell(sheet, row, place, _plain(cell))
                    if wrapping and isinstance(cell, str):
                        lines[row] = max(lines.get(row, 1), _wrapped_lines(cell))
            for row, count in lines.items():  # LibreOffice does not fit a row by itself
                sheet.set_row(row, min(_TALLEST_ROW, 15 * count))
    return buffer.getvalue()


def _wrapped_lines(text: str) -> int:
    """A line breaks between words, and so ends some characters short of the column."""
    return sum(len(line) // (_WIDEST_COLUMN - 8) + 1 for line in text.splitlines())


def _write_cell(sheet: Any, row: int, column: int, cell: Any) -> None:
    if isinstance(cell, str) or cell in (np.inf, -np.inf):
        text = str(cell)
        if text.startswith("<r>"):  # XlsxWriter would copy it into the file as markup
            sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        elif text:
            sheet.write_string(row, column, text)
    elif cell is not None:
        sheet.write(row, column, cell)


def _sheet_name(wanted: str, taken: set[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", wanted)[:31].strip("' ") or "Sheet"
    name, count = stem, 1
    while name.lower() in taken:
        count += 1
        name = f"{stem[: 30 - len(str(count))]} {count}"
    taken.add(name.lower())
    return name


def safe_filename(text: str) -> str:
    """A short ASCII name without folders, valid on every system. An ending like .csv stays."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    name = re.sub(r"\.{2,}", ".", re.sub(r"[^\w.]+", "-", letters)).strip("-._")
    if len(name) > 100:
        name = f"{name[:90].rstrip('.')}-{name[-9:]}"
    return f"file-{name}" if _WINDOWS_DEVICE.match(name) else name or "file"
