"""What the reader infers, says about it, and asks."""

import pytest

from contagion_monitor.engine.data.kinds import KINDS
from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.data.templates import TEMPLATES
from contagion_monitor.engine.errors import InputError
from tests.engine.data.reading.results import rows


def days(dataset, kind="prices"):
    return sorted({row[0] for row in rows(dataset, kind)})


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("Q4 2001|Q1 2002", "2001-12-31|2002-03-31"),
        ("2020M02|2020M03", "2020-02-29|2020-03-31"),
        ("Feb-21|Mar-21", "2021-02-28|2021-03-31"),
        ("2019|2020", "2019-12-31|2020-12-31"),
        ("2021-W08|2021-W09", "2021-02-26|2021-03-05"),
        ("3. März 2021|1 juillet 2021", "2021-03-03|2021-07-01"),
        ("2021年2月22日|2021年12月3日", "2021-02-22|2021-12-03"),
        ("12/09/03|15/09/03", "2003-09-12|2003-09-15"),
        ("31/12/99|03/01/00", "1999-12-31|2000-01-03"),
        ("01/02/2021|01/13/2021", "2021-01-02|2021-01-13"),
    ],
)
def test_dates(read_text, written, meant):
    text = "date,A\n" + "".join(f"{day},5\n" for day in written.split("|"))
    assert days(read_text("prices.csv", text)) == meant.split("|")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("year,quarter,A\n2020,4,5\n2021,1,6\n", [("2020-12-31", "A", 5), ("2021-03-31", "A", 6)]),
        ("Year,Month,A\n2021,1,5\n2021,2,6\n", [("2021-01-31", "A", 5), ("2021-02-28", "A", 6)]),
        ("year,month,day,A\n2021,2,3,5\n", [("2021-02-03", "A", 5)]),
        ("date,time,A\n2021-02-22,17:00,6\n2021-02-22,09:00,5\n", [("2021-02-22", "A", 6)]),
        ("Name,A\nCode,X1\n44249,5\n44250,6\n", [("2021-02-22", "A", 5), ("2021-02-23", "A", 6)]),
        ("bank,2019,2020\nA,5,6\n", [("2019-12-31", "A", 5), ("2020-12-31", "A", 6)]),
        ("date,A (EUR m)\n2021-02-22,(5)\nAverage,5\n", [("2021-02-22", "A", -5)]),
        ("date,ＡＢ\n2021-02-22,5\n", [("2021-02-22", "AB", 5)]),
    ],
)
def test_layouts(read_text, text, expected):
    assert rows(read_text("equity.csv", text), "equity") == expected


@pytest.mark.parametrize(
    ("text", "setting", "answer", "first"),
    [
        ("01/02/2021;5\n02/02/2021;6", "date_order", "month-first", ("2021-01-02", "A", 5)),
        ("01/02/2021;5\n02/02/2021;6", "date_order", "day-first", ("2021-02-01", "A", 5)),
        ("21/02/22;5\n21/02/23;6\n21/02/24;7", "date_order", "year-first", ("2021-02-22", "A", 5)),
        ("2021-02-22;1.234", "decimal", "comma", ("2021-02-22", "A", 1234)),
        ("2021-02-22;1.234", "decimal", "point", ("2021-02-22", "A", 1.234)),
        ("2021-02-22;5\n2021-02-22;6", "duplicates", "last", ("2021-02-22", "A", 6)),
        ("2021-02-22;5\n2021-02-23;halt", "missing", "halt", ("2021-02-22", "A", 5)),
    ],
)
def test_it_asks_where_the_file_cannot_decide(read_text, text, setting, answer, first):
    with pytest.raises(InputError, match=rf"prices.csv, row \d.*{setting}="):
        read_text("prices.csv", f"date;A\n{text}\n")
    assert (
        rows(read_text("prices.csv", f"date;A\n{text}\n", **{setting: answer}), "prices")[0]
        == first
    )


@pytest.mark.parametrize(
    ("kind", "heading", "cell", "settings", "value", "note"),
    [
        ("cds", "A", "0.0057", {}, 57, "read as decimals"),
        ("cds", "A", "0.57", {}, 57, "Check: Spreads are read as percent"),
        ("cds", "A", "0.57%", {}, 57, "marked as percent"),
        ("cds", "A (bp)", "0.57", {}, 0.57, ""),
        ("cds", "A", "0.57", {"unit": "bp"}, 0.57, ""),
        ("rates", "rate", "2.5", {}, 0.025, "read as percent"),
        ("rates", "rate", "0.025", {}, 0.025, ""),
        ("rates", "rate", "0.09", {}, 0.09, "Check: Rates are read as decimals"),
        ("rates", "rate", "0.025", {"unit": "percent"}, 0.00025, ""),
    ],
)
def test_units(read_text, kind, heading, cell, settings, value, note):
    dataset = read_text(f"{kind}.csv", f"date,{heading}\n2021-02-22,{cell}\n", **settings)
    assert dataset.table(kind)["value"].tolist() == [value]
    assert note in dataset.notes[0] if note else not dataset.notes


