"""The US workbook, against figures that were worked out independently."""

from functools import cache

import pytest

from contagion_monitor.engine.models.fitting import estimate
from tests.engine.models.systemic_risk.twins import without_holidays

pytestmark = pytest.mark.slow


@cache
def known_on(us, day):
    return estimate("systemic-risk", without_holidays(us), {"as_of": day, "publication_lag": 45})


@pytest.mark.parametrize(
    ("day", "bank", "mes", "covar", "with_state", "beta", "closed", "simulated", "error", "srisk"),
    [
        ("2007-06-29", "JPM", 1.951, 1.031, 0.726, 1.286, 48.14, 13.42, 0.14, 24_335),
        ("2007-06-29", "LEH", 2.555, 1.222, 0.748, 1.399, 51.08, 13.54, 0.17, 25_210),
        ("2008-08-29", "JPM", 3.711, 1.231, 1.294, 2.310, 69.27, 26.04, 0.15, 94_475),
        ("2008-08-29", "LEH", 5.980, 0.950, 2.236, 4.141, 87.94, 38.73, 0.23, 47_813),
    ],
)
def test_two_banks(us, day, bank, mes, covar, with_state, beta, closed, simulated, error, srisk):
    row = known_on(us, day).tables["measures"].set_index("entity").loc[bank]
    exact = row[["mes", "delta_covar_without_state", "delta_covar", "beta"]]
    assert list(exact) == pytest.approx([mes, covar, with_state, beta], abs=1e-3)
    assert (row["lrmes"], row["srisk"]) == pytest.approx((closed, srisk), rel=5e-4)
    assert (
        abs(row["lrmes_simulated"] - simulated)
        < 3 * (error**2 + row["lrmes_simulated_error"] ** 2) ** 0.5
    )


@pytest.mark.parametrize(
    ("day", "absorbed", "premium", "error"),
    [("2007-06-29", 0.715634, 7.86, 0.10), ("2008-08-29", 0.875835, 121.4, 0.4)],
)
def test_the_system(us, day, absorbed, premium, error):
    result = known_on(us, day)
    assert result.parameter("absorption_ratio")["estimate"] == pytest.approx(absorbed, abs=1e-6)
    ours = result.parameter("distress_premium")
    assert abs(ours["estimate"] - premium) < 3 * (error**2 + ours["std_error"] ** 2) ** 0.5


def test_the_top_nine_are_those_that_nyu_published_and_lehman_stays_until_it_fails(us):
    result = known_on(us, "2010-04-23")
    top = result.tables["measures"].nlargest(9, "srisk")["entity"]
    assert set(top) == {"C", "BAC", "JPM", "GS", "FMCC", "FNMA", "AIG", "MS", "PRU"}
    last = result.series.query("entity == 'LEH'").groupby("name")["date"].max()
    assert len(last) == 5 and (last == "2008-09-12").all()
