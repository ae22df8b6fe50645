"""Stata and R files."""

import bz2
import gzip
import lzma
import struct

import pandas as pd
import pytest

from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.errors import InputError
from tests.engine.data.reading import r_files as r
from tests.engine.data.reading.results import rows

MONDAY = 18701.0  # days since 1970
FRAME = r.frame(
    date=r.numbers([MONDAY, MONDAY + 1], **{"class": r.texts(["Date"])}),
    bank=r.integers([2, 1], levels=r.texts(["Ash", "Crédit"]), **{"class": r.texts(["factor"])}),
    spread=r.numbers([50.5, 60.0]),
)
EXPECTED = [("2021-03-15", "Crédit", "5Y", 50.5), ("2021-03-16", "Ash", "5Y", 60)]


@pytest.mark.parametrize("version", [114, 117, 118])
@pytest.mark.parametrize(
    ("stored", "last_day"), [("td", "04-01"), ("tm", "04-30"), ("tq", "06-30")]
)
def test_stata(tmp_path, version, stored, last_day):
    frame = pd.DataFrame({"date": [pd.Timestamp("2021-04-01")], "bank": pd.Categorical(["Ash"])})
    frame = frame.assign(value=pd.Series([55.1], dtype="float32"))
    path = tmp_path / "assets.dta"
    frame.to_stata(path, write_index=False, convert_dates={"date": stored}, version=version)
    assert rows(read(path), "assets") == [(f"2021-{last_day}", "Ash", 55.1)]


@pytest.mark.parametrize("packing", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_an_r_data_frame(read_text, packing):
    assert rows(read_text("cds.rds", packing(r.rds(FRAME))), "cds") == EXPECTED


def test_an_r_workspace_has_a_sheet_for_each_table_and_its_code_is_not_run(read_text, tmp_path):
    prices = r.numbers(
        [5.0, 7.0],
        dim=r.integers([1, 2]),
        dimnames=r.vector([r.NULL, r.texts(["Ash", "Elm"])]),
        index=r.numbers([MONDAY * 86_400 - 3600], tzone=r.texts(["Europe/Vienna"])),
        **{"class": r.texts(["xts", "zoo"])},
    )
    code = r.promise("file.create", str(tmp_path / "ran"))
    dataset = read_text("work.RData", gzip.compress(r.rdata(cds=FRAME, later=code, prices=prices)))
    assert rows(dataset, "cds") == EXPECTED
    assert rows(dataset, "prices") == [("2021-03-15", "Ash", 5), ("2021-03-15", "Elm", 7)]
    with pytest.raises(InputError, match="without a data frame"):
        read_text("code.rds", r.rds(code))
    assert not (tmp_path / "ran").exists()


def test_a_short_r_file_that_stands_for_a_long_one(read_text):
    with pytest.raises(InputError, match="the limit is"):
        read_text("cds.rds", r.rds(r.frame(n=r.sequence(2_000_000_000))))


def test_formats_that_are_not_read_are_named(read_text):
    with pytest.raises(InputError, match="is an SPSS file, which is not read"):
        read_text("cds.sav", b"$FL2" + struct.pack("<20i", *range(20)))
