import pickle
from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.contract.settings import NetworkSettings
from contagion_monitor.engine.contract.work import Work
from contagion_monitor.engine.models.spatial_lag.kernel.likelihood import Design, refit
from contagion_monitor.engine.networks.placebo import (
    placebo_p_value,
    placebo_tables,
    verdict_sentence,
)
from contagion_monitor.engine.networks.scaling import scale_network
from contagion_monitor.engine.notes import Notes
from tests.engine.models.spatial_lag.arrays import planted


def placebos(arrays, work=None, **settings):
    network = scale_network(arrays.network, arrays.alive, "row", Notes())
    again = partial(refit, Design(arrays.y, arrays.x, arrays.alive))
    settings = NetworkSettings(**{"network": "uploaded", "placebo": 19} | settings)
    return placebo_tables(network, again, settings, work or Work())


def test_p_values_are_uniform_under_a_common_shock_and_least_under_spillover():
    def p_values(runs, **plant):
        tables = (placebos(planted(8, 40, seed=seed, **plant), seed=seed) for seed in range(runs))
        return np.array([placebo_p_value(table["placebo"]) for table in tables])

    common = p_values(60, rho=0, common=1)
    assert common.mean() == pytest.approx(0.525, abs=0.11) and (common <= 0.05).mean() < 0.14
    assert (p_values(5, rho=0.5) == 0.05).all()


def test_draws_depend_on_the_seed_alone_and_travel_to_other_processes():
    def elsewhere(function, items):
        return [pickle.loads(pickle.dumps(function))(item) for item in items[::-1]][::-1]

    arrays = planted(8, 40, 0.3, 0)
    here = placebos(arrays, placebo=30)["placebo"]
    there = placebos(arrays, Work(mapper=elsewhere), placebo=30)["placebo"]
    pd.testing.assert_frame_equal(here, there)
    assert here["loglik"].nunique() == 32
    assert not placebos(arrays, placebo=30, seed=1)["placebo"].equals(here)


def test_there_is_no_placebo_in_a_window_for_equal_weights_or_when_none_is_asked():
    arrays = planted(8, 40, 0.3, 0)
    assert not placebos(arrays, Work(brief=True))
    assert not placebos(arrays, network="equal") and not placebos(arrays, placebo=0)


@pytest.mark.parametrize(
    ("equal", "relabelled", "words"),
    [
        (-5, [-1] * 19, "beats 19 of 19, p = 0.05) and than equal weights"),
        (5, [-1] * 19, "but no better than equal weights (log-likelihood −5.0)"),
        (-5, [-1] * 18 + [1], "but not clearly better than random"),
        (0, [0] * 19, "nor clearly better than random relabellings of the banks (it beats 0 of"),
        (-5, [-1] * 5, "too few placebos"),
    ],
)
def test_the_verdict_follows_the_numbers(equal, relabelled, words):
    networks = ["actual", "equal", *["relabelled"] * len(relabelled)]
    table = pd.DataFrame({"network": networks, "loglik": [0.0, equal, *relabelled]})
    for p_value in (0.01, 0.2):
        row = {"name": ["beyond_factor"], "estimate": 0.4, "p_value": p_value}
        tables = {"placebo": table, "parameters": pd.DataFrame(row)}
        verdict = verdict_sentence(SimpleNamespace(settings={}, tables=tables))
        assert words in verdict
        assert ("may be a common shock" in verdict) == (p_value > 0.05)
        assert ("linked matters" in verdict) == (p_value < 0.05 and "and than equal" in words)
