"""Write rows of cells in every form that the reader claims to take. It shares no code with it."""

import csv
import gzip
import io
import struct
import zipfile
from dataclasses import dataclass
from datetime import date
from xml.sax.saxutils import escape, quoteattr

import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter
import xlwt
from hypothesis import strategies as st

DATES = {
    "iso": lambda d: f"{d:%Y-%m-%d}",
    "slashes": lambda d: f"{d:%Y/%m/%d}",
    "day first": lambda d: f"{d:%d/%m/%Y}",
    "month first": lambda d: f"{d.month}/{d.day}/{d.year}",
    "dots": lambda d: f"{d:%d.%m.%Y}",
    "short year": lambda d: f"{d:%d/%m/%y}",
    "short month name": lambda d: f"{d:%d-%b-%y}".upper(),
    "month name": lambda d: f"{d:%B} {d.day}, {d.year}",
    "compact": lambda d: f"{d:%Y%m%d}",
    "serial": lambda d: str((d - date(1899, 12, 30)).days),
    "time of day": lambda d: f"{d:%Y-%m-%d} 17:30:00",
    "zone": lambda d: f"{d:%Y-%m-%d}T00:00:00+01:00",
}
# The thousands mark and the decimal mark.
NUMBERS = [("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("'", ".")]
MISSING = ["", "NA", "#N/A N/A", "$$ER: E100,NO DATA", ".", ":", "NaN", "n.a.", "#N/A"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]
WORKBOOKS = ("xlsx", "xls", "ods")


@dataclass(frozen=True)
class Form:
    container: str = "csv"
    dates: str = "iso"
    marks: tuple = ("", ".")
    missing: str = ""
    encoding: str = "utf-8"
    separator: str = ","
    sep_line: bool = False
    line_end: str = "\n"
    quote_all: bool = False
    padded: bool = False
    title: bool = False
    footer: bool = False
    gaps: bool = False
    newest_first: bool = False
    typed: bool = True  # a workbook's numbers and dates are stored as such, not as text


forms = st.builds(
    Form,
    container=st.sampled_from(["csv", "csv", "csv", "csv.gz", "zip", "parquet", *WORKBOOKS]),
    dates=st.sampled_from(list(DATES)),
    marks=st.sampled_from(NUMBERS),
    missing=st.sampled_from(MISSING),
    encoding=st.sampled_from(ENCODINGS),
    separator=st.sampled_from(",;\t|"),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    **dict.fromkeys(
        ["sep_line", "quote_all", "padded", "title", "footer", "gaps", "newest_first", "typed"],
        st.booleans(),
    ),
)


def write(folder, name, rows, form, header_rows=1):
    """Rows of str, float, date and None as a file `name` in this form. Returns its path."""
    head, body = rows[:header_rows], rows[header_rows:]
    body = body[::-1] if form.newest_first else body
    path = folder / f"{name}.{form.container}"
    if form.container == "parquet" and header_rows == 1:
        columns = [pa.array(column) for column in zip(*body, strict=True)]
        pq.write_table(pa.table(columns, names=[_text(cell, Form()) for cell in head[0]]), path)
        return path
    kept = (float, date) if form.container in WORKBOOKS and form.typed else ()
    rows = [[c if isinstance(c, kept) else _text(c, form) for c in row] for row in head + body]
    if form.gaps:
        rows = [["", *row, ""] for row in rows]
        rows.insert(header_rows + 1, [])
    rows = [["Prepared for the stability review"], []] * form.title + rows
    rows += [[], ["Source: own calculations"]] * form.footer
    if form.container in WORKBOOKS:
        return workbook(path, {"Sheet1": rows})
    content = _delimited(rows, form)
    if form.container == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(f"export/{name}.csv", content)
    else:
        path.write_bytes(gzip.compress(content) if form.container == "csv.gz" else content)
    return path


def _text(cell, form):
    if isinstance(cell, date):
        cell = DATES[form.dates](cell)
    elif isinstance(cell, float):
        cell = f"{cell:,.2f}".translate({ord(","): form.marks[0], ord("."): form.marks[1]})
    elif cell is None:
        cell = form.missing
    return f" {cell}  " if form.padded and cell else cell


def _delimited(rows, form):
    text = io.StringIO()
    if form.sep_line:
        text.write(f"sep={form.separator}{form.line_end}")
    quoting = csv.QUOTE_ALL if form.quote_all else csv.QUOTE_MINIMAL
    options = {"delimiter": form.separator, "lineterminator": form.line_end, "quoting": quoting}
    csv.writer(text, **options).writerows(rows)
    return text.getvalue().encode(form.encoding)


def workbook(path, sheets):
    {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}[path.suffix](path, sheets)
    return path


def _cells(rows):
    return ((r, c, cell) for r, row in enumerate(rows) for c, cell in enumerate(row) if cell != "")


def _xlsx(path, sheets):
    options = {"strings_to_formulas": False, "default_date_format": "dd/mm/yy", "in_memory": True}
    with xlsxwriter.Workbook(path, options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, column, cell in _cells(rows):
                sheet.write(row, column, cell)


def _xls(path, sheets):
    book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="dd/mm/yy")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, column, cell in _cells(rows):
            sheet.write(row, column, cell, *[as_date] * isinstance(cell, date))
    book.save(path)


def _ods(path, sheets):
    def element(cell):
        if isinstance(cell, str):
            typed = 'office:value-type="string"' * bool(cell)
        elif isinstance(cell, date):
            typed = f'office:value-type="date" office:date-value="{cell}"'
        else:
            typed = f'office:value-type="float" office:value="{cell}"'
        return f"<table:table-cell {typed}><text:p>{escape(str(cell))}</text:p></table:table-cell>"

    def table(name, rows):
        lines = (
            f"<table:table-row>{''.join(map(element, r or ['']))}</table:table-row>" for r in rows
        )
        return f"<table:table table:name={quoteattr(name)}>{''.join(lines)}</table:table>"

    tables = "".join(table(name, rows) for name, rows in sheets.items())
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml", f"<office:document-content>{body}</office:document-content>"
        )


def xlsb(path, cells, texts=()):
    """One sheet, from {(row, column): number}, with whole numbers as places in `texts`."""

    def record(kind, body=b""):
        def sevens(number):
            return (
                bytes([number])
                if number < 128
                else bytes([number & 127 | 128]) + sevens(number >> 7)
            )

        return sevens(kind) + sevens(len(body)) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    sheet = record(129) + record(148, bytes(16)) + record(145)
    for (row, column), cell in sorted(cells.items()):
        sheet += record(0, struct.pack("<I21x", row))
        kind, form = (7, "<IxxxxI") if isinstance(cell, int) else (5, "<Ixxxxd")
        sheet += record(kind, struct.pack(form, column, cell))
    about = record(156, bytes(8) + wide("rId1") + wide("Sheet1"))
    shared = record(159, struct.pack("<II", len(texts), len(texts)))
    link = '<Relationship Id="rId1" Type="worksheet" Target="worksheets/sheet1.bin"/>'
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"
    root = f'<Relationship Id="rId1" Type="{kind}" Target="xl/workbook.bin"/>'
    parts = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": f"<Relationships>{root}</Relationships>",
        "xl/_rels/workbook.bin.rels": f"<Relationships>{link}</Relationships>",
        "xl/workbook.bin": record(131) + record(143) + about + record(144) + record(132),
        "xl/sharedStrings.bin": shared + b"".join(record(19, b"\0" + wide(t)) for t in texts),
        "xl/worksheets/sheet1.bin": sheet + record(146) + record(130),
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path
