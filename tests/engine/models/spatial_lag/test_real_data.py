import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.analyses.stress.respond import respond, stress_options
from contagion_monitor.engine.networks.placebo import placebo_p_value
from tests.engine.models.spatial_lag.arrays import Arrays, dated, ml_lag
from tests.support.contract import check_contract

CRISIS = {"start": "2006-01-01", "end": "2011-12-31"}


@pytest.fixture(scope="module")
def survivors(fit, us):
    """The crisis years without Lehman and the agencies, on five regressors."""
    prices = us.wide("prices")
    volatility = 100 * np.sqrt(252) * np.log(prices.where(prices > 0)).diff().rolling(21).std()
    table = volatility.stack().rename("volatility").rename_axis(["date", "entity"]).reset_index()
    dataset = us.with_tables({"covariates": table.dropna()})
    entities = sorted(set(prices) - {"LEH", "FMCC", "FNMA"})
    names = ["leverage", "volatility", "FFR", "TED_SPREAD", "YIELD_SPREAD"]

    def run(transform, **settings):
        variables = {"dependent": f"cds:{transform}"}
        variables["regressors"] = [f"{name}:{transform}" for name in names]
        return fit(dataset, entities=entities, **variables, **CRISIS, **settings)

    return run


@pytest.mark.slow
def test_known_values_of_the_us_crisis(survivors):
    differences, levels = survivors("diff", placebo=99), survivors("level")
    assert differences.n_obs == 17 * 72
    assert differences.parameter("rho")["estimate"] == pytest.approx(0.35, abs=0.005)
    assert levels.parameter("rho")["estimate"] == pytest.approx(0.04, abs=0.005)
    # 99 draws give a p-value of 0.09 a standard error of 0.03.
    assert placebo_p_value(differences.tables["placebo"]) == pytest.approx(0.09, abs=0.03)


def test_spreg_agrees_through_lehmans_failure_on_arrays_built_by_hand(fit, us):
    banks = ["BAC", "C", "GS", "JPM", "LEH", "MS"]
    span = {"start": "2007-01-01", "end": "2009-12-31"}
    result = fit(us, entities=banks, regressors="VIX:diff,prices:return", **span)

    def last(frame, period):
        return frame.where(frame > 0).resample(period).last()

    prices = us.wide("prices")[banks]
    y = last(us.wide("cds", "5Y")[banks], "ME").diff().loc["2007":"2009"]
    vix = last(us.wide("factors", "VIX"), "ME").diff().loc[y.index].to_numpy()
    returns = 100 * np.log(last(prices, "ME")).diff().loc[y.index]
    weekly = np.log(last(prices, "W-FRI")).diff()
    alive = y.notna().to_numpy()
    matrices = np.array([weekly.loc[:day].iloc[-208:-52].corr() - np.eye(6) for day in y.index])
    matrices *= alive[:, :, None] & alive[:, None, :]
    matrices /= np.abs(np.linalg.eigvalsh(matrices)).max()
    x = np.dstack([np.tile(vix, 6), returns])
    theirs, _, loglik = ml_lag(Arrays(y.to_numpy(), x, dated(matrices, np.arange(36)), alive))()

    assert result.n_obs == 5 * 36 + 21
    np.testing.assert_allclose(
        np.roll(result.parameters["estimate"][:-1], -1), theirs, atol=1e-5, rtol=0
    )
    assert result.loglik == pytest.approx(loglik, abs=1e-5)


def test_the_us_defaults_run_through_lehmans_failure(fit, us):
    result = fit(us, placebo=None)
    check_contract(result)
    assert result.converged and 0 < result.parameter("rho")["estimate"] < 1
    # All months but the first three, which have no correlations yet; Lehman's up to its failure.
    assert result.n_obs == 19 * 213 + 78
    lehman = result.series.loc[result.series["entity"] == "LEH", "date"]
    assert lehman.max() == pd.Timestamp("2008-09-30") and "LEH" not in set(result.ranking["entity"])
    assert "SP500:return" in result.settings["regressors"]
    assert "AIG and FNMA" in " ".join(result.warnings)
    assert "October 2008" in stress_options(result).presets[0].name

    response = respond(result, {"shocks": [{"entity": "BAC", "size": 100}]})
    totals = response.table.set_index("entity")["total"]
    assert response.unit == "bp" and 100 < totals.pop("BAC") < 101
    assert len(totals) == 18 and totals.between(0, 5).all()


def test_the_european_defaults_lose_nothing_to_regressors(fit, europe):
    result = fit(europe, placebo=None)
    check_contract(result)
    assert result.n_obs == fit(europe, regressors="none").n_obs
    assert result.parameter("rho")["estimate"] == pytest.approx(0.76, abs=0.01)
    assert len(result.entities) == 17 and set(result.entities["type"]) == {"bank"}
    assert "correlation network: Rabobank" in " ".join(result.notes)
    assert (
        result.parameter("abnormal_return")["estimate"]
        < 0
        < result.parameter("leverage")["estimate"]
    )


def test_the_overlap_network_takes_in_the_unlisted_bank(fit, europe):
    result = fit(europe, network="overlap", scale="row")
    assert result.start == "2010-12-31" and "Rabobank" in result.entities.index


@pytest.mark.slow
def test_under_monitor_neither_two_firms_nor_the_crisis_move_rho(fit, us):
    def rho(**sample):
        return fit(us, preset="monitor", **sample).parameter("rho")["estimate"]

    others = sorted(set(us.wide("prices")) - {"AIG", "FNMA"})
    changed = [rho(entities=others), rho(end="2008-09-30"), rho(start="2008-09-01")]
    assert changed == pytest.approx([rho()] * 3, abs=0.15)


def test_a_paper_fit_that_a_few_firms_drive_points_to_monitor(fit, us):
    warnings = fit(us, regressors="none").warnings
    for words in ("unexplained variation comes from", "degrees of freedom"):
        assert any(words in text and "preset=monitor" in text for text in warnings)
