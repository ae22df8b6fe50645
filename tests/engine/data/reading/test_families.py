"""Each family of layouts that was once misread, in other fields, orders, cases and separators."""

import io
import zipfile
from datetime import date

import pandas as pd
import pytest

from contagion_monitor.engine.data.quality.checks import findings
from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.errors import InputError
from tests.engine.data.reading.forms import workbook
from tests.engine.data.reading.results import checks, rows

MONDAY, TUESDAY = "2021-03-15", "2021-03-16"

# The file's name, its text with | for a line break, the settings, and all that it must give.
SERIES = {
    "codes of several banks": (
        "export.csv",
        f"Timestamp,AB6MEUAM=R,AB10YEUAM=R,C35YUSAX=MG|{MONDAY},20,90,55",
        {},
        "cds",
        [(MONDAY, "AB", "10Y", 90), (MONDAY, "AB", "6M", 20), (MONDAY, "C3", "5Y", 55)],
    ),
    "senior and subordinated codes": (
        "export.csv",
        f"Date,AB5YEUSM=R,AB5YEUAM=R|{MONDAY},120,50",
        {},
        "cds",
        [(MONDAY, "AB", "5Y", 50)],
    ),
    "codes down a column": (
        "export.csv",
        f"Instrument,Date,Par Mid Spread|AB1YEUAM=R,{MONDAY},20|AB5YEUAM=R,{MONDAY},50",
        {"kind": "cds"},
        "cds",
        [(MONDAY, "AB", "1Y", 20), (MONDAY, "AB", "5Y", 50)],
    ),
    "a code as the file's name": (
        "AB3YEUAM=R Overview.csv",
        f"Date,Price|{MONDAY},35",
        {},
        "cds",
        [(MONDAY, "AB", "3Y", 35)],
    ),
    "codes over bid and ask": (
        "Ash Bank.csv",
        f";ASH5YEUAM=R;|Timestamp;Bid Spread Close;Ask Spread Close|{MONDAY};48;52",
        {},
        "cds",
        [(MONDAY, "Ash Bank", "5Y", 50)],
    ),
    "fields in capitals and another order": (
        "Ash.csv",
        f"RECOVERY_RATE\tMID_SPREAD\tUPFRONT\tDATE|40\t61\t1.5\t{MONDAY}",
        {"kind": "cds"},
        "cds",
        [(MONDAY, "Ash", "5Y", 61)],
    ),
    "the field that fits the kind": (
        "Ash.csv",
        f"Dates,PX_LAST,CUR_MKT_CAP,BS_TOT_ASSET,PE_RATIO|{MONDAY},5,900,20000,8",
        {"kind": "assets"},
        "assets",
        [(MONDAY, "Ash", 20000)],
    ),
    "fields as a bank's variables": (
        "Ash.csv",
        f"Date,FNCL_LVRG,RETURN_COM_EQY|{MONDAY},21,7",
        {"kind": "covariates"},
        "covariates",
        [(MONDAY, "Ash", "FNCL_LVRG", 21), (MONDAY, "Ash", "RETURN_COM_EQY", 7)],
    ),
    "an unknown field by name": (
        "export.csv",
        f"Date,Bilanzsumme,Kredite|{MONDAY},900,400",
        {"kind": "assets", "column": "bilanzsumme", "name": "Ash"},
        "assets",
        [(MONDAY, "Ash", 900)],
    ),
    "banks whose labels look a little like fields": (
        "cds.csv",
        f"date,IS_BANK,CDS_ASH,LOW,OPEN,AT|{MONDAY},50,50,50,50,50",
        {},
        "cds",
        [(MONDAY, bank, "5Y", 50) for bank in ("ASH", "AT", "IS_BANK", "LOW", "OPEN")],
    ),
    "a field after each name": (
        "cds.csv",
        f"date,ASH_SPREAD,ELM_SPREAD|{MONDAY},50,60",
        {},
        "cds",
        [(MONDAY, "ASH", "5Y", 50), (MONDAY, "ELM", "5Y", 60)],
    ),
    "mnemonics that are not listed": (
        "Ash.csv",
        f"Date;ARD_TOT_ASSETS;NUM_OF_EMPLOYEES|{MONDAY};900;100",
        {"kind": "assets", "column": "ARD_TOT_ASSETS"},
        "assets",
        [(MONDAY, "Ash", 900)],
    ),
    "an ID for each row": (
        "Ash Bank.csv",
        "ID,REPDTE,ASSET,NETINC|7_20201231,20201231,900,2|7_20210331,20210331,910,3",
        {"kind": "assets"},
        "assets",
        [("2020-12-31", "Ash Bank", 900), ("2021-03-31", "Ash Bank", 910)],
    ),
    "a ticker that is missing, and a name with another space": (
        "crsp.csv",
        f"PERMNO,date,TICKER,COMNAM,CUSIP,PRC|1,{MONDAY},,ASH CO,001,5"
        f"|1,{TUESDAY},A,ASH\u00a0CO,00X,6",
        {},
        "prices",
        [(MONDAY, "ASH CO", 5), (TUESDAY, "ASH CO", 6)],
    ),
    "banks over variables, with unknown stubs": (
        "covariates.csv",
        f"Who,A,A,B,B|What,ROE,NPL,ROE,NPL|Date,,,,|{MONDAY},1,2,3,",
        {},
        "covariates",
        [(MONDAY, "A", "NPL", 2), (MONDAY, "A", "ROE", 1), (MONDAY, "B", "ROE", 3)],
    ),
    "a list of tickers as long as the table": (
        "prices.csv",
        f"Date,A,,Ticker,Start,{MONDAY}|{MONDAY},5,,A,End,{TUESDAY}|{TUESDAY},6,,B,Every,Day",
        {},
        "prices",
        [(MONDAY, "A", 5), (TUESDAY, "A", 6)],
    ),
    "a sorted index": (
        "prices.csv",
        f"Unnamed: 0,date,Ash|17,{MONDAY},5|4,{TUESDAY},6",
        {},
        "prices",
        [(MONDAY, "Ash", 5), (TUESDAY, "Ash", 6)],
    ),
    "midnights in Tokyo and New York": (
        "prices.csv",
        "Date,T,N|2021-03-14T15:00:00Z,5,|2021-03-15T04:00:00Z,,7|2021-03-15T15:00:00Z,6,",
        {},
        "prices",
        [(MONDAY, "N", 7), (MONDAY, "T", 5), (TUESDAY, "T", 6)],
    ),
    "midnights in summer, in the long form": (
        "prices.csv",
        "Date,Ticker,Close|2021-06-14 22:00:00+00:00,A,5|2021-06-14 23:00:00+00:00,B,7",
        {},
        "prices",
        [("2021-06-15", "A", 5), ("2021-06-15", "B", 7)],
    ),
    "closing times stay on their day": (
        "prices.csv",
        f"Date,A|{MONDAY} 21:00:00+00:00,5|{TUESDAY} 21:00:00+00:00,6",
        {},
        "prices",
        [(MONDAY, "A", 5), (TUESDAY, "A", 6)],
    ),
    "Compustat by its key alone": (
        "funda.csv",
        "GVKEY;DATADATE;FYEAR;CURCD;AT;LT|004411;20201231;2020;USD;900;800"
        "|018822;20201231;2020;USD;500;450",
        {"kind": "liabilities"},
        "liabilities",
        [("2020-12-31", "004411", 800), ("2020-12-31", "018822", 450)],
    ),
    "two banks of one name": (
        "fdic.csv",
        "NAME,CERT,REPDTE,ASSET,DEP|First Bank,11,20201231,900,700|First Bank,12,20201231,500,300",
        {"kind": "assets"},
        "assets",
        [("2020-12-31", "11", 900), ("2020-12-31", "12", 500)],
    ),
    "a bank that changed its ticker": (
        "crsp.csv",
        f"permno,date,ticker,prc|7,{MONDAY},OLD,-5|7,{TUESDAY},NEW,6",
        {},
        "prices",
        [(MONDAY, "7", 5), (TUESDAY, "7", 6)],
    ),
    "an unknown register": (
        "assets.csv",
        f"date,blz,value|{MONDAY},101,5|{MONDAY},102,7|{TUESDAY},101,6|{TUESDAY},102,8",
        {},
        "assets",
        [(MONDAY, "101", 5), (MONDAY, "102", 7), (TUESDAY, "101", 6), (TUESDAY, "102", 8)],
    ),
    "an unknown name after a currency": (
        "assets.csv",
        f"money,firma,date,value|EUR,Ash,{MONDAY},5|EUR,Elm,{MONDAY},7",
        {},
        "assets",
        [(MONDAY, "Ash", 5), (MONDAY, "Elm", 7)],
    ),
    "fields over tickers, with unknown stubs": (
        "prices.csv",
        f"What,Close,Close,Volume,Volume|Who,A,B,A,B|Date,,,,|{MONDAY},5,7,100,200",
        {},
        "prices",
        [(MONDAY, "A", 5), (MONDAY, "B", 7)],
    ),
    "item codes picked by a filter": (
        "stress.csv",
        "Amount;Scenario;Item;Period;Bank|5;1;11;202012;A|6;3;11;202012;A|7;3;12;202012;A",
        {"kind": "equity", "where": "scenario=3,ITEM=11"},
        "equity",
        [("2020-12-31", "A", 6)],
    ),
    "a variable in each row and a bank in each column": (
        "covariates.csv",
        f"date,field,A,B|{MONDAY},roe,5,7",
        {},
        "covariates",
        [(MONDAY, "A", "roe", 5), (MONDAY, "B", "roe", 7)],
    ),
    "blocks with the same dates, and a mark for missing": (
        "factors.csv",
        "Missing data are indicated by -99.99 or -999.||Value weighted|,Banks,Fin|202001,1.5,-99.99"
        "|202002,2.5,-999||Equal weighted|,Banks,Fin|202001,9,9|202002,9,9||Copyright 2021",
        {},
        "factors",
        [("2020-01-31", "Banks", 1.5), ("2020-02-29", "Banks", 2.5)],
    ),
    "the later block": (
        "factors.csv",
        ",SMB|202001,1.5|202002,2.5||Annual|,SMB|2019,7|2020,8",
        {"skip_rows": "4"},
        "factors",
        [("2019-12-31", "SMB", 7), ("2020-12-31", "SMB", 8)],
    ),
    "headings repeated on each page": (
        "prices.csv",
        f"date,A|{MONDAY},5|Page 2|date,A|{TUESDAY},6",
        {},
        "prices",
        [(MONDAY, "A", 5), (TUESDAY, "A", 6)],
    ),
    "notes to the left, with a number": (
        "prices.csv",
        f"From,{MONDAY},,date,A|Interval,1,,{MONDAY},5|,,,{TUESDAY},6|,,,2021-03-17,7",
        {},
        "prices",
        [(MONDAY, "A", 5), (TUESDAY, "A", 6), ("2021-03-17", "A", 7)],
    ),
    "one share for each bank": (
        "export.csv",
        "Name,ISIN,2019,2020|A,XS1,5,6|B,XS2,7,",
        {"kind": "assets"},
        "assets",
        [("2019-12-31", "A", 5), ("2019-12-31", "B", 7), ("2020-12-31", "A", 6)],
    ),
    "a call report's item": (
        "Ash_Bank_annual_total_equity.csv",
        "REPDTE,EQTOT|20201231,90",
        {"kind": "equity"},
        "equity",
        [("2020-12-31", "Ash Bank", 90)],
    ),
}
LINKS = {
    "source_id;target_id;weights|A;B;2|B;C;3": "",
    "Amount,To Bank,From Bank|2,B,A|3,C,B": "",
    "SRC\tDST\tW|A\tB\t2|B\tC\t3": "",
    ",Source,Target,Weight|0,A,B,2|2,B,C,3": "",
    "i,j,w|A,B,2|B,C,3": "i is read as the source",
    "A,B,2|B,C,3": "column A is read as the source",
}


