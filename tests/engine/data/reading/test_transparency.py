"""The EBA's transparency files."""

import pandas as pd
import pytest

from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.errors import InputError
from tests.engine.data.reading.forms import workbook
from tests.engine.data.reading.results import checks, rows

ASH, ELM, OTHERS = "A" * 18 + "01", "B" * 18 + "02", "X" * 20
DAY = "2024-12-31"
METADATA = {
    "List of Institutions": [
        ["2025 Exercise"],
        ["Country", "Desc_country", "LEI_Code", "Name"],
        ["AT", "Austria", ASH, "Ash Bank"],
        ["IT", "Italy", ELM, "Elm Bank"],
        ["OT", "Other", OTHERS.lower(), "All other banks"],
    ],
    "Country": [["Country", "Label"], [0.0, "Total"], [1.0, "Austria"], [15.0, "Italy"]],
    "Maturity": [["Maturity", "Label"], [1.0, "Short"], [2.0, "Long"], [8.0, "Total"]],
}
# Elm Bank reports no total over the maturities.
SOVEREIGN = f"""lei_code,nsa,period,item,label,maturity,country,accounting_portfolio,amount
{ASH},AT,202412,2520810,Gross,8,0,0,100
{ASH},AT,202412,2520810,Gross,8,1,0,70
{ASH},AT,202412,2520810,Gross,1,1,0,30
{ASH},AT,202412,2520810,Gross,2,1,0,40
{ASH},AT,202412,2520810,Gross,8,15,0,30
{ASH},AT,202412,2520811,Net,8,15,0,28
{ELM},IT,202412,2520810,Gross,1,15,0,5
{ELM},IT,202412,2520810,Gross,2,15,0,6
{ELM},IT,202412,2520810,Gross,8,0,0,11
{OTHERS},OT,202412,2520810,Gross,8,15,0,999
"""
OTHER = f"""LEI_Code,NSA,Period,Item,Label,ASSETS_FV,ASSETS_Stages,Amount,Footnote
{ASH},AT,202412,2420102,CET1 capital,0,0,50,
{ASH},AT,202412,2421010,Total assets,0,0,900,
{ASH},AT,202412,2421010,Total assets,1,0,300,
{ASH},AT,202412,2420138,Risk exposure,0,0,400,
"""


@pytest.fixture
def metadata(tmp_path):
    return workbook(tmp_path / "codes.xlsx", METADATA)


def test_holdings_equity_and_assets_without_double_counting(save, metadata):
    dataset = read(save("tr_sov.csv", SOVEREIGN), metadata, save("tr_oth.csv", OTHER))
    assert rows(dataset, "holdings") == [
        (DAY, "Ash Bank", "Austria", 70),
        (DAY, "Ash Bank", "Italy", 30),
        (DAY, "Elm Bank", "Italy", 11),
    ]
    assert rows(dataset, "equity") == [(DAY, "Ash Bank", 50)]
    assert rows(dataset, "assets") == [(DAY, "Ash Bank", 900)]
    assert dataset.entities["country"].to_dict() == {"Ash Bank": "AT", "Elm Bank": "IT"}
    assert not checks(dataset)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"where": "Item=2520811"}, [("Italy", 28)]),
        ({"where": "Item=Gross,Country=Austria,Maturity=1"}, [("Austria", 30)]),
        ({"where": "Country=1", "security_column": "Maturity"}, [("Long", 40), ("Short", 30)]),
    ],
)
def test_filters_take_codes_or_words(save, metadata, settings, expected):
    dataset = read(save("tr_sov.csv", SOVEREIGN), metadata, **settings)
    assert [row[2:] for row in rows(dataset, "holdings")] == expected


def test_any_item_is_a_variable(save, metadata):
    dataset = read(save("tr_oth.csv", OTHER), metadata, kind="covariates", where="ASSETS_FV=0")
    assert dataset.variables("covariates") == ["CET1 capital", "Risk exposure", "Total assets"]
    with pytest.raises(InputError, match="liabilities need one item"):
        read(save("tr_oth.csv", OTHER), metadata, kind="liabilities")


def test_the_workbook_is_found_beside_the_file_or_else_asked_for(save, tmp_path):
    alone = read(path := save("tr_sov.csv", SOVEREIGN))
    assert rows(alone, "holdings")[0] == (DAY, ASH, "Country 1", 70)
    assert "metadata workbook" in checks(alone)[0]
    workbook(tmp_path / "TR_Metadata.xlsx", METADATA)
    assert rows(read(path), "holdings")[0] == (DAY, "Ash Bank", "Austria", 70)


@pytest.mark.slow
def test_the_real_file_agrees_with_pandas(real_data):
    path = real_data("exports/eba-2025-credit-risk.parquet")
    dataset = read(path, real_data("exports/eba-2025-metadata.xlsx"), kind="holdings")
    peer = pd.read_parquet(path).query("Item == 2520522 and Country > 0")
    peer = peer[peer["LEI_Code"].str.upper() != OTHERS]
    table = dataset.table("holdings")
    assert table["amount"].sum() == pytest.approx(peer["Amount"].astype(float).sum(), rel=1e-6)
    peer = peer.query("LEI_Code == '529900S9YO2JHTIIDG38' and Country == 1 and Exposure == 404")
    own = table.query("entity == 'BAWAG Group AG' and security == 'Retail | Austria'")
    assert own["amount"].tolist() == pytest.approx(peer.groupby("Period")["Amount"].sum().tolist())
