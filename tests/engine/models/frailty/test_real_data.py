import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.frailty.findings.comparison import principal_components
from contagion_monitor.engine.models.frailty.settings import MEASURES
from tests.engine.models.frailty.systems import EIGHT_BANKS, found, matrix, said
from tests.engine.models.frailty.twins import eight_banks_demeaned, peer_model, published_parameters
from tests.support.contract import check_contract


def test_eight_us_banks_have_two_tied_optima_and_the_likelihood_of_statsmodels(us):
    result = estimate("frailty", us, EIGHT_BANKS)
    assert result.n_obs == 1557
    assert result.loglik == pytest.approx(27264.75, abs=0.005)
    assert result.parameter("phi")["estimate"] == pytest.approx(0.083, abs=5e-4)
    assert matrix(result).at["MS", "GS"] == pytest.approx(-0.440, abs=5e-4)
    assert matrix(result).at["GS", "MS"] == pytest.approx(0.123, abs=5e-4)
    rival = result.tables["optima"].iloc[1]
    assert rival["tied"] and rival["phi"] == pytest.approx(-0.14, abs=0.005)
    assert result.loglik - rival["loglik"] == pytest.approx(0.2, abs=0.05)

    peer = peer_model(eight_banks_demeaned(us, result))
    assert peer.loglike(published_parameters(result)) == pytest.approx(result.loglik, abs=1e-6)
    frailty = result.series.query("name == 'frailty'").set_index("date")["value"]
    assert frailty["2008-09-29"] > 3  # the day that Congress refused the rescue
    check_contract(result)


def test_the_papers_correlations_give_its_principal_components():
    correlations = pd.DataFrame([[1, 0.661, 0.450], [0.661, 1, 0.482], [0.450, 0.482, 1]])
    components = principal_components(correlations).set_index("component")
    np.testing.assert_allclose(components["share"].unique(), [0.689, 0.198, 0.112], atol=1e-3)
    np.testing.assert_allclose(components.loc[1, "loading"], [0.597, 0.606, 0.525], atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "reports"), [("us", "quarterly"), ("europe", "yearly")])
def test_one_run_shows_the_three_measures_side_by_side(request, name, reports):
    result = estimate("frailty", request.getfixturevalue(name))
    measures = result.tables["measures"]
    assert list(measures["measure"]) == list(MEASURES)
    assert list(measures["frequency"]) == ["daily", "daily", reports]
    correlations = result.tables["measure_correlations"].set_index(
        ["frequency", "measure", "other"]
    )
    assert len(correlations.loc[[reports]]) == 9
    assert correlations["correlation"][reports, "market_cap:change", "cds:probit"] > 0.3
    check_contract(result)


@pytest.mark.slow
@pytest.mark.parametrize("measure", ["cds:probit", "equity:change"])
@pytest.mark.parametrize("name", ["us", "europe"])
def test_each_measure_runs_alone(request, name, measure):
    settings = {"dependent": measure, "compare": False}
    result = estimate("frailty", request.getfixturevalue(name), settings)
    assert result.converged
    if (name, measure) == ("us", "cds:probit"):
        assert said(result.warnings, "barely moves", "JPM")  # its one factor is the insurers'
    check_contract(result)


@pytest.mark.slow
def test_the_demos_leaders_are_found_and_no_other_link(demo):
    before_the_event = f"{demo.span[1] - pd.Timedelta(weeks=1):%Y-%m-%d}"  # it has no such links
    result = estimate("frailty", demo, {"end": before_the_event})
    senders = pd.Series([source for source, _ in found(result)]).value_counts()
    assert senders.to_dict() == {"Ashvane Bank": 4, "Marlock Group": 4}
    assert not result.warnings
    check_contract(result)
    again = estimate("frailty", demo, result.settings)
    for name in ("links", "measures"):
        pd.testing.assert_frame_equal(again.tables[name], result.tables[name])
