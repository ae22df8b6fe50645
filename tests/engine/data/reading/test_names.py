"""One institution under several names."""

import pytest

from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.data.reading.joining.names import proposed_matches, with_names_joined

LEI = "5299000EXAMPLE000001"


def table(*names, day="2021-02-22"):
    return f"date,{','.join(names)}\n{day}{',50' * len(names)}\n"


def test_listed_aliases_leis_and_letter_case_are_joined(save):
    dataset = read(
        save("entities.csv", f"entity,lei,aliases\nNorth Bank,{LEI},NBK GY Equity\n"),
        save("cds.csv", table("NORTH BANK SNR MM14 5Y E - CDS PREM. MID")),
        save("prices.csv", table("NBK GY Equity")),
        save("holdings.csv", f"lei,isin,amount\n{LEI},X,5\n"),
    )
    assert list(dataset.entities.index) == ["North Bank"]
    assert len(dataset.tables) == 4


def test_a_table_that_gives_both_names_joins_them(save):
    dataset = read(
        save("holdings.csv", f"bank,lei,isin,amount\nNorth Bank,{LEI},X,5\n"),
        save("assets.csv", table(LEI)),
    )
    assert list(dataset.entities.index) == ["North Bank"]


@pytest.mark.parametrize(
    ("first", "second", "likely"),
    [
        ("Société Générale", "SOCIETE GENERALE S.A.", True),
        ("Santander", "Banco Santander", True),
        ("DBK GY Equity", "DBK.DE", True),
        ("Commerzbank", "CBK GY Equity", False),
        ("Intesa Sanpaolo", "Intesa", False),
    ],
)
def test_likenesses_are_proposed_and_not_applied(save, first, second, likely):
    files = save("cds.csv", table(first, "Nordea")), save("prices.csv", table(second, "UBS"))
    dataset = read(*files)
    (match,) = proposed_matches(dataset)
    assert ({match.alias, match.entity}, match.likely) == ({first, second}, likely)
    assert len(dataset.entities) == 4
    assert "may be the same institution" in dataset.notes[-1]
    assert len(read(*files, match="likely").entities) == 4 - likely


def test_two_names_in_one_table_are_two_unless_one_follows_the_other(save):
    assert not proposed_matches(read(save("cds.csv", table("ING", "ING Groep"))))
    later = save("cds 2022.csv", table("ING Groep", day="2022-02-22"))
    (match,) = proposed_matches(read(save("cds.csv", table("ING")), later))
    assert not match.likely


def test_a_confirmed_name_is_kept_for_later_files(save):
    dataset = read(
        save("cds.csv", table("Commerzbank")), save("prices.csv", table("CBK GY Equity"))
    )
    joined = with_names_joined(dataset, {"CBK GY Equity": "Commerzbank"})
    path = save("market_cap.csv", table("CBK GY Equity"))
    extended = read(path, like=joined)
    assert joined.known_as == {"Commerzbank": ["CBK GY Equity"]}
    assert list(extended.wide("market_cap")) == ["Commerzbank"]
