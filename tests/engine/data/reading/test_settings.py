"""Every setting, on every layout, is obeyed or refused."""

from contextlib import suppress

import pytest

from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.data.reading.settings import NAMES, ROLE_SETTINGS
from contagion_monitor.engine.errors import InputError
from tests.engine.data.reading.forms import workbook
from tests.engine.data.reading.results import checks, rows

pytestmark = pytest.mark.slow


D1, D2, D3 = "2021-03-15", "2021-03-16", "2021-03-17"
# Each has a column P, a column Q and at least three rows.
LAYOUTS = {
    "wide": ("cds", f"date,P,Q|{D1},50,60|{D2},51,61|{D3},52,62"),
    "long": ("cds", f"date,bank,P,Q,spread|{D1},A,x,7,50|{D2},A,y,8,51|{D3},B,z,9,60"),
    "curves": ("cds", f"date,P,Q,1Y,5Y|{D1},A,7,20,50|{D1},B,8,21,51|{D2},A,9,22,52"),
    "fields": ("prices", f"date,Close,Open,P,Q|{D1},5,6,7,8|{D2},6,7,8,9|{D3},7,8,9,10"),
    "two header rows": ("prices", f",P,P,Q,Q|date,Open,Close,Open,Close|{D1},1,2,3,4|{D2},5,6,7,8"),
    "own dates": ("prices", f"date,P,date,Q|{D1},5,{D1},7|{D2},6,{D2},8|{D3},7,{D3},9"),
    "dates across": ("assets", "P,Q,2019,2020|Ash,x,5,6|Elm,y,7,8|Oak,z,9,10"),
    "covariates": ("covariates", f"date,bank,P,Q|{D1},A,5,6|{D2},A,7,8|{D3},B,9,10"),
    "factors": ("factors", f"date,P,Q|{D1},5,6|{D2},7,8|{D3},9,10"),
    "rates": ("rates", f"date,rate,P,Q|{D1},0.02,x,u|{D2},0.03,y,v|{D3},0.04,z,w"),
    "exchange rates": ("fx", f"date,USD,P,Q|{D1},1.1,x,u|{D2},1.2,y,v|{D3},1.3,z,w"),
    "holdings": ("holdings", "bank,isin,P,Q,amount|A,X,x,7,1|A,Y,y,8,2|B,X,z,9,3"),
    "holdings matrix": ("holdings", "security,P,Q|X,1,2|Y,3,4|Z,5,6"),
    "links": ("network", "source,target,P,Q,weight|A,B,x,7,1|B,C,y,8,2|C,A,z,9,3"),
    "network matrix": ("network", ",P,Q,R|P,0,1,2|Q,3,0,4|R,5,6,0"),
    "claims": ("claims", "lender,borrower,P,Q,amount|A,B,x,7,1|B,C,y,8,2|C,A,z,9,3"),
    "claim totals": ("claim_totals", "entity,lending,P,Q|A,5,x,7|B,6,y,8|C,7,z,9"),
    "entities": ("entities", "entity,country,P,Q|A,DE,x,7|B,FR,y,8|C,IT,z,9"),
    "securities": ("securities", "security,class,P,Q|X,a,x,7|Y,b,y,8|Z,c,z,9"),
    "events": ("events", f"name,start,P,Q|A,{D1},x,7|B,{D2},y,8|C,{D3},z,9"),
    "transparency": (
        "covariates",
        "LEI_Code,NSA,Period,Item,P,Q,Amount|L1,AT,202409,2520102,x,7,1"
        "|L2,AT,202409,2520102,y,8,2|L3,AT,202412,2520102,z,9,3",
    ),
}
# Values that differ from what any of the layouts gives by itself.
CONTRARY = {
    "kind": ["liabilities"],
    "encoding": ["utf-16"],
    "separator": ["semicolon"],
    "skip_rows": ["2"],
    "header_rows": ["3"],
    "last_row": ["3"],
    "dates": ["across", "down"],
    "where": ["P=x", "P=nothing", "Absent=1"],
    "headings": ["Absent=x"],
    **{setting: ["P", "Q", "Absent"] for setting in (*ROLE_SETTINGS.values(), "column")},
    "leave_out": ["Absent"],
    "rows": ["entities", "sources", "borrowers"],
    "unit": ["percent"],
    "date": ["2020-06-30"],
    "name": ["Named"],
    "tenor": ["3Y"],
    "seniority": ["subordinated"],
    "currency": ["CHF"],
}
# These hold for a sort of cell that the layouts lack, and have a test of their own below.
RULES = ("decimal", "missing", "date_order", "times", "forecasts", "duplicates", "match")
AS_FOUND = {
    *(("dates", "down", layout) for layout in LAYOUTS if layout not in ("dates across",)),
    ("dates", "across", "dates across"),
    ("entity_column", "P", "curves"),
    ("country_column", "P", "curves"),  # a country without a bank is the sovereign
    ("entity_column", "P", "dates across"),
}


def lines(text):
    return text.replace("|", "\n") + "\n"


def test_no_setting_is_left_untested():
    assert {*CONTRARY, *RULES} == set(NAMES)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_contrary_setting_changes_the_result_or_is_refused(save, layout):
    kind, text = LAYOUTS[layout]
    path, ignored = save("Ash.csv", lines(text)), []
    plain = read(path, kind=kind).hash
    for setting, values in CONTRARY.items():
        for value in values:
            with suppress(InputError):
                if read(path, **{"kind": kind, setting: value}).hash == plain:
                    ignored.append((setting, value, layout))
    assert set(ignored) <= AS_FOUND


