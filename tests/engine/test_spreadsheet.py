import csv
import datetime as dt
import io
from pathlib import PurePosixPath, PureWindowsPath

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.spreadsheet import (
    csv_bytes,
    escape_text,
    safe_filename,
    unescape_text,
    xlsx_bytes,
)

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=A1", "  =A1", "{=A1}", "<r><t>A</t></r>"]


def rows_of(frame):
    return list(csv.reader(io.StringIO(csv_bytes(frame).decode(), newline="")))


def test_every_type_has_one_plain_form():
    frame = pd.DataFrame(
        {
            "date": pd.to_datetime(["2020-01-31", None]),
            "name": ["Société, SA", None],
            "value": [-0.5, np.nan],
            "count": pd.array([3, None], "Int64"),
            "significant": pd.array([False, None], "boolean"),
            "kind": pd.Categorical([None, "=x"]),
            "mixed": [dt.date(2020, 2, 1), -1],
        },
        index=[7, 7],
    )
    assert csv_bytes(frame).decode() == (
        "date,name,value,count,significant,kind,mixed\n"
        '2020-01-31,"Société, SA",-0.5,3,false,,2020-02-01\n'
        ",,,,,'=x,-1\n"
    )


def test_an_empty_table_keeps_its_header():
    assert csv_bytes(pd.DataFrame({"a": [], "b": []})) == b"a,b\n"


def test_formulas_stay_text_in_cells_and_headings():
    for text in FORMULAS[:6]:
        assert rows_of(pd.DataFrame({text: [text]})) == [[f"'{text}"], [f"'{text}"]]


@given(st.text("'=+-@ \t\r\n\",a1.", min_size=1))
def test_text_survives_a_round_trip(text):
    assert unescape_text(escape_text(text)) == text
    header, row = rows_of(pd.DataFrame({"a": [text], "b": [1]}))
    assert (header, unescape_text(row[0]), row[1]) == (["a", "b"], text, "1")


def test_a_carriage_return_cannot_start_a_row():
    assert rows_of(pd.DataFrame({"a": ["x\r=A1"], "b": [1]}))[1:] == [["x\r=A1", "1"]]


@given(st.lists(st.floats(allow_nan=False), min_size=1))
def test_numbers_keep_every_digit(numbers):
    assert [float(row[0]) for row in rows_of(pd.DataFrame({"x": numbers}))[1:]] == numbers


def test_a_workbook_has_typed_cells_and_no_formula():
    typed = pd.DataFrame(
        {"date": pd.to_datetime(["2020-01-31"]), "x": [-1.5], "y": [np.nan], "z": [True]}
    )
    content = xlsx_bytes({"a/b": pd.DataFrame({"=h": FORMULAS}), "A:B": typed})
    first, second = openpyxl.load_workbook(io.BytesIO(content))
    assert (first.title, second.title) == ("a b", "A B 2")
    assert [(cell.value, cell.data_type) for cell in first["A"]] == [
        (text, "s") for text in ["=h", *FORMULAS]
    ]
    assert [cell.value for cell in second[2]] == [dt.datetime(2020, 1, 31), -1.5, None, True]


def test_a_table_too_long_for_excel_is_refused_not_cut():
    with pytest.raises(InputError, match="Download it as CSV"):
        xlsx_bytes({"series": pd.DataFrame({"x": np.zeros(2**20)})})


@pytest.mark.slow
@given(st.text() | st.sampled_from(["../../x", "C:\\x", "NUL", "con.csv", "..", "a" * 300]))
def test_no_name_becomes_a_path(text):
    name = safe_filename(text)
    assert PurePosixPath(name).name == PureWindowsPath(name).name == name
    assert name.isascii() and name[0] not in ".-" and len(name) <= 105
    assert not PureWindowsPath(name).is_reserved()


def test_a_file_name_stays_readable():
    assert safe_filename("Société Générale: stress.csv") == "Societe-Generale-stress.csv"


def test_a_column_is_as_wide_as_its_text_and_wraps_when_that_is_long():
    frame = pd.DataFrame({"number": [1.5], "title": ["x" * 30], "note": ["word " * 40]})
    sheet = openpyxl.load_workbook(io.BytesIO(xlsx_bytes({"Sheet": frame})))["Sheet"]
    assert [int(sheet.column_dimensions[letter].width) for letter in "ABC"] == [12, 32, 70]
    assert [bool(cell.alignment.wrap_text) for cell in sheet[2]] == [False, False, True]
    assert sheet.row_dimensions[2].height == 4 * 15
