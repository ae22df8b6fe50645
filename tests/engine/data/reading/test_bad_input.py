"""A file that cannot be read gets one message, with its place and the way out."""

import io
import zipfile
from contextlib import suppress
from datetime import date, timedelta

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from contagion_monitor.engine.data.kinds import KINDS
from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.errors import InputError
from tests.engine.data.reading.forms import Form, workbook, write

HEAD = "date,A,B\n2021-02-22,50.5,60\n"
ROWS = [["date", "A", "B"], *([date(2021, 2, 15 + n), 50.5 + n, 60.25] for n in range(9))]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "cds.csv is empty"),
        ("date,A,B\n", "cds.csv has no rows"),
        (HEAD + "2021-02-23,5", "row 3: the file is cut off"),
        (HEAD + '2021-02-23,"5', "row 3: a quotation mark"),
        (HEAD + "2021-02-22,51,60\n", "row 3: two different values for A 5Y on 2021-02-22.*row 2"),
        (HEAD + "2021-02-30,51,60\n", "row 3, column A: '2021-02-30' is not a date"),
        (HEAD + ",51,60\n2021-02-24,5,6\n", "row 3, column A: the row has values but no date"),
        (HEAD + "2021-02-23,51,inf\n", "row 3, column C: 'inf' is not a number"),
        (HEAD + "2021-02-23,51,60%\n", "row 2, column C: '60' has no percent sign"),
        (HEAD + "2021-02-23,51,5,60\n", "row 3: this row has 4 fields"),
        ("date,A\n13/01/2021,50\n01/14/2021,51\n", "row 3: '01/14/2021' is not a day-first date"),
        (
            "date,entity,tenor,spread\n2021-02-22,A,long,5\n",
            "row 2, column C: 'long' is not a tenor",
        ),
        ("<!DOCTYPE html><p>Sign in</p>", "is a web page"),
        (b"\x80\x04\x95\x0b\x00\x00\x00pickled", "binary data"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "protected by a password"),
    ],
)
def test_messages(read_text, content, message):
    with pytest.raises(InputError, match=message) as raised:
        read_text("cds.csv", content)
    assert str(raised.value).startswith("cds.csv")


def test_a_fault_in_a_workbook_names_its_sheet(tmp_path):
    path = workbook(tmp_path / "book.xlsx", {"prices": ROWS, "CDS": [[], *ROWS, [ROWS[1][0], 1.0]]})
    with pytest.raises(InputError, match=r"book.xlsx, sheet CDS, row 12: two different .* row 3"):
        read(path)


def test_a_list_without_any_amount(read_text):
    with pytest.raises(InputError, match=r"network.csv has no values"):
        read_text("network.csv", "source,target,weight\nA,B,NA\n")


def test_two_files_that_disagree(save):
    with pytest.raises(InputError, match=r"cds 2.csv, row 2: two different .* cds.csv, row 2"):
        read(save("cds.csv", HEAD), save("cds 2.csv", HEAD.replace("60", "61")))


def test_dates_that_a_spreadsheet_half_converted(tmp_path):
    days = [date(2021, 3, 1) + timedelta(n) for n in range(45)]
    opened = [date(d.year, d.day, d.month) if d.day < 13 else f"{d:%d/%m/%Y}" for d in days]
    path = workbook(tmp_path / "cds.xlsx", {"cds": [["date", "A"], *([d, 50.0] for d in opened)]})
    with pytest.raises(InputError, match=r"row 2: .* day and month swapped"):
        read(path)
    rightly = [d if d.day < 13 else f"{d:%d/%m/%Y}" for d in days]
    workbook(path, {"cds": [["date", "A"], *([d, 50.0] for d in rightly)]})
    assert list(read(path).table("cds")["date"].dt.date) == days


@pytest.mark.parametrize("container", ["xlsx", "xls", "ods", "parquet", "zip", "csv.gz"])
def test_cut_off_containers(tmp_path, container):
    path = write(tmp_path, "cds", ROWS, Form(container))
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match=f"cds.{container} is cut off or damaged"):
        read(path)


def test_a_zip_with_a_password(read_text):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("cds.csv", HEAD)
        archive.infolist()[0].flag_bits |= 1
    with pytest.raises(InputError, match=r"data.zip is protected by a password"):
        read_text("data.zip", content.getvalue())


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"dateorder": "x"}, "Did you mean 'date_order'"),
        ({"unit": "pips"}, "Choose from bp, percent and decimal"),
        ({"kind": "bonds"}, "Unknown kind 'bonds'"),
        ({"other.csv:unit": "bp"}, "no file or sheet has that name"),
        ({"encoding": "klingon"}, "is no encoding"),
    ],
)
def test_bad_settings(read_text, given, message):
    with pytest.raises(InputError, match=message):
        read_text("cds.csv", HEAD, **given)


WORDS = "date entity tenor value source target security amount start name country year quarter bid"
VALUES = "A B 5Y 1 2020 0.5 1,5 5% 1e999 NA AA- Total 2021-02-22 13/01/21"
CELLS = [*WORDS.split(), *VALUES.split()]


@pytest.mark.slow
@settings(max_examples=250, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
@given(
    st.sampled_from(["export", *KINDS]),
    st.lists(st.lists(st.sampled_from([*CELLS, "", ""]), max_size=4), max_size=4),
    st.lists(st.sampled_from(VALUES.split()), min_size=2, max_size=4),
)
def test_any_jumble_is_read_or_refused_and_never_crashes(read_text, name, top, row):
    text = "".join(";".join(cells) + "\n" for cells in (*top, row, row))
    with suppress(InputError):
        assert read_text(f"{name}.csv", text).tables