def lines(text):
    return text.replace("|", "\n") + "\n"


@pytest.mark.slow
@pytest.mark.parametrize("case", SERIES)
def test_series(read_text, case):
    name, text, settings, kind, expected = SERIES[case]
    assert rows(read_text(name, lines(text), **settings), kind) == expected


@pytest.mark.parametrize("text", LINKS)
def test_lists_of_links(read_text, text):
    dataset = read_text("network.csv", lines(text))
    assert rows(dataset, "network") == [("A", "B", 2), ("B", "C", 3)]
    assert LINKS[text] in checks(dataset)[0] if LINKS[text] else not checks(dataset)


@pytest.mark.parametrize("text", ["0 2|0 0", "0;2,0|0;0", "0.0e+00,2.0e+00|0,0"])
def test_bare_matrices(read_text, text):
    dataset = read_text("network.csv", lines(text))
    assert [row for row in rows(dataset, "network") if row[-1]] == [("Bank 2", "Bank 1", 2)]
    named = read_text("network.csv", lines(text), headings="A=Ash,B=Elm")
    assert [row for row in rows(named, "network") if row[-1]] == [("Elm", "Ash", 2)]


@pytest.mark.parametrize("text", [",7,9|7,0,2|9,0,0", "0,7,9|7,0,2|9,0,0", "7,9|0,2|0,0"])
def test_banks_with_numbers_for_names(read_text, text):
    found = rows(read_text("network.csv", lines(text)), "network")
    assert [row for row in found if row[-1]] == [("9", "7", 2)]


