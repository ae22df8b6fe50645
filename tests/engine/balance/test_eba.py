"""Values on the EBA's 2016 data. All but those of one round agree with other programs."""

import pandas as pd
import pytest

from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.models.fitting import estimate
from tests.support.balance import assets_fall, stress


@pytest.fixture(scope="module")
def eba(real_data):
    return read(real_data("eba-2016"))


def cascade(eba, **settings):
    return estimate("cascade", eba, {"draws": 2, **settings})


@pytest.mark.parametrize(("funding", "failures", "index"), [(0, 0, 18.5015), (0.35, 6, 53.1181)])
def test_each_bank_failed_in_turn(eba, funding, failures, index):
    ranking = cascade(eba, funding=funding).ranking
    assert ranking["failures_caused"].sum() == failures
    assert ranking.at[0, "entity"] == "HSBC Holdings"
    assert ranking.at[0, "spreads"] == pytest.approx(index, abs=5e-5)


@pytest.mark.parametrize(("once", "top"), [(True, 47.6175), (False, 91.0293)])
def test_debtrank(eba, once, top):
    result = cascade(eba, method="debtrank", once=once)
    assert result.ranking["capital_destroyed"].max() == pytest.approx(top, abs=5e-5)
    assert result.parameter("spectral_radius")["estimate"] == pytest.approx(2.212379, abs=5e-7)
    assert any("explosive" in warning for warning in result.warnings) != once


def test_a_tiny_loss_explodes_under_debtrank(eba):
    result = cascade(eba, method="debtrank")
    lost, capital = stress(result, {"size": 0.1})["total"].clip(upper=100), result.arrays["capital"]
    assert lost @ capital / capital.sum() == pytest.approx(91, abs=0.5)


@pytest.mark.parametrize(
    ("recovery", "defaults", "unpaid"), [(1, 19, 135_586.58), (0.9, 30, 1_984_273.57)]
)
def test_clearing(eba, recovery, defaults, unpaid):
    table = stress(cascade(eba, method="clearing", recovery=recovery), assets_fall(5))
    assert table["failed"].sum() == defaults
    assert table["unpaid"].sum() == pytest.approx(unpaid, abs=0.005)


def test_one_round_after_peripheral_bonds_halve(eba):
    result = estimate("fire-sales", eba, {"method": "one-round", "impact": 1e-7})
    issuers = ("GR", "IE", "IT", "PT", "ES")
    table = stress(result, *({"class": "sov_bond", "issuer": c, "size": -50} for c in issuers))
    shares = (
        result.arrays["capital"] @ table[["direct", "indirect"]] / result.arrays["capital"].sum()
    )
    assert list(shares) == pytest.approx([15.0119, 10.3569], abs=5e-5)


@pytest.mark.parametrize(("method", "loss"), [("threshold", 2592.46), ("equilibrium", 6796.43)])
def test_sales_after_the_first_adverse_year(eba, real_data, method, loss):
    rates = pd.read_csv(real_data("eba-2016-impairments.csv"))
    rates = rates.query("scenario == 'adverse' and date == '2016-12-31'")
    shocks = rates[["entity", "class"]].assign(size=-100 * rates["rate"]).to_dict("records")
    result = estimate("fire-sales", eba, {"method": method})
    table = stress(result, *shocks)
    amounts = result.arrays["capital"] @ table[["direct", "indirect"]] / 100
    assert list(amounts) == pytest.approx([107_980.25, loss], abs=0.005)
    assert (table["sold"] > 0).sum() == 3


def test_fire_sales_on_europe_use_the_holdings_that_were_known(europe):
    early = estimate("fire-sales", europe, {"as_of": "2015-12-31", "publication_lag": 45})
    assert "holdings are of 2010-12-31" in early.facts["caveat"] and early.end < "2015-11-17"
    late = estimate("fire-sales", europe, {"end": "2015-12-31"})
    assert "are of" not in late.facts["caveat"] and len(late.ranking) == 18
