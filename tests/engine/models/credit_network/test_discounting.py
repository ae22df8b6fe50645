import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.discounting import zero_rates
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.notes import Notes

DATES = pd.bdate_range("2020-01-06", periods=3)
YEARS = [0.1, 1, 3, 7, 20]
SVENSSON = {"beta0": 0.03, "beta1": -0.035, "beta2": 0.02, "beta3": -0.01, "tau1": 1.5, "tau2": 8}


def rates(columns, dates=DATES, notes=None):
    dataset = Dataset({"rates": pd.DataFrame({"date": dates, **columns})})
    return zero_rates(dataset, DATES, YEARS, notes or Notes())


def test_no_rates_are_zero_with_a_note():
    notes = Notes()
    assert not zero_rates(Dataset({}), DATES, YEARS, notes).any()
    assert "rate of zero" in notes.all[0]


def test_a_flat_rate_holds_forward_and_an_early_date_is_noted():
    notes = Notes()
    found = rates({"rate": [-0.004]}, DATES[1:2], notes)
    np.testing.assert_array_equal(found, np.full((3, 5), -0.004))
    assert "1 earlier dates" in notes.all[0]


def test_a_zero_curve_is_linear_between_the_tenors_that_each_day_has():
    found = rates({"10Y": 0.04, "1Y": 0.013, "5Y": [0.021, np.nan, 0.021]})
    np.testing.assert_allclose(found[0], [0.013, 0.013, 0.017, 0.0286, 0.04])
    np.testing.assert_allclose(found[1], [0.013, 0.013, 0.019, 0.031, 0.04])


def test_svensson_agrees_with_quantlib():
    today, values = ql.Date(6, 1, 2020), list(SVENSSON.values())
    parameters = ql.Array([*values[:4], 1 / values[4], 1 / values[5]])
    curve = ql.FittedBondDiscountCurve(
        today, ql.SvenssonFitting(), parameters, today + 11_000, ql.Actual365Fixed()
    )
    theirs = [-np.log(curve.discount(float(year))) / year for year in YEARS]
    np.testing.assert_allclose(rates(SVENSSON)[0], theirs, atol=1e-10)


def test_an_empty_second_hump_is_nelson_siegel():
    partly = rates(SVENSSON | {"beta3": [np.nan, 0, -0.01], "tau2": [np.nan, 8, 8]})
    without = rates({name: SVENSSON[name] for name in ("beta0", "beta1", "beta2", "tau1")})
    np.testing.assert_allclose(partly[:2], without[:2])
    np.testing.assert_allclose(partly[2], rates(SVENSSON)[2])


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"rate": 3.5}, "percent"),
        (SVENSSON | {"tau1": 0}, "tau of zero"),
        ({"beta0": 0.03, "beta1": 0.01}, "lacks beta2 and tau1"),
    ],
)
def test_unusable_rates_are_refused(columns, cause):
    with pytest.raises(InputError, match=cause):
        rates(columns)