def test_a_registers_flags_are_no_variables(read_text):
    text = f"gvkey,datadate,fyearq,consol,atq,ltq,cshoq|1,{MONDAY},2021,C,900,800,5"
    dataset = read_text("export.csv", lines(text))
    assert list(dataset.tables) == ["assets", "liabilities", "covariates"]
    assert dataset.variables("covariates") == ["cshoq"]


def test_short_fields_are_fields_only_in_a_register(read_text):
    text = "date,{},close,AT|2021-03-15,7,5,900"
    assert list(read_text("x.csv", lines(text.format("gvkey"))).tables) == ["prices", "assets"]
    assert list(read_text("x.csv", lines(text.format("entity"))).tables) == ["prices"]


@pytest.mark.parametrize("kind", ["holdings", "network", "claims"])
def test_dates_are_not_the_names_of_a_matrix(read_text, kind):
    with pytest.raises(InputError, match="no column names the rows of the matrix"):
        read_text("export.csv", lines(f"date,A,B|{MONDAY},5,6"), kind=kind)


def test_a_matrix_under_a_caption_and_over_its_total(read_text):
    dataset = read_text("network.csv", lines("Details,Values,,|,A,B,C|A,,2,|B,,,3|Total,0,2,3"))
    assert rows(dataset, "network") == [("B", "A", 2), ("C", "B", 3)]
    assert not checks(dataset)


