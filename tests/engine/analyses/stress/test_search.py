import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.engine.analyses.stress.respond import parse_scenario, respond
from contagion_monitor.engine.analyses.stress.search import (
    each_in_turn,
    smallest_set,
    smallest_shocks,
)
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.tail.simulation import simulate as simulate_crashes

BASE = parse_scenario({"shocks": [{"entity": "Bank 001", "size": 1}]})


@pytest.fixture(scope="module")
def effects(system, linear):
    """(I − ρW)⁻¹ from the planted network, whose rows sum to one, and the estimated ρ."""
    weights = system.table("network").pivot(index="target", columns="source", values="weight")
    names = list(linear.entities.index)
    weights = weights.reindex(index=names, columns=names).fillna(0).to_numpy()
    rho = linear.parameter("rho")["estimate"]
    return pd.DataFrame(np.linalg.inv(np.eye(len(names)) - rho * weights), names, names)


def test_harm_is_the_column_sum_of_the_multiplier_without_the_bank_itself(linear, effects):
    table = each_in_turn(linear, BASE, 100).set_index("entity")
    others = effects.where(~np.eye(len(effects), dtype=bool))
    np.testing.assert_allclose(table["harm"], 100 * others.sum()[table.index], atol=1e-9)
    assert table["harm"].is_monotonic_decreasing
    assert table["hardest_hit"].iloc[0] == others[table.index[0]].idxmax()


@pytest.mark.slow
@given(move=st.floats(0.5, 20), sign=st.sampled_from([-1, 1]))
def test_reverse_stress_inverts_the_multiplier(linear, effects, move, sign):
    table = smallest_shocks(linear, BASE, "Bank 002", sign * move).dropna().set_index("entity")
    expected = sign * move / effects.loc["Bank 002"].drop("Bank 002")
    assert table.index[0] == expected.abs().idxmin()
    np.testing.assert_allclose(table["shock"], expected[table.index], rtol=1e-6)


@pytest.mark.parametrize(
    ("target", "move", "cause"), [("Nobody", 5, "Nobody"), ("Bank 002", 0, "other than zero")]
)
def test_reverse_stress_refuses_a_question_without_an_answer(linear, target, move, cause):
    with pytest.raises(InputError, match=cause):
        smallest_shocks(linear, BASE, target, move)


def test_without_sizes_the_set_starts_in_the_country_that_was_planted_as_the_source():
    countries = ["A"] * 3 + ["B"] * 3 + ["C"] * 3
    contagion = np.zeros((9, 9))
    contagion[3:6, :3] = 2.0
    result = estimate("tail", simulate_crashes(contagion, countries, seed=1), {"lag": 1})
    base = parse_scenario({"shocks": [{"entity": "A1"}]})
    target = result.entities.index[result.entities["country"] == "B"][0]
    alone = respond(result, base).table.set_index("entity").at[target, "total"]
    path = smallest_set(result, base, target, 1.5 * alone)
    assert list(result.entities.loc[path["entity"], "country"]) == ["A", "A"]
    assert path["move"].iloc[0] < 1.5 * alone <= path["move"].iloc[1]
