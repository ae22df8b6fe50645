"""Real files, as their users saved them."""

import io

import pandas as pd
import pytest

from contagion_monitor import cli
from contagion_monitor.engine.data.reading import read

# File, kind, date, entity, variable, value, number of institutions
EXPORTS = [
    ("bloomberg-sovereign-cds.xlsx", "cds", "2015-06-30", "BRAZIL", "5Y", 259.89, 27),
    ("datastream-sovereign-cds.xlsx", "cds", "2011-11-15", "REPUBLIC OF ITALY", "5Y", 498.6599, 25),
    ("datastream-bank-curves.xlsx", "cds", "2008-01-01", "DEUTSCHE BANK AG", "5Y", 42.5, 10),
    ("markit-long-decimals.xlsx", "cds", "2019-01-01", "DANBNK", "5Y", 57.0, 1),
    ("markit-composite.csv", "cds", "2014-10-16", "C10", "5Y", 83.256, 4),
    ("eba-2011-sovereign-holdings.xlsx", "holdings", None, "AT001", "AT", 5963.914, 90),
    ("global-bank-volatility.csv", "covariates", "2003-09-12", "hsba.ln", None, 8.05e-05, 106),
    ("yfinance-index.csv", "factors", "2015-01-05", "", "^STOXX50E", 3023.14, 0),
    ("fred-vix.csv", "factors", "2015-10-12", "", "VIXCLS", 16.17, 0),
    ("investing-bund-yield.csv", "factors", "2026-04-01", "", None, 2.9955, 0),
    ("bundesbank-eurusd.csv", "fx", "1999-01-04", "", "USD", 1.1789, 0),
    ("ecb-data-portal.csv", "factors", "2023-12-31", "AT", None, 77.754, 0),
    ("eurostat-yields.tsv", "factors", "1980-01-31", "DE", None, 8.06, 0),
]


@pytest.mark.parametrize("export", EXPORTS, ids=lambda export: export[0])
def test_each_export_gives_its_value(real_data, export):
    name, kind, day, entity, variable, value, institutions = export
    dataset = read(real_data(f"exports/{name}"))
    table = dataset.table(kind).set_axis(["date", "entity", "variable", "value"], axis=1)
    rows = table[(table["date"] == day if day else table["date"].isna()) & (table.entity == entity)]
    (found,) = rows.loc[rows["variable"] == variable, "value"] if variable else rows["value"]
    assert round(found, len(f"{value:.8f}".rstrip("0").partition(".")[2]) or 1) == value
    assert len(dataset.entities) == institutions
    assert not [note for note in dataset.notes if "Check:" in note]
    if "curves" in name:
        assert (table.groupby("entity")["variable"].nunique() == 10).all()


def test_the_toolbox_workbook(us):
    assert us.wide("cds", "5Y").shape == us.wide("prices").shape == (4689, 20)
    assert us.wide("rates", "rate").iloc[0, 0] == 0.0169
    assert "SP500" in us.variables("factors")
    assert us.wide("assets").loc["2001-12-31", "AIG"] == 492_982
    assert us.entities.loc[["AIG", "JPM"], "type"].tolist() == ["insurer", "bank"]


def test_native_files_agree_with_pandas(real_data, europe):
    for kind, variable in (("cds", "5Y"), ("prices", ""), ("assets", "")):
        peer = pd.read_csv(real_data(f"europe/{kind}.csv"), index_col=0, parse_dates=True)
        found = europe.wide(kind, variable)
        assert found.count().sum() == peer.count().sum()
        assert (found - peer).abs().max().max() < 1e-9


def test_the_command_prints_sorted_long_csv(save, capsys):
    path = save("export.csv", "Date;=1+1;B\n02/03/2021;0,0057;0,0123\n01/03/2021;0,0056;\n")
    assert cli.main(["read", str(path), "--as", "cds"]) == 2
    assert "date_order=day-first" in capsys.readouterr().err
    assert cli.main(["read", str(path), "--as", "cds", "--set", "date_order=day-first"]) == 0
    printed = capsys.readouterr()
    assert printed.out.splitlines() == [
        "kind,date,entity,variable,value",
        "cds,2021-03-01,'=1+1,5Y,56.0",
        "cds,2021-03-02,'=1+1,5Y,57.0",
        "cds,2021-03-02,B,5Y,123.0",
    ]
    assert "converted to basis points" in printed.err
    assert list(read(save("again.csv", printed.out)).entities.index) == ["=1+1", "B"]


def test_the_command_prints_holdings_and_findings(save, capsys):
    path = save("holdings.csv", "security,A,B\nX,1,2\nY,3,4\nTotal,4,6\n")
    assert cli.main(["read", str(path)]) == 0
    printed = capsys.readouterr()
    assert pd.read_csv(io.StringIO(printed.out))["value"].tolist() == [4, 1, 3, 6, 2, 4]
    assert "Finding: securities holdings" in printed.err