@pytest.mark.parametrize("total", ["4. Total", "(c) TOTAL loans", "IV - Total", "Retail total (3)"])
def test_numbered_totals(read_text, total):
    dataset = read_text("holdings.csv", f"bank,1. Bonds,{total}\nA,1,5\nB,2,7\n")
    assert [f.check for f in findings(dataset) if total in f.problem] == ["total"]


def test_notes_beside_blocks_that_each_have_their_dates(tmp_path):
    day = date(2021, 3, 15)
    sheet = [["A", "", "", "B", "", "", "Start", day], ["Date", "PX_LAST", ""] * 2 + ["List"]]
    sheet += [[day, 5.0, "", day, 7.0, "", "A"], [date(2021, 3, 16), 6.0]]
    dataset = read(workbook(tmp_path / "prices.xlsx", {"Sheet1": sheet}))
    assert rows(dataset, "prices") == [(MONDAY, "A", 5), (MONDAY, "B", 7), (TUESDAY, "A", 6)]


@pytest.mark.parametrize(
    "pattern",
    [
        "{}/prices.csv",
        "banks/{}/2021/daily/prices.csv",
        "prices/{}/bloomberg.csv",
        "{}/HistoricalPrices.csv",
        "2021/{}.csv",
    ],
)
def test_a_folder_for_each_bank(tmp_path, pattern):
    packed = zipfile.ZipFile(content := io.BytesIO(), "w")
    paths = [tmp_path / "all" / pattern.format(bank) for bank in ("Ash", "Elm")]
    for path, price in zip(paths, (5, 7), strict=True):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"Date,Close\n{MONDAY},{price}\n")
        packed.write(path, path.relative_to(tmp_path))
    packed.close()
    (tmp_path / "all.zip").write_bytes(content.getvalue())
    for sources in ([tmp_path / "all"], [tmp_path / "all.zip"], paths):
        assert rows(read(*sources), "prices") == [(MONDAY, "Ash", 5), (MONDAY, "Elm", 7)]


