"""What both models say about the network, from the data to the headline."""

from dataclasses import replace

import pytest

from benchmarks.bench_network_nulls import PLANTED, system
from benchmarks.hard_nulls import CONDITIONS
from contagion_monitor.engine.analyses.standard import find_view, views_of
from contagion_monitor.engine.analyses.stress.respond import respond
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.registry import get_model
from contagion_monitor.engine.networks.placebo import beats_placebos

pytestmark = pytest.mark.parametrize("model", ["spatial-lag", "network-effects"])
SHOCK = {"shocks": [{"entity": "Bank 001", "size": 50}]}


def fit(model, rho, **settings):
    dataset = system(model, CONDITIONS["hidden factor"], rho, 0)
    return estimate(model, dataset, {"preset": "monitor"} | settings)


def statements(result):
    model = get_model(result.model)
    summary = model.summarise(result)
    said = [summary.found, summary.certainty, " ".join(respond(result, SHOCK).notes)]
    for headline in model.headlines(result):
        said += [headline.meaning, headline.doubt]
    return said


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["paper", "monitor"])
def test_a_network_that_mirrors_a_hidden_factor_is_doubted_everywhere(model, preset):
    result = fit(model, 0.0, preset=preset, placebo=19, regressors="none")
    assert beats_placebos(result.tables["placebo"])  # which once was the verdict
    assert result.parameter("beyond_factor")["p_value"] > 0.05
    for said in [*statements(result), " ".join(result.warnings)]:
        assert "may be a common shock" in said and "linked matters" not in said
    if preset == "monitor":
        assert len(statements(result)) == 5
        assert not result.links["significant"].any()
        assert not find_view(result, "matrix").chart().data["significant"].any()


@pytest.mark.slow
def test_a_planted_network_is_not_doubted_unless_the_run_predates_the_test(model):
    result = fit(model, PLANTED)
    assert result.parameter("beyond_factor")["p_value"] < 0.01
    assert not any("may be a common shock" in said for said in statements(result))
    assert result.links["significant"].any()

    keys = {view.key for view in views_of(result)}
    assert {key for shown in get_model(model).method.exhibits for key in shown.views} <= keys

    earlier = {"parameters": result.parameters.query("name != 'beyond_factor'")}
    stored = replace(result, tables={**result.tables, **earlier})
    assert all("may be a common shock" in said for said in statements(stored))


def test_equal_weights_are_not_tested(model):
    result = fit(model, PLANTED, network="equal", regressors="none")
    assert result.parameter("beyond_factor")[["estimate", "p_value"]].isna().all()
    assert "no network to test" in get_model(model).summarise(result).certainty


@pytest.mark.slow
def test_a_short_sample_says_that_it_could_miss_contagion(model):
    start = {"spatial-lag": "2012-06-01", "network-effects": "2007-10-01"}[model]
    assert any("too short to find" in text for text in fit(model, 0.0, start=start).warnings)
