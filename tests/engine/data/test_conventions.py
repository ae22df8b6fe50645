from math import exp
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.analyses.standard import views_of
from contagion_monitor.engine.data.conventions import Conventions
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.known import known_on
from contagion_monitor.engine.data.sample import Sample
from contagion_monitor.engine.data.selection import Selection
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.credit_network.simulation import simulate
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.notes import Notes

JUNIOR = Conventions(seniority="subordinated")


@pytest.mark.parametrize(
    ("said", "amount", "unit", "money"),
    [
        (("EUR", "million"), 8020.06, "€ million", "€8.02 billion"),
        (("USD", "thousand"), -999_700, "$ thousand", "−$1 billion"),
        (("SEK", "units"), 12_345, "SEK", "SEK 12,300"),
        (("GBP", "billion"), 0.25, "£ billion", "£250 million"),
        ((), 8020.06, "the data's unit", "8,020"),
    ],
)
def test_an_amount_names_its_currency_and_scale(said, amount, unit, money):
    assert (Conventions(*said).amount_unit, Conventions(*said).money(amount)) == (unit, money)


@pytest.mark.parametrize("said", [("euro", "million"), ("EUR", "mn"), ("EUR", ""), ("", "", "sub")])
def test_what_cannot_be_said_is_refused(said):
    with pytest.raises(InputError):
        Conventions(*said)


def test_only_subordination_changes_the_hash(small):
    assert small.amended(conventions=Conventions("EUR", "million", "senior")).hash == small.hash
    junior = small.amended(conventions=JUNIOR)
    assert junior.hash != small.hash
    assert known_on(junior, small.span[1], 0).conventions == JUNIOR


def test_a_runs_charts_name_the_money(small):
    result = estimate("cascade", small.amended(conventions=Conventions("EUR", "million")))
    units = [view.chart().unit for view in views_of(result)]
    assert any("in € million" in unit for unit in units)
    assert not any("data's unit" in unit for unit in units)


def test_the_probit_of_a_subordinated_bank_recovers_a_fifth_and_a_sovereigns_two():
    days = pd.bdate_range("2020-01-06", periods=30)
    quotes = pd.DataFrame(dict.fromkeys(["A", "B", "State"], 100 + 10.0 * np.arange(30)), days)
    entities = pd.DataFrame({"entity": ["State"], "type": "sovereign"})
    dataset = Dataset({"cds": quotes, "entities": entities}).amended(conventions=JUNIOR)
    chosen = Selection(entities=("A", "B", "State"), frequency="daily")
    found = Sample(dataset, chosen, "cds:probit", Notes()).history("cds:probit").iloc[1]
    for name, loss in (("A", 8000), ("State", 6000)):
        before, after = (NormalDist().inv_cdf(1 - exp(-spread / loss)) for spread in (100, 110))
        assert found[name] == pytest.approx(after - before)


@pytest.mark.parametrize("tenors", [(5,), (1, 3, 5, 10)])
def test_the_same_intensities_come_back_from_subordinated_quotes(tenors):
    """At a recovery of 20% and not 40%, one intensity is quoted a third wider."""
    senior = simulate(n_banks=3, n_days=120, n_sovereigns=1, tenors=tenors).dataset
    cds = senior.table("cds")
    wider = cds.assign(value=cds["value"] * np.where(cds["entity"].str.contains("Bank"), 4 / 3, 1))
    junior = senior.with_tables({"cds": wider}).amended(conventions=JUNIOR)
    first, second = (estimate("credit-network", one, {"bootstrap": 0}) for one in (senior, junior))
    for table, column, names in (
        ("parameters", "estimate", ["gamma"]),
        ("series", "value", ["intensity", "systematic"]),
    ):
        own, other = (
            r.tables[table].loc[lambda t, n=names: t["name"].isin(n)] for r in (first, second)
        )
        assert len(own) >= 3
        np.testing.assert_allclose(other[column], own[column], rtol=1e-3)
    assert any("recovery of 20%" in note for note in second.notes)
