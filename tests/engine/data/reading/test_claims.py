"""Claims between banks, their totals, and the list of securities."""

import pytest

from contagion_monitor.engine.errors import InputError
from tests.engine.data.reading.results import checks, rows


@pytest.mark.parametrize(
    ("text", "settings", "said", "doubted"),
    [
        ("borrower,lender,amount\nB,A,2\n", {}, "lender is read from 'lender'", False),
        ("Creditor ID,Debtor ID,Exposure\nA,B,2\n", {}, "read from 'Creditor ID'", False),
        ("from,to,amount\nA,B,2\n", {}, "lender is read from 'from'", True),
        ("x,y,amount\nB,A,2\n", {"lender_column": "y"}, "lender is read from 'y'", True),
        ("x,y,z\nB,A,2\n", {"lender_column": "y", "borrower_column": "x"}, "from 'y'", False),
        (",A,B\nA,0,2\nB,0,0\n", {}, "rows of the matrix are read as the lenders", False),
        (",A,B\nA,0,0\nB,2,0\n", {"rows": "borrowers"}, "", False),
    ],
)
def test_the_notes_say_who_lent(read_text, text, settings, said, doubted):
    dataset = read_text("export.csv", text, kind="claims", **settings)
    assert rows(dataset, "claims") == [("A", "B", 2)]
    assert said in " ".join(dataset.notes)
    assert bool(checks(dataset)) == doubted


def test_lenders_and_borrowers_are_a_network_unless_called_claims(read_text):
    text = "lender,borrower,amount\nA,B,2\n"
    assert rows(read_text("export.csv", text), "network") == [("B", "A", 2)]
    assert rows(read_text("claims.csv", text), "claims") == [("A", "B", 2)]


def test_jobless_claims_are_a_factor(read_text):
    assert list(read_text("claims.csv", "date,ICSA\n2021-02-20,730\n").tables) == ["factors"]


def test_totals_may_lack_the_borrowing(read_text):
    text = "Bank;Loans to banks;Deposits from banks\nA;5;\nB;7;3\n"
    table = read_text("export.csv", text).table("claim_totals").set_index("entity")
    assert table["lending"].to_dict() == {"A": 5, "B": 7}
    assert table["borrowing"].dropna().to_dict() == {"B": 3}


def test_securities(read_text):
    text = "isin,asset class,tradable,volatility\nX,sovereign,yes,0.4%\nY,retail,no,\n"
    table = read_text("export.csv", text).table("securities").set_index("security")
    assert table["marketable"].to_dict() == {"X": True, "Y": False}
    assert table.loc["X", ["class", "volatility"]].tolist() == ["sovereign", 0.004]
    with pytest.raises(InputError, match="row 3: marketable is 'maybe'"):
        read_text("export.csv", text.replace("no,", "maybe,"))
