"""Any table, written in any supported form, reads back equal."""

import os
import tempfile
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.native import write_native
from contagion_monitor.engine.data.reading import read
from tests.engine.data.reading.forms import WORKBOOKS, forms, workbook, write

pytestmark = pytest.mark.slow


# The examples are small already, and shrinking one takes minutes.
many = settings(max_examples=int(os.environ.get("ROUND_TRIPS", 60)), phases=[Phase.generate])
# Names that could pass for a missing value, a rating, a heading, a number or markup.
NAMES = [
    *("Société Générale", "NA", "BB", "C", "ING", "Nordea, Oyj", 'The "Big" Bank', "A;B", "May"),
    *("=1+1", "</script><b>A&B</b>", "HSBA.L", "Bank 2", "3i Group", "Crédit Agricole", "MS"),
]
names = st.lists(st.sampled_from(NAMES), min_size=2, max_size=4, unique=True)
numbers = st.integers(1_500, 300_000_000).map(lambda cents: cents / 100)


@st.composite
def days(draw):
    """Nearby days, the first after a 12th, so that the order of day and month is decided."""
    first = date(draw(st.integers(1995, 2030)), draw(st.integers(1, 12)), draw(st.integers(13, 28)))
    later = draw(st.lists(st.integers(1, 25), min_size=2, max_size=5, unique=True))
    return [first + timedelta(offset) for offset in (0, *sorted(later))]


@st.composite
def matrices(draw, rows, columns):
    """{row: {column: number or None}}, with a value in every row and column."""
    rows, columns = draw(rows), draw(columns)
    return {
        row: {
            column: draw(numbers if r == 0 or c == 0 else st.none() | numbers)
            for c, column in enumerate(columns)
        }
        for r, row in enumerate(rows)
    }


def cells(matrix):
    return [[row, column, value] for row in matrix for column, value in matrix[row].items()]


def wide(corner, matrix):
    columns = list(next(iter(matrix.values())))
    return [[corner, *columns], *([row, *matrix[row].values()] for row in matrix)]


def turned(matrix):
    return {c: {row: matrix[row][c] for row in matrix} for c in next(iter(matrix.values()))}


def date_column_each(matrix):
    series = [[(d, v) for d, v in own.items() if v] for own in turned(matrix).values()]
    head = [cell for name in turned(matrix) for cell in ("Date", name)]
    padded = [own + [("", "")] * (len(matrix) - len(own)) for own in series]
    return [head, *([cell for pair in row for cell in pair] for row in zip(*padded, strict=True))]


def vendor(matrix):
    head, *body = wide("Name", matrix)
    codes = ["Code", *(f"X{number}Z(P)" for number in range(len(head) - 1))]
    return [head, codes, ["CURRENCY", *"E" * (len(head) - 1)], *body]


LAYOUTS = {
    "wide": lambda matrix: wide("date", matrix),
    "upper case": lambda matrix: wide("DATE", matrix),
    "long": lambda matrix: [["date", "entity", "value"], *cells(matrix)],
    "long reordered": lambda m: [["Bank", "Value", "Date"], *([e, v, d] for d, e, v in cells(m))],
    "across": lambda matrix: wide("entity", turned(matrix)),
    "date column each": date_column_each,
    "vendor": vendor,
}


def assert_reads_as(kind, rows, form, expected, header_rows=1):
    with tempfile.TemporaryDirectory() as folder:
        found = read(write(Path(folder), kind, rows, form, header_rows))
    assert list(found.tables) == [kind]
    pd.testing.assert_frame_equal(found.table(kind), Dataset({kind: expected}).table(kind))


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


@settings(many, max_examples=3 * many.max_examples)
@given(
    st.sampled_from(["cds", "prices", "market_cap", "assets"]),
    matrices(days(), names),
    st.sampled_from(list(LAYOUTS)),
    forms,
)
def test_series(kind, matrix, layout, form):
    assume(form.container != "parquet" or layout != "date column each")  # its headings must differ
    expected, header_rows = frame(wide("date", matrix)), 3 if layout == "vendor" else 1
    assert_reads_as(kind, LAYOUTS[layout](matrix), form, expected, header_rows)