def test_contracts_are_taken_from_vendor_labels(read_text):
    text = "date,RABO CDS EUR SR 5Y D14 Corp,RABO CDS EUR SUB 5Y D14 Corp\n2021-02-22,50,90\n"
    assert rows(read_text("export.csv", text), "cds") == [("2021-02-22", "RABO", "5Y", 50)]
    assert rows(read_text("export.csv", text, seniority="subordinated"), "cds")[0][-1] == 90


def test_bid_and_ask_give_the_mid_and_the_gap(read_text):
    dataset = read_text("cds.csv", "date,ticker,bid,ask\n2021-02-22,A,48,52\n")
    assert rows(dataset, "cds") == [("2021-02-22", "A", "5Y", 50)]
    assert rows(dataset, "covariates") == [("2021-02-22", "A", "bid_ask", 4)]


def test_a_name_that_looks_like_a_tenor(read_text):
    assert list(read_text("cds.csv", "date,3M,GE\n2021-02-22,50,60\n").entities.index) == [
        "3M",
        "GE",
    ]


def test_a_row_of_units_is_no_name(read_text):
    text = "Date,Price,Open,High\n,$,-,-\n2021-02-22,2.9,2.8,3\n"
    assert rows(read_text("bund-yield.csv", text), "factors") == [("2021-02-22", "bund_yield", 2.9)]


@pytest.mark.parametrize(
    "text",
    [
        "bank,isin,issue date,amount\nA,X,2010-01-15,1\nB,X,2010-01-15,2\n",
        "Name,,Group\ncode of the country,A,B,C,D\nX,1,2,,\n",
        "bank,X\nA,1\nB,2\n",
    ],
)
def test_undated_holdings(read_text, text):
    assert rows(read_text("holdings.csv", text), "holdings") == [("A", "X", 1), ("B", "X", 2)]


@pytest.mark.parametrize(
    "text", [",A,B\nA,,2\nB,,\n", "A,B\n0,2\n0,0\n", "from,to,weight\nB,A,2\n"]
)
def test_the_rows_of_a_network_receive(read_text, text):
    assert [row for row in rows(read_text("network.csv", text), "network") if row[-1]] == [
        ("B", "A", 2)
    ]


def test_footnotes_are_no_entities(read_text):
    dataset = read_text("entities.csv", "entity,type\nA,Insurer.\nSource: the register\n")
    assert dataset.entities["type"].to_dict() == {"A": "insurer"}


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Crédit Agricole", "cp1252"),
        ("Сбербанк России", "cp1251"),
        ("みずほフィナンシャル", "cp932"),
    ],
)
def test_code_pages(read_text, name, encoding):
    dataset = read_text("prices.csv", f"date,{name}\n2021-02-22,5\n".encode(encoding))
    assert list(dataset.entities.index) == [name]
    assert "Check: The text is not UTF-8" in dataset.notes[0]


@pytest.mark.parametrize(
    ("name", "text", "doubt"),
    [
        ("export.csv", "date,A\n2021-02-22,5\n", "Nothing names the kind"),
        ("cds.csv", "date,A\n2021-02-22,150\n2021-02-23,151\n2021-02-24,15", "cut off"),
        (
            "cds.csv",
            "date,A,B\n2021-02-22,50,x\n2021-02-23,50,x\n2021-02-24,50,60\n",
            "B is left out",
        ),
        ("assets.csv", "date,A,B\n,EUR m,EUR bn\n2021-02-22,5,6\n", "billions and millions"),
        ("holdings.csv", "security,A,B\nX,1,2\nTotal,1,2\n", "'Total' may add up"),
    ],
)
def test_doubts_are_told(read_text, name, text, doubt):
    assert any("Check:" in note and doubt in note for note in read_text(name, text).notes)


def test_a_setting_for_one_file(save):
    text = "date,A\n01/02/2021,50\n"
    settings = {"date_order": "day-first", "cds.csv:date_order": "month-first"}
    dataset = read(save("cds.csv", text), f"prices={save('other.csv', text)}", **settings)
    assert (days(dataset, "cds"), days(dataset, "prices")) == (["2021-01-02"], ["2021-02-01"])


def test_the_templates_read_without_doubt(save, tmp_path):
    for kind, (_, text) in TEMPLATES.items():
        save(f"{kind}.csv", text)
    dataset = read(tmp_path)
    assert tuple(dataset.tables) == KINDS
    assert list(dataset.entities.index) == ["Bank A", "Bank B", "Bank C", "Italy"]
    assert not [note for note in dataset.notes if "Check:" in note]
