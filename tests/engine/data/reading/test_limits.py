"""Oversized files are refused by a process that is short of memory and time."""

import bz2
import gzip
import json
import lzma
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from contagion_monitor.engine.data.reading import limits, read
from tests.engine.data.reading.forms import workbook, xlsb

CAPPED = """
import json, resource, sys, time
from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.errors import InputError
resource.setrlimit(resource.RLIMIT_DATA, (1500 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
answers = []
for path in sys.argv[1:]:
    try:
        answers.append(repr(read(path)))
    except InputError as error:
        answers.append(str(error))
print(json.dumps(answers))
"""


def banks(count):
    return f"date,{','.join(f'Bank {n}' for n in range(count))}\n2021-02-22{',50' * count}\n"


def large_file(path):
    with path.open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)


def zip_bomb(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("cds.csv", banks(2))
        archive.infolist()[0].file_size = 2 * limits.UNPACKED_BYTES


def many_files(path):
    with zipfile.ZipFile(path, "w") as archive:
        for number in range(limits.FILES + 1):
            archive.writestr(f"{number}.csv", "")


def far_cell(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "date")
        sheet.write(1_000_000, 16_000, 1)


def far_xls_cell(path):
    content = workbook(path, {"cds": [["date", "A"], ["x", 1.234567]]}).read_bytes()
    cell = struct.pack("<HHHH", 0x203, 14, 1, 1)
    assert content.count(cell) == 1
    path.write_bytes(content.replace(cell, struct.pack("<HHHH", 0x203, 14, 65_000, 16_000)))


def rewritten_sheet(rows):
    def write(path):
        with zipfile.ZipFile(workbook(path, {"cds": [["date"]]})) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        parts["xl/worksheets/sheet1.xml"] = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in parts.items():
                archive.writestr(name, content)

    return write


def repeated_xlsb_text(path):
    xlsb(path, dict.fromkeys(((row, 0) for row in range(40_000)), 0), ["x" * 32_000])


def repeated_ods_cell(path, columns=1000, content="x"):
    repeats = f'table:number-columns-repeated="{columns}" office:value-type="string"'
    cell = f"<table:table-cell {repeats}><text:p>{content}</text:p></table:table-cell>"
    row = f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f"<table:table>{row}</table:table>")


def repeated_parquet_text(path):
    column = pa.DictionaryArray.from_arrays(np.zeros(100_000, np.int32), ["x" * 100_000])
    pq.write_table(pa.table({"entity": column}), path)


def repeated_xlsx_text(path):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet().write_column(0, 0, ["x" * 32_000] * 60_000)


def text(content):
    return lambda path: path.write_text(content)


CELL = "<c><v>1</v></c>"
CASES = {
    "large.csv": (large_file, "limit of 500 MB"),
    "bomb.zip": (zip_bomb, "unpacks to more than"),
    "bomb.csv.gz": (lambda p: p.write_bytes(gzip.compress(b"0" * 2**24) * 200), "limit of 500 MB"),
    "many.zip": (many_files, "the limit is 1,000"),
    "far.xlsx": (far_cell, "Delete stray cells"),
    "far.xlsb": (lambda p: xlsb(p, {(0, 0): 1.0, (4000, 16_000): 1.0}), "Delete stray cells"),
    "far.xls": (far_xls_cell, "Delete stray cells"),
    "unplaced.xlsx": (
        rewritten_sheet(f'<row>{CELL * 9000}</row><row r="900000">{CELL}</row>'),
        "Delete stray cells",
    ),
    "quoted.xlsx": (
        rewritten_sheet("<row><c r='A1'><v>1</v></c><c r='xaa900000'><v>1</v></c></row>"),
        "Delete stray cells",
    ),
    "repeated.xlsb": (repeated_xlsb_text, "unpacks to more than"),
    "bomb.rds": (lambda p: p.write_bytes(bz2.compress(bytes(2**23)) * 70), "limit of 500 MB"),
    "bomb.rda": (lambda p: p.write_bytes(lzma.compress(bytes(2**23), preset=0) * 70), "500 MB"),
    "repeated.ods": (repeated_ods_cell, "Delete stray cells"),
    "text.ods": (lambda path: repeated_ods_cell(path, 2, "x" * 9000), "unpacks to more than"),
    "repeated.parquet": (repeated_parquet_text, "unpacks to more than"),
    "repeated.xlsx": (repeated_xlsx_text, "unpacks to more than"),
    "wide.csv": (text("a," * 3_000_000 + "\n1\n"), "columns; the limit is 20,000"),
    "ragged.csv": (text("a," * 10_000 + "\n" + "1,2\n" * 200_000), "100,000,000 cells"),
    "cds 501.csv": (text(banks(501)), "501 institutions; the limit is 500"),
    "cds 500.csv": (text(banks(500)), "kinds=['cds']"),
}


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("the caps are those of Linux")
    folder = tmp_path_factory.mktemp("oversized")
    for name, (make, _) in CASES.items():
        make(folder / name)
    command = [sys.executable, "-c", CAPPED, *(folder / name for name in CASES)]
    done = subprocess.run(command, cwd=Path(__file__).parents[4], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]
    return dict(zip(CASES, json.loads(done.stdout), strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_the_refusal_names_the_limit(answers, name):
    assert CASES[name][1] in answers[name]


def test_an_xlsb_within_the_limits_is_read(tmp_path):
    cells = {(0, 0): 0, (0, 1): 1, (1, 0): 44249.0, (1, 1): 50.5}
    dataset = read(xlsb(tmp_path / "cds.xlsb", cells, ["date", "A"]))
    assert dataset.wide("cds", "5Y").loc["2021-02-22", "A"] == 50.5