def test_old_copies_in_a_subfolder_are_passed_over(save, tmp_path):
    (tmp_path / "old").mkdir()
    save("old/prices.csv", f"date,A\n{MONDAY},4\n")
    dataset = read(save("prices.csv", f"date,A\n{MONDAY},5\n").parent)
    assert rows(dataset, "prices") == [(MONDAY, "A", 5)]
    assert checks(dataset) == [
        "old: Check: This subfolder is not read. If it has data, name it too."
    ]


@pytest.mark.parametrize(
    ("name", "text", "doubt"),
    [
        ("cds.csv", f"date,Ash,Elm,Oak,Net Income|{MONDAY},50,50,50,60", "like a field: 'Net In"),
        ("cds.csv", f"date,EUR,USD|{MONDAY},50,60", "like a currency: 'EUR' and 'USD'"),
        ("prices.csv", f"date,Ash,5Y|{MONDAY},50,60", "like a tenor: '5Y'"),
        ("prices.csv", f"date,1,2|{MONDAY},50,60", "like a number: '1' and '2'"),
        ("prices.csv", f"date,A|2021-03-14,5|{MONDAY},6", "such as Sunday 2021-03-14"),
        ("prices.csv", f"date,A|{MONDAY},-0.01|{TUESDAY},0.02", "50% of the values are negative"),
        ("assets.csv", f"date,bank,market cap|{MONDAY},A,5", "usually means market capital"),
        ("holdings.csv", "bank,isin,amount|A,X,5|B,Y,6", "Each bank holds one security"),
        ("holdings.csv", "bank,1. Loans,1.1 Cars|A,5,2|B,6,3", "parts of other items"),
        ("Ash_cds.csv", f"date,bid,ask,Elm|{MONDAY},48,52,70", "'Elm': these numbers are left"),
        ("Ash_Bank_assets.csv", f"date,XYZ|{MONDAY},5", "the file is named after Ash Bank"),
        ("network.csv", "source,target|A,B|B,C", "each counts as 1"),
    ],
)
def test_doubts(read_text, name, text, doubt):
    assert any(doubt in note for note in checks(read_text(name, lines(text))))


def test_banks_a_day_apart_in_one_file_or_two(save):
    fridays = pd.date_range("2021-01-01", periods=6, freq="7D")
    early = pd.DataFrame({"Elm": 7.0}, fridays - pd.Timedelta(days=1))
    right = pd.DataFrame({"Ash": 5.0}, fridays)
    texts = [t.to_csv(index_label="date") for t in (right, early, right.join(early, how="outer"))]
    two = read(save("prices.csv", texts[0]), save("prices 2.csv", texts[1]))
    for dataset in (two, read(save("prices.csv", texts[2]))):
        assert any("Elm are dated a day before those of Ash" in note for note in checks(dataset))


def test_a_refusal_names_the_column_that_differs_and_its_advice_works(read_text):
    text = lines(f"date,bank,basis,value|{MONDAY},A,solo,5|{MONDAY},A,group,9")
    with pytest.raises(InputError, match=r"differ in basis .* set where=basis=solo") as raised:
        read_text("assets.csv", text)
    assert "duplicates" not in str(raised.value)
    assert rows(read_text("assets.csv", text, where="basis=solo"), "assets") == [(MONDAY, "A", 5)]
    assert (
        "merges rows that differ in basis"
        in checks(read_text("assets.csv", text, duplicates="last"))[0]
    )
