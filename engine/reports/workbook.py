"""A report's numbers as an Excel workbook."""

import pandas as pd

from ..spreadsheet import xlsx_bytes
from .content import PROVENANCE, Report, Text

_LONGEST_CELL = 32_000  # Excel's limit, near enough


def workbook(report: Report) -> bytes:
    """The contents with the text, a sheet a chart, and last where the numbers came from."""
    rows = [["Report", report.title, " ".join(report.cautions()), "", ""]]
    if marking := report.style.marking:
        rows.insert(0, ["Marking", marking, "", "", ""])
    sheets: dict[str, pd.DataFrame] = {}
    for item in report.items.values():
        if isinstance(item, Text):
            starts = range(0, max(len(item.body), 1), _LONGEST_CELL)
            parts = [item.body[i : i + _LONGEST_CELL] for i in starts]
            rows += [["", item.heading, part, "", item.state.warning] for part in parts]
            continue
        chart = item.chart
        name = "" if chart.data.empty else f"Chart {len(sheets) + 1}"
        if name:
            sheets[name] = chart.data
        note = f"{item.warning} {chart.note}".strip()
        rows.append([name, chart.title, note, item.subtitle, item.context.source])
    contents = pd.DataFrame(rows, columns=["Sheet", "Title", "Text", "Unit and sample", "Source"])
    facts = [row for block in report.provenance() for row in (*block, ("", ""))][:-1]
    provenance = pd.DataFrame(facts, columns=["Name", "Value"])
    sheets = {"Contents": contents, **sheets, PROVENANCE: provenance}
    return xlsx_bytes(sheets, marking, report.style.font)
