"""Charts of a scenario that states its unit, and of an answer that has an outcome's range."""

import numpy as np
import pytest

from contagion_monitor.components.figures import figure
from contagion_monitor.engine.analyses.context import result_context
from contagion_monitor.engine.analyses.stress import views
from contagion_monitor.engine.analyses.stress.respond import (
    options_by_unit,
    parse_scenario,
    respond,
)
from contagion_monitor.engine.models.connectedness.simulation import simulate
from contagion_monitor.engine.models.fitting import estimate

FIRST, SECOND = "Bank 001", "Bank 002"


@pytest.fixture(scope="module")
def forecast():
    return estimate("connectedness", simulate(5, 400, common=0.4), {"preset": "monitor"})


def shock(size, unit, name=""):
    return parse_scenario({"name": name, "shocks": [{"entity": FIRST, "size": size, "unit": unit}]})


def test_the_outcome_is_a_band_and_the_estimate_a_whisker(forecast):
    scenario = shock(10, "bp")
    response = respond(forecast, scenario)
    chart = views.response_view(forecast, scenario, response).chart()
    (band,) = (t for t in figure(chart, result_context(forecast), 900)["data"] if "base" in t)
    others = response.table.query("direct == 0")
    np.testing.assert_allclose(sorted(band["base"]), sorted(others["outcome_lower"]))
    ends = np.add(band["base"], band["x"])
    np.testing.assert_allclose(sorted(ends), sorted(others["outcome_upper"]))
    assert "Outcome, 90% to" in views.response_numbers(forecast, scenario, response).data


def test_an_answer_without_an_outcome_has_no_band(linear):
    scenario = shock(10, "bp")
    chart = views.response_view(linear, scenario, respond(linear, scenario)).chart()
    assert not any("base" in t for t in figure(chart, result_context(linear), 900)["data"])


@pytest.mark.parametrize(("unit", "shown"), [("bp", "bp"), ("percent", "%")])
def test_every_search_is_in_the_scenarios_unit(forecast, unit, shown):
    harm = views.harm_ranking(forecast, shock(10, unit), 10)
    own = respond(forecast, shock(10, unit)).table["indirect"].sum()
    assert harm.data.set_index("label").at[FIRST, "value"] == pytest.approx(own)
    reverse = views.reverse_stress(forecast, shock(10, unit), SECOND, 3)
    needed = reverse.data.set_index("label").at[FIRST, "value"]
    reached = respond(forecast, shock(needed, unit)).table.set_index("entity")
    assert reached.at[SECOND, "total"] == pytest.approx(3, rel=1e-5)
    assert harm.unit.endswith(shown) and reverse.unit.endswith(shown)


def test_two_units_never_share_an_axis(forecast, linear):
    chart = views.scenarios_compared(forecast, [shock(10, "percent", "A"), shock(10, "bp", "B")])
    assert set(chart.data["series"]) == {"A"} and "'B' is left out" in chart.note
    across = views.across_models([forecast, linear], shock(10, "percent"))
    assert across.data["series"].nunique() == 2 and "CDS spread, %" in across.unit


def test_each_unit_has_a_telling_size(forecast):
    sizes = {unit: one.typical_size for unit, one in options_by_unit(forecast).items()}
    assert sizes == {"bp": 100, "percent": 50, "": 100}
