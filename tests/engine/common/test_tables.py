import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.stats.multitest import multipletests

from contagion_monitor.engine.common.tables import (
    discoveries,
    links_table,
    panel_series,
    ranking_table,
    two_sided_p,
)
from contagion_monitor.engine.contract.result import standard_table
from tests.support.frames import walk

NAMES = list("ABC")
EFFECTS = np.array([[9.0, 1, 2], [3, 9, 4], [5, 6, 9]])


@given(st.lists(st.floats(0, 1).map(lambda x: x**6), min_size=1, max_size=30))
def test_discoveries_are_statsmodels_and_skip_what_was_not_tested(p_values):
    expected = multipletests(p_values, 0.05, "fdr_bh")[0].tolist()
    assert discoveries([*p_values, np.nan, np.nan]).tolist() == [*expected, False, False]


def test_without_any_test_there_is_no_discovery():
    assert discoveries([np.nan, np.nan]).tolist() == [False, False]
    assert discoveries([]).tolist() == []


def test_p_values_need_a_positive_error():
    found = two_sided_p([-1.959964, 1, 1], [1, 0, np.nan])
    assert found == pytest.approx([0.05, np.nan, np.nan], abs=1e-6, nan_ok=True)


def test_the_row_receives_and_the_column_sends():
    links = links_table(NAMES, EFFECTS).set_index(["source", "target"])
    assert len(links) == 6 and links.at[("C", "A"), "estimate"] == 2
    assert links[["std_error", "p_value", "significant"]].isna().all(axis=None)
    assert ranking_table(NAMES, EFFECTS).to_numpy().tolist() == [
        ["A", 8, 3],
        ["B", 7, 7],
        ["C", 6, 11],
    ]


def test_an_undirected_link_is_listed_and_tested_once():
    p_values = np.full((3, 3), 0.9)
    p_values[1, 0] = 0.016  # a discovery among three tests, but not among six
    links = links_table(NAMES, EFFECTS + EFFECTS.T, p_value=p_values, directed=False)
    assert links["estimate"].tolist() == [4, 7, 10]
    assert links["significant"].tolist() == [True, False, False]


def test_a_bank_without_any_estimate_has_an_empty_rank():
    effects = EFFECTS.copy()
    effects[0] = np.nan
    assert np.isnan(ranking_table(NAMES, effects).set_index("entity").at["A", "receives"])


def test_series_hold_the_known_cells_and_nothing_else():
    panel = walk()[:4].mask(np.eye(4, 3, dtype=bool))
    series = panel_series("x", panel)
    assert len(series) == 9 and series["q05"].isna().all()
    np.testing.assert_array_equal(
        series.pivot(index="date", columns="entity", values="value"), panel
    )


def test_what_does_not_apply_is_empty_and_own_columns_follow():
    given_rows = pd.DataFrame({"own": 1, "name": ["rho", "beta"], "entity": [None, "A"]})
    table = standard_table("parameters", given_rows)
    assert list(table) == ["name", "entity", "estimate", "std_error", "p_value", "own"]
    assert table["entity"].tolist() == ["", "A"] and table["estimate"].isna().all()