@many
@given(matrices(days(), names), st.booleans(), forms)
def test_curves(matrix, tenors_across, form):
    tenors = ("6M", "5Y", "10Y")
    curves = [[d, e, *(v + n for n in range(3))] for d, e, v in cells(matrix) if v]
    curves = [[d, e, *(round(v, 2) for v in own)] for d, e, *own in curves]
    long = [[d, e, t, v] for d, e, *own in curves for t, v in zip(tenors, own, strict=True)]
    long.insert(0, ["date", "entity", "tenor", "spread"])
    rows = [["Date", "Ticker", *tenors], *curves] if tenors_across else long
    assert_reads_as("cds", rows, form, frame(long))


variables = st.lists(
    st.sampled_from(["vix", "bid_ask", "spread", "GDP growth", "size", "pd_1y"]),
    min_size=2,
    max_size=3,
    unique=True,
)


@many
@given(matrices(days(), variables), st.none() | names, forms)
def test_factors_and_covariates(matrix, banks, form):
    head, *body = rows = wide("date", matrix)
    if banks:
        rows = [["date", "entity", *head[1:]], *([d, b, *own] for d, *own in body for b in banks)]
    assert_reads_as("covariates" if banks else "factors", rows, form, frame(rows))


securities = st.lists(
    st.sampled_from(["DE0001102580", "037833100", "NA", "BTP 4.5% 2030", "IT", "Öl & Gas"]),
    min_size=2,
    max_size=4,
    unique=True,
)


@many
@given(matrices(securities, names), st.sampled_from(["long", "dated", "matrix"]), days(), forms)
def test_holdings(matrix, layout, dates, form):
    long = [["security", "entity", "amount"], *cells(matrix)]
    if layout == "dated":
        long = [["date", *long[0]], *([day, *row] for day in dates for row in long[1:])]
    rows = wide("security", matrix) if layout == "matrix" else long
    assert_reads_as("holdings", rows, form, frame(long))


@many
@given(names.flatmap(lambda own: matrices(st.just(own), st.just(own))), st.booleans(), forms)
def test_network(matrix, square, form):
    long = [["target", "source", "weight"], *cells(matrix)]
    assert_reads_as("network", wide("", matrix) if square else long, form, frame(long))


@many
@given(names, days(), st.booleans(), forms)
def test_lists(banks, dates, events, form):
    rows = [["entity", "country", "type"], *([bank, "DE", "insurer"] for bank in banks)]
    if events:
        ends = [dates[-1], None, dates[1], None]
        rows = [
            ["name", "start", "end"],
            *map(list, zip(banks, [dates[0]] * 4, ends, strict=False)),
        ]
    assert_reads_as("events" if events else "entities", rows, form, frame(rows))


@given(matrices(days(), st.just(["Alpha", "Beta", "Crédit C"])), forms)
def test_a_sheet_or_file_for_each_bank(matrix, form):
    by_bank = {b: [["Date", "Close"], *map(list, own.items())] for b, own in turned(matrix).items()}
    by_bank = {bank: [row for row in rows if row[1]] for bank, rows in by_bank.items()}
    with tempfile.TemporaryDirectory() as name:
        if form.container in WORKBOOKS:
            source = workbook(Path(name, f"export.{form.container}"), by_bank)
        else:
            for bank, rows in by_bank.items():
                write(source := Path(name), bank, rows, replace(form, dates="iso"))
        assert read(source).hash == Dataset({"prices": frame(wide("date", matrix))}).hash


def test_the_demo_in_the_native_form(demo, tmp_path):
    write_native(demo, tmp_path)
    found = read(tmp_path)
    assert found.hash == demo.hash
    assert found.simulated
    assert not [note for note in found.notes if "Check:" in note]
