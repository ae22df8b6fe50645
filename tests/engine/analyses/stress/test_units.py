from dataclasses import replace
from math import exp, log
from statistics import NormalDist

import numpy as np
import pytest

from contagion_monitor import engine
from contagion_monitor.engine.analyses.stress.respond import stress_options
from contagion_monitor.engine.data.conventions import Conventions
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate

QUICK = {"placebo": 0, "regressors": "none", "frequency": "monthly"}


@pytest.fixture(scope="module")
def runs(small):
    forms = ("diff", "return", "change", "probit")
    return {f: estimate("spatial-lag", small, QUICK | {"dependent": f"cds:{f}"}) for f in forms}


@pytest.fixture(scope="module")
def spreads(small):
    return small.wide("cds", "5Y").ffill()


def totals(result, *shocks, **scenario):
    table = engine.stress(result, {"shocks": list(shocks), **scenario})
    return table.set_index("entity")["total"], table.attrs["unit"]


@pytest.mark.parametrize("back", [0, 12])
def test_basis_points_are_converted_at_the_spreads_of_the_date(runs, spreads, back):
    result = runs["return"]
    day, bank = stress_options(result).dates[-1 - back], result.entities.index[0]
    level = spreads.loc[:day].iloc[-1]
    in_logs = 100 * np.log(1 + 100 / level[bank])
    own, unit = totals(result, {"entity": bank, "size": in_logs}, date=day)
    assert unit == "log points"
    found, unit = totals(result, {"entity": bank, "size": 100, "unit": "bp"}, date=day)
    assert unit == "bp"
    np.testing.assert_allclose(found, level[own.index] * np.expm1(own / 100))


@pytest.mark.parametrize(("seniority", "loss"), [("", 6000), ("subordinated", 8000)])
def test_a_probit_is_converted_at_the_datasets_recovery(runs, spreads, seniority, loss):
    run = replace(runs["probit"], conventions=Conventions(seniority=seniority))

    def probit(spread):
        return NormalDist().inv_cdf(1 - exp(-spread / loss))

    level, (bank, *_) = spreads.iloc[-1], run.entities.index
    size = probit(level[bank] + 300) - probit(level[bank])
    own, _ = totals(run, {"entity": bank, "size": size})
    found, _ = totals(run, {"entity": bank, "size": 300, "unit": "bp"})
    for name, move in own.items():
        after = -loss * log(1 - NormalDist().cdf(probit(level[name]) + move))
        assert found[name] == pytest.approx(after - level[name])


@pytest.mark.parametrize("form", ["diff", "return", "change", "probit"])
def test_one_move_means_the_same_in_either_unit(runs, spreads, form):
    level, bank = spreads.iloc[-1], runs[form].entities.index[0]
    halves = [{"entity": bank, "size": level[bank] / 4, "unit": "bp"}] * 2
    in_bp, _ = totals(runs[form], *halves)
    in_percent, unit = totals(runs[form], {"entity": bank, "size": 50, "unit": "percent"})
    assert unit == "%" and 50 <= in_percent[bank] < 100
    np.testing.assert_allclose(in_percent, 100 * in_bp / level[in_bp.index])


def test_a_shock_to_everyone_is_one_to_each(runs):
    result = runs["return"]
    each = [{"entity": name, "size": 30, "unit": "bp"} for name in result.entities.index]
    np.testing.assert_allclose(
        totals(result, {"size": 30, "unit": "bp"})[0], totals(result, *each)[0]
    )


def test_a_bare_size_is_in_basis_points_under_monitor(small):
    result = estimate(
        "spatial-lag", small, QUICK | {"preset": "monitor", "dependent": "cds:return"}
    )
    shock = {"entity": result.entities.index[0], "size": 100}
    bare, unit = totals(result, shock)
    assert (unit, stress_options(result).unit) == ("bp", "bp")
    assert bare.equals(totals(result, shock | {"unit": "bp"})[0])


@pytest.mark.parametrize(
    ("shocks", "message"),
    [
        ([{"size": -100, "unit": "percent"}], "zero or below"),
        ([{"size": 1, "unit": "bp"}, {"size": 1}], "Give each a unit"),
    ],
)
def test_a_shock_that_cannot_be_converted_is_refused(runs, shocks, message):
    with pytest.raises(InputError, match=message):
        totals(runs["return"], *shocks)


def test_share_prices_have_no_basis_points(small):
    result = estimate("spatial-lag", small, QUICK | {"dependent": "prices:return"})
    with pytest.raises(InputError, match="cannot be in bp"):
        totals(result, {"size": 1, "unit": "bp"})
