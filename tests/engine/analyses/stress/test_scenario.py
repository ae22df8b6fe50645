from dataclasses import replace

import numpy as np
import pytest

from contagion_monitor.engine.analyses.stress.respond import respond
from contagion_monitor.engine.errors import InputError


def totals(result, *shocks):
    return respond(result, {"shocks": list(shocks)}, intervals=False).table["total"].to_numpy()


def test_shocks_add_up(linear):
    bank, variable = {"entity": "Bank 001", "size": 100}, {"variable": "x1", "size": -3}
    both = totals(linear, bank, variable)
    np.testing.assert_allclose(both, totals(linear, bank) + totals(linear, variable))


def test_a_country_is_its_banks(linear):
    banks = linear.entities.index[linear.entities["country"] == "North"]
    assert 0 < len(banks) < len(linear.entities)
    each = [{"entity": bank, "size": 10} for bank in banks]
    np.testing.assert_allclose(
        totals(linear, {"country": "North", "size": 10}), totals(linear, *each)
    )


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        ([], "list of shocks"),
        ({"shocks": []}, "list of shocks"),
        ({"shocks": [{"entity": "Bank 1", "size": 1}]}, "Bank 001"),
        ({"shocks": [{"entity": "Bank 001"}]}, "needs a size"),
        ({"shocks": [{"entity": "Bank 001", "size": float("nan")}]}, "finite"),
        ({"shocks": [{"entity": "Bank 001", "sise": 1}]}, "sise"),
        ({"shocks": [{"entity": "Bank 001", "country": "North", "size": 1}]}, "split it"),
        ({"shocks": [{"entity": "Bank 001", "size": 1e308}]}, "less than"),
        ({"shocks": [{"replay": 0}]}, "YYYY-MM-DD"),
        ({"shocks": [{"variable": "weather", "size": 1}]}, "weather"),
        ({"shocks": [{"replay": "1990-01-31"}]}, "outside the sample"),
        ({"shocks": [{"replay": "2003-01-31", "until": "2002-01-31"}]}, "until"),
        ({"shocks": [{"entity": "Bank 001", "size": 1}], "date": "2050-01-01"}, "outside"),
    ],
)
def test_a_bad_scenario_is_refused_with_its_cause(linear, scenario, cause):
    with pytest.raises(InputError, match=cause):
        respond(linear, scenario)


def test_a_horizon_that_the_model_lacks_is_named_in_the_notes(linear):
    response = respond(linear, {"shocks": [{"entity": "Bank 001", "size": 1}], "horizon": 5})
    assert any("no horizon" in note for note in response.notes)


def test_an_unconverged_fit_gives_no_response(linear):
    with pytest.raises(InputError, match="did not converge"):
        totals(replace(linear, converged=False), {"entity": "Bank 001", "size": 1})
