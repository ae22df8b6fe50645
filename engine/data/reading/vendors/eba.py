"""The EBA's transparency exercise: its codes, and the workbook of metadata that explains them.

A file has a row for each bank, period, item and combination of dimensions. Columns come in any
order and letter case, and the first two digits of an item are the year of the exercise.
"""

from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from ....errors import InputError
from ..account import Reading
from ..locating.table import Table
from ..opening.containers import File, Sheet, sheets_by_file
from ..settings import LEAVE_OUT
from ..vocabulary import tidy, words

OTHER_BANKS = "X" * 20  # the LEI of the sum of the banks that are not published
# The item that each kind is read from, without its year; for holdings the first that a file has.
ITEMS = {"holdings": ("20810", "20522"), "equity": ("20102",), "assets": ("21010",)}
SOVEREIGN_ITEMS = "208"
# Each dimension with the code of its total, in the order in which they are added up.
TOTALS = {
    **dict.fromkeys(("status", "perf status", "assets stages", "assets fv", "portfolio"), "0"),
    **dict.fromkeys(("accounting portfolio", "financial instruments", "nace codes"), "0"),
    **dict.fromkeys(("mkt risk", "mkt modprod"), "0"),
    "maturity": "8",
    **dict.fromkeys(("exposure", "country"), "0"),
}
# Codes that are reported as "of which" another.
PARTS = {
    "portfolio": {"2": "3 4"},
    "status": {"2": "3 4"},
    "perf status": {"1": "11 12 3", "2": "21 22 222 23 4"},
    "exposure": {
        "301": "311 312",
        "303": "302 304 305 308",
        "401": "402 403 431 432",
        "404": "405 406 407 408 409 410 411 412",
        "406": "407 408",
        "410": "411 412",
        "501": "502",
        "700": "710 711 712 713",
        "710": "711 712 713",
    },
}
SECURITY_DIMENSIONS = ("exposure", "country")
REGIONS = tuple(str(code) for code in range(244, 250))
_BANKS_SHEET = "list of institutions"


@dataclass(frozen=True)
class Codebook:
    label: str
    banks: pd.DataFrame  # entity, country, lei, row
    meanings: dict[str, dict[str, str]]  # by dimension, and under "lei code" the banks' names


def is_transparency(table: Table) -> bool:
    headings = set(map(words, table.headings))
    return {"lei code", "period", "item", "amount"} <= headings and (
        bool({"nsa", "label"} & headings) and "scenario" not in headings
    )


def codebook_in(file: File) -> Codebook | None:
    """Only workbooks and archives are opened, and in an archive only its workbooks."""

    def only_workbooks(*places: str) -> dict[str, str]:
        wanted = len(places) != 2 or "." not in places[1] or ".xls" in places[1].lower()
        return {} if wanted else {"kind": LEAVE_OUT}

    with suppress(InputError):
        if file.load and file.load().startswith((b"PK", b"\xd0\xcf")):
            return next(filter(None, map(_codebook, sheets_by_file(file, only_workbooks))), None)
    return None


def metadata_reading(sheets: list[Sheet]) -> Reading | None:
    """The workbook as one list of entities. Its other sheets only explain codes."""
    if not (codebook := _codebook(sheets)):
        return None
    reading = next(s.reading for s in sheets if words(s.titles.names[0]) == _BANKS_SHEET)
    reading.notes.add("This workbook names the banks and codes of the EBA's transparency files.")
    if reading.settings.kind in ("", "entities", LEAVE_OUT):
        wanted = reading.choose("kind", "entities") == "entities"
        reading.tables = {"entities": codebook.banks} if wanted else {}
    return reading


def _codebook(sheets: list[Sheet]) -> Codebook | None:
    grids = {words(sheet.titles.names[0]): sheet.grid for sheet in sheets if sheet.grid}
    if len(sheets) < 2 or not (listed := grids.get(_BANKS_SHEET)) or not set(grids) & set(TOTALS):
        return None
    rows = [[tidy(cell) for cell in row] for row in listed.texts(slice(None))]
    first = next(
        (n for n, row in enumerate(rows) if {"lei code", "name"} <= set(map(words, row))), -1
    )
    if first < 0:
        return None
    headings = [words(heading) for heading in rows[first]]
    cells = pd.DataFrame(rows[first + 1 :], columns=range(len(headings)), dtype=str)
    names, leis = cells[headings.index("name")], cells[headings.index("lei code")].str.upper()
    country = cells[headings.index("country")] if "country" in headings else ""
    banks = pd.DataFrame({"entity": names, "country": country, "lei": leis})
    banks = banks.assign(row=listed.row_numbers[first + 1 :])
    banks = banks[(names != "") & ~leis.isin(("", OTHER_BANKS))].drop_duplicates("entity")
    # A bank may have had another LEI in an earlier exercise.
    earlier = [cells[c].str.upper() for c, h in enumerate(headings) if h.startswith("lei code ")]
    known = {lei: name for own in (*earlier, leis) for lei, name in zip(own, names, strict=True)}
    meanings = {"lei code": {lei: name for lei, name in known.items() if lei and name}}
    for dimension in set(grids) & set(TOTALS):
        if grids[dimension].width > 1:
            codes, labels = (column.text.to_pylist() for column in grids[dimension].columns[:2])
            meanings[dimension] = dict(zip(codes, map(tidy, labels), strict=True))
    return Codebook(sheets[0].reading.places[-2], banks, meanings)