@pytest.mark.parametrize("layout", sorted(set(LAYOUTS) - {"entities", "securities", "events"}))
def test_the_rules_hold_wherever_they_have_something_to_act_on(read_text, layout):
    kind, text = LAYOUTS[layout]
    column = {"curves": 4, "rates": 1, "exchange rates": 1, "claim totals": 1, "fields": 1}
    *top, last = (row.split(",") for row in text.split("|"))

    def outcome(cell, *, twice=False, **settings):
        changed = list(last)
        changed[column.get(layout, -1)] = cell
        table = [*top, *[last] * twice, changed]
        with suppress(InputError):
            content = "".join(";".join(row) + "\n" for row in table).replace(".", ",")
            return read_text("Ash.csv", content, kind=kind, **settings).hash
        return "refused"

    assert outcome("77,5", decimal="comma") != outcome("77,5", decimal="point") == "refused"
    assert outcome("77", missing="77") == outcome("") != outcome("77")
    assert outcome("77", twice=True, duplicates="last") == outcome("77")
    assert outcome("77", twice=True, duplicates="sum") not in (outcome("77"), "refused")
    assert outcome("77", twice=True, duplicates="refuse") == "refused"


def test_times(read_text):
    text = f"date,A\n{D1} 18:10,5\n"
    assert rows(read_text("prices.csv", text, times="nearest-midnight"), "prices")[0][0] == D2
    text = f"date,A\n{D1}T23:00Z,5\n"
    assert rows(read_text("prices.csv", text, times="as-written"), "prices")[0][0] == D1


@pytest.mark.parametrize(
    ("kind", "text", "settings", "expected"),
    [
        (
            "covariates",
            f"made,valid,k,q,n|{D3},{D1},101,7,5",
            {"date_column": "valid", "entity_column": "k", "variable_column": "q", "column": "n"},
            [(D1, "101", "7", 5)],
        ),
        (
            "holdings",
            "name,k,q,n|Bond,101,7,5",
            {"entity_column": "k", "security_column": "C", "column": "n"},
            [("101", "7", 5)],
        ),
        (
            "cds",
            f"date,bank,k,spread|{D1},A,3,50",
            {"tenor_column": "k"},
            [(D1, "A", "3Y", 50)],
        ),
        (
            "prices",
            f"{D1},5,6",
            {"header_rows": 0, "headings": "B=Ash", "leave_out": "C"},
            [(D1, "Ash", 5)],
        ),
        (
            "prices",
            f"Title||date,Ash|{D1},1|{D2},5|{D3},9",
            {"skip_rows": 2, "header_rows": 2, "last_row": 5},
            [(D2, "Ash", 5)],
        ),
        ("prices", f"Title||,Ash|date,Close|{D1},5", {"header_rows": 2}, [(D1, "Ash", 5)]),
        ("holdings", "security,2019,2020|X,1,", {"dates": "down"}, [("2019", "X", 1)]),
        ("assets", "bank,2019|A,5", {"dates": "across"}, [("2019-12-31", "A", 5)]),
        (
            "assets",
            f'date,bank,value|{D1},"A, Inc",5|{D1},B,6|{D1},C,7|{D2},C,8',
            {"where": f"bank=a, inc,bank=C,date={D1}"},
            [(D1, "A, Inc", 5), (D1, "C", 7)],
        ),
        (
            "assets",
            f"date,bank,k,value|{D1},A,8.0,5|{D1},A,9.0,6",
            {"where": {"k": 8}},
            [(D1, "A", 5)],
        ),
        ("cds", f"date,bank,1Y,5Y|{D1},A,20,50", {"tenor": "1y"}, [(D1, "A", "1Y", 20)]),
        ("factors", f"date,a,b,c|{D1},1,2,3", {"column": ["a", "c"]}, [(D1, "a", 1), (D1, "c", 3)]),
    ],
)
def test_each_part_of_the_plan_can_be_overruled(read_text, kind, text, settings, expected):
    assert rows(read_text("export.csv", lines(text), kind=kind, **settings), kind) == expected


def test_a_refusal_gives_the_reason(read_text, tmp_path):
    with pytest.raises(InputError, match=r"unit=bp cannot be obeyed: .* never rescaled"):
        read_text("assets.csv", f"date,A\n{D1},5\n", unit="bp")
    with pytest.raises(InputError, match="there is no column 'Bnak', only date, Bank and value"):
        read_text("assets.csv", f"date,Bank,value\n{D1},A,5\n", entity_column="Bnak")
    with pytest.raises(InputError, match=r"no row has Bank=C\. Set where= to one of A"):
        read_text("assets.csv", f"date,Bank,value\n{D1},A,5\n", where="Bank=C")
    book = workbook(tmp_path / "cds.xlsx", {"cds": [["date", "A"], [D1, 50.0]]})
    with pytest.raises(InputError, match="separator=tab cannot be obeyed: it is for text files"):
        read(book, separator="tab")


def test_a_setting_for_all_files_need_only_fit_one(save):
    files = save("cds.csv", f"date,A\n{D1},50\n"), save("assets.csv", f"date,A\n{D1},5\n")
    dataset = read(*files, unit="percent")
    assert rows(dataset, "cds") == [(D1, "A", "5Y", 5000)]
    assert dataset.notes[0].startswith("assets.csv: unit=percent does not apply here")
    assert not checks(dataset)
    with pytest.raises(InputError, match=r"assets\.csv: unit=percent cannot be obeyed"):
        read(*files, **{"assets.csv:unit": "percent"})
