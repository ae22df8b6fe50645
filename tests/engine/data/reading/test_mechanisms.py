"""The field cases, and the same faults in other words, orders and layouts."""

import io
import json
import shlex
from datetime import date

import numpy as np
import pandas as pd
import pytest

from contagion_monitor import cli
from contagion_monitor.engine.data.quality.checks import findings
from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.data.reading.staging import Upload
from contagion_monitor.engine.errors import InputError
from tests.engine.data.reading.forms import workbook
from tests.engine.data.reading.results import checks, rows

DAY, NEXT = "2021-03-15", "2021-03-16"


def lines(text):
    return text.replace("|", "\n") + "\n"


def folder(tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(lines(text), encoding="utf-8")
    return tmp_path


def banks(dataset):
    return list(dataset.entities.index)


@pytest.mark.parametrize("number", [n for n in range(20, 37) if n != 27])
def test_field_cases(real_data, number):
    cases = real_data("../field-cases")
    listed = json.loads((cases / "cases.json").read_text(encoding="utf-8"))
    [case] = (case for case in listed if case["file"].startswith(str(number)))
    flags = zip(case["args"][::2], case["args"][1::2], strict=True)
    settings = dict(("kind", v) if flag == "--as" else v.split("=") for flag, v in flags)
    dataset = read(cases / case["file"], **settings)
    found = [row for kind in dataset.tables if kind != "entities" for row in rows(dataset, kind)]
    for one in case["expect"]:
        assert tuple(filter(None, map(one.get, ("date", "entity", "variable", "value")))) in found
    assert not [name for name in banks(dataset) for odd in case.get("absent", ()) if odd in name]
    again = read(cases / case["file"], like=dataset)
    assert again.hash == dataset.hash


def trading_days(seed, count):
    random = np.random.default_rng(seed)
    close = 40 * np.exp(random.normal(0, 0.02, count + 1).cumsum())
    opening, close = close[:-1] * np.exp(random.normal(0, 0.002, count)), close[1:]
    wick = np.exp(random.uniform(0, 0.01, (2, count)))
    high, low = np.maximum(opening, close) * wick[0], np.minimum(opening, close) / wick[1]
    days = pd.bdate_range(DAY, periods=count, name="日付")
    frame = pd.DataFrame({"始値": opening, "高値": high, "安値": low, "終値": close}, days)
    return frame.round(2).assign(出来高=random.integers(10**5, 10**6, count))


@pytest.mark.parametrize("seed", range(8))
def test_the_close_is_known_by_its_numbers_in_any_order(read_text, seed):
    frame = trading_days(seed, (12, 60)[seed % 2])
    shuffled = frame.sample(frac=1, axis=1, random_state=seed).iloc[:: 1 if seed < 4 else -1]
    dataset = read_text("Ash.csv", shuffled.drop(columns=["出来高"] * (seed % 3 == 0)).to_csv())
    assert dataset.wide("prices")["Ash"].tolist() == frame["終値"].tolist()
    assert not checks(dataset)


@pytest.mark.parametrize("seed", range(4))
def test_four_banks_that_keep_their_order_stay_banks(read_text, seed):
    random = np.random.default_rng(seed)
    common = np.exp(random.normal(0, 0.02, (80, 1)).cumsum(axis=0))
    quotes = common * [104, 100, 100.1, 96] * np.exp(random.normal(0, 0.004, (80, 4)))
    frame = pd.DataFrame(quotes, pd.bdate_range(DAY, periods=80, name="date"), list("ABCD"))
    assert banks(read_text("cds.csv", frame.round(2).to_csv())) == list("ABCD")


@pytest.mark.parametrize(
    ("name", "bank"),
    [
        ("Ash_20240311.csv", "Ash"),
        ("Ash Bank 11.03.2024 - 15.03.2024.csv", "Ash Bank"),
        ("2024-03-11_Ash_Bank.csv", "Ash Bank"),
        ("Ash-Elm Bank Mar 2024 (1).csv", "Ash-Elm Bank"),
        ("ASH_2019_2023_daily.csv", "ASH"),
        ("Marbank 2024Q1.csv", "Marbank"),
        ("1988.HK.csv", "1988.HK"),
        ("Ash - Elm.csv", "Ash - Elm"),
        ("8306.csv", "8306"),
    ],
)
def test_a_files_dates_are_no_part_of_its_bank(read_text, name, bank):
    assert banks(read_text(name, lines(f"Date,Close|{DAY},5"))) == [bank]


@pytest.mark.parametrize(
    ("pattern", "names", "heading"),
    [
        ("Quote-Equity-{}-EQ-01-03-2021-to-15-03-2021.csv", ("ASH", "ELM"), "Close"),
        ("{}_d.csv", ("ash", "elm"), "Close"),
        ("{}/Kurse.csv", ("Ash", "Elm"), "Close"),
        ("{}/2021/quotes.csv", ("Ash", "Elm"), "Close"),
        ("{}.csv", ("Ash", "Elm"), "Cierre"),
        ("{}/cours.csv", ("Ash", "Elm"), "Dernier"),
        ("{}.csv", ("First Ash Bank", "First Elm Bank"), "Close"),
        ("{}.csv", ("Nordic Ash", "Nordic Elm"), "Close"),
        ("{}.csv", ("ASH.DE", "ELM.DE"), "Close"),
    ],
)
def test_the_bank_is_what_differs_and_stays_so_next_week(tmp_path, pattern, names, heading):
    files = {pattern.format(n): f"Date,{heading}|{DAY},{5 + i}" for i, n in enumerate(names)}
    dataset = read(folder(tmp_path / "first", files), kind="prices")
    assert rows(dataset, "prices") == [(DAY, names[0], 5), (DAY, names[1], 6)]
    if "2021/" not in pattern:
        later = pattern.format(names[1]).replace("15-03", "22-03")
        path = folder(tmp_path / "next", {later: f"Date,{heading}|{NEXT},7"}) / later
        assert rows(read(path, like=dataset), "prices") == [(NEXT, names[1], 7)]


def test_one_banks_history_in_two_files_stays_one_bank(tmp_path):
    files = {"early.csv": f"Date,Ash|{DAY},5", "late.csv": f"Date,Ash|{DAY},5|{NEXT},6"}
    assert banks(read(folder(tmp_path, files), kind="prices")) == ["Ash"]


def test_a_note_does_not_fail_its_folder(tmp_path):
    note = 'Downloaded on 2021-03-15, for "the review|Prices are in EUR, 2 decimals, see page 3, 4'
    dataset = read(folder(tmp_path, {"prices.csv": f"date,Ash|{DAY},5", "about.txt": note}))
    assert dataset.notes == ("about.txt: Left out: this is a note in prose, and no table.",)


ITEMS = "Goodwill,3|Total Stockholders' Equity,90|Total Liab,810|TOTAL ASSETS,900"


@pytest.mark.parametrize(
    "text",
    [
        f"name,2020-12-31|{ITEMS}",
        f"Breakdown,12/31/2020|{ITEMS}",
        "Nr.,Bank,totalAssets_2020,Shareholders equity (2020)|1.,Ash,900,90",
        "Institution name,Total assets m EUR FY2020,Equity m EUR FY2020|Ash,900,90",
        "Lp,year,bank,zip,Total assets,Common Stock Equity|1,2020,Ash,10115,900,90"
        "|2,2019,Ash,10115,,|3,2018,Ash,EC2V7,,",
    ],
)
def test_a_banks_fields_are_no_banks(read_text, text):
    dataset = read_text("Ash_balance_sheet.csv", lines(text))
    assert rows(dataset, "assets") == [("2020-12-31", "Ash", 900)]
    assert rows(dataset, "equity") == [("2020-12-31", "Ash", 90)]
    assert not {"Lp", "zip"} & set(dataset.variables("covariates"))


@pytest.mark.parametrize(
    ("headings", "names"),
    [
        ("ASH - UNADJUSTED PRICE,ELM - UNADJUSTED PRICE", ["ASH", "ELM"]),
        ("Ash - North,Ash - South", ["Ash - North", "Ash - South"]),
    ],
)
def test_what_follows_every_name_is_a_field(read_text, headings, names):
    assert banks(read_text("prices.csv", lines(f"Name,{headings}|{DAY},5,6"))) == names


def test_names_may_begin_like_tenors(read_text):
    dataset = read_text("cds.csv", lines(f"date,3Y Capital,5W Bank,Ash,1Y Ash|{DAY},50,60,70,30"))
    assert banks(dataset) == ["3Y Capital", "5W Bank", "Ash"]
    assert dataset.variables("cds") == ["1Y", "5Y"]


def test_a_sheet_of_swap_rates_among_spreads_is_no_bank(tmp_path):
    day = date(2021, 3, 15)
    sheets = {name: [["Date", "1Y", "5Y"], [day, 20.0, 50.0]] for name in ("Ash", "SOFR", "Elm")}
    sheets["Curve"] = [["Date", "1Y", "5Y"], [day, 3.1, 3.3]]
    assert banks(read(workbook(tmp_path / "cds curves.xlsx", sheets))) == ["Ash", "Elm"]


@pytest.mark.parametrize(
    "text",
    [
        "year,Ash|2019,5|2020,6|2021E,7",
        "date,Ash,status|2019-12-31,5,Actual|2020-12-31,6,Actual|2021-12-31,7,Forecast",
        "date,Ash|2019-12-31,5|2020-12-31,6|2020-06-30,|2150-12-31,7",
        "bank,2019,2020,2021|Ash,5,6,7 f",
    ],
)
def test_forecasts_are_left_out_and_named(read_text, text):
    dataset = read_text("assets.csv", lines(text))
    assert dataset.table("assets")["value"].tolist() == [5, 6]
    assert "forecasts=keep" in checks(dataset)[0]
    kept = read_text("assets.csv", lines(text), forecasts="keep")
    assert kept.table("assets")["value"].tolist() == [5, 6, 7]


def test_a_market_from_sunday_to_thursday_is_told_from_shifted_dates(save):
    days = pd.date_range("2021-01-03", periods=200, name="date")
    random = np.random.default_rng(0)
    common = random.normal(0, 0.02, 200).cumsum()
    quotes = pd.DataFrame(
        {n: 50 * np.exp(common + random.normal(0, 0.003, 200)) for n in "AB"}, days
    )
    west, gulf = quotes["A"][days.day_of_week < 5], quotes["B"][~days.day_of_week.isin((4, 5))]
    assert not checks(read(save("prices.csv", gulf.to_csv())))
    both = pd.concat([west, gulf], axis=1, sort=True)
    assert not checks(read(save("prices.csv", both.to_csv())))
    shifted = pd.concat([west, quotes["B"][west.index].shift(-1, freq="D")], axis=1, sort=True)
    assert "dated a day before" in checks(read(save("prices.csv", shifted.to_csv())))[0]


def test_a_column_that_adds_up_the_others_is_a_total(read_text):
    dataset = read_text("assets.csv", lines(f"date,A,B,C,Sektor|{DAY},1,2,4,7|{NEXT},2,3,4,9"))
    assert [(one.check, one.entity) for one in findings(dataset)] == [("total", "Sektor")]


BREAKDOWNS = "bank,date,country,sector,gross,net|" + "|".join(
    f"A,{DAY},{country},{sector},{n + 5},{n + 1}"
    for n, (country, sector) in enumerate((c, s) for c in ("DE", "FR") for s in ("Firms", "Homes"))
)


@pytest.mark.parametrize(
    ("files", "values"),
    [
        ({"export.csv": BREAKDOWNS}, 4),
        ({"prices.csv": "date;A|01/02/2021;1.234|02/02/2021;1.235"}, 2),
        (
            {
                "prices.csv": f"date,A|{DAY},5",
                "cds.csv": f"date,A|{DAY},50|{NEXT},halt|2021-03-17,51",
            },
            3,
        ),
        ({f"{n}.csv": f"Data,Kurs1,Obrot|{DAY},{v},{v}00" for n, v in (("Ash", 5), ("Elm", 7))}, 2),
    ],
)
def test_each_offer_works_as_typed(tmp_path, capsys, files, values):
    command = ["read", str(folder(tmp_path, files))]
    assert cli.main(command) == 2
    refusal = capsys.readouterr().err
    offers = [part.partition(" gives ")[0] for part in refusal.split(") --set ")[1:]]
    assert offers and "duplicates=last" not in refusal
    for offer in offers:
        assert cli.main([*command, "--set", *shlex.split(offer)]) == 0
        assert len(capsys.readouterr().out.splitlines()) == 1 + values


def test_no_advice_drops_most_of_the_rows(read_text):
    with pytest.raises(InputError, match="two different values") as raised:
        read_text("prices.csv", lines(f"date,A|{DAY},5|{DAY},6|{DAY},7"))
    assert "duplicates=" not in str(raised.value)


def test_an_upload_is_offered_the_same(tmp_path):
    upload = Upload.continued(tmp_path)
    upload.add("export.csv", io.BytesIO(lines(BREAKDOWNS).encode()))
    [sheet] = upload.sheets()
    upload.change_sheet(sheet, sheet.reading.advice[0].settings)
    assert len(upload.dataset("held").table("holdings")) == 4
