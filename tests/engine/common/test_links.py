import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.engine.common.links import graph_view, matrix_view
from contagion_monitor.engine.contract.declaration import LinkMeaning

DIRECTED = LinkMeaning("Links", "bp", "bp")
UNDIRECTED = LinkMeaning("Links", "", "", directed=False)
EFFECTS = np.array([[0, 1, 2, 3], [4, 0, 5, 6], [7, 8, 0, 9], [10, 11, -12, 0]], float)


def cells(chart):
    return chart.data.pivot(index="row", columns="column", values="value")


def test_the_row_receives_and_the_arrow_points_to_it(result_of):
    result = result_of([[0, 0, 0], [0, 0, 0], [0.5, 0, 0]])
    matrix = matrix_view(result, DIRECTED).chart()
    assert (matrix.row_title, cells(matrix).at["C", "A"]) == ("Receives", 0.5)
    assert graph_view(result, DIRECTED).chart().data.to_numpy().tolist() == [["A", "C", 0.5]]


def test_countries_average_their_pairs_of_banks(result_of):
    chart = matrix_view(result_of(EFFECTS), DIRECTED).chart({"level": "Country"})
    np.testing.assert_allclose(cells(chart), [[2.5, 4], [9, -1.5]])
    assert "not tested" in chart.note


def test_an_undirected_link_fills_both_cells_but_is_one_edge(result_of):
    result = result_of(EFFECTS + EFFECTS.T, directed=False)
    grid = cells(matrix_view(result, UNDIRECTED).chart()).fillna(0)
    np.testing.assert_allclose(grid, EFFECTS + EFFECTS.T)
    assert len(graph_view(result, UNDIRECTED).chart({"show": "All links"}).data) == 6


def test_filters_keep_the_largest_of_either_sign_and_count_the_rest(result_of):
    view = matrix_view(result_of(EFFECTS, significant=EFFECTS > 8), DIRECTED)
    largest = view.chart({"show": "Largest 25%"})
    assert set(largest.data["value"]) == {10, 11, -12}
    assert "9 weaker" in largest.note
    significant = view.chart({"show": "Significant"})
    assert set(significant.data["value"]) == {9, 10, 11}
    assert "9 not significant" in significant.note


def test_clusters_put_linked_banks_side_by_side(result_of):
    together = np.equal.outer(np.arange(6) % 2, np.arange(6) % 2)
    order = matrix_view(result_of(together + 0.01), DIRECTED).chart({"order": "Cluster"}).rows
    assert {frozenset(order[:3]), frozenset(order[3:])} == {frozenset("ACE"), frozenset("BDF")}


@pytest.mark.slow
@pytest.mark.parametrize("order", ["Country", "Cluster", "Strength", "Name"])
@given(seed=st.integers(0, 1000), size=st.integers(2, 8))
def test_sorting_changes_no_cell(result_of, order, seed, size):
    effects = np.random.default_rng(seed).normal(size=(size, size)) * (1 - np.eye(size))
    chart = matrix_view(result_of(effects), DIRECTED).chart({"order": order})
    assert sorted(chart.rows) == sorted(chart.columns) == list("ABCDEFGH"[:size])
    np.testing.assert_allclose(cells(chart).fillna(0), effects)


def test_focus_keeps_the_links_of_one_bank(result_of):
    edges = graph_view(result_of(EFFECTS), DIRECTED).chart({"focus": "B"}).data
    assert set(edges["value"]) == {1, 4, 5, 6, 8, 11}


def test_a_graph_without_a_significant_link_says_so_in_its_title(result_of):
    none = graph_view(result_of(EFFECTS, significant=EFFECTS > 99), DIRECTED).chart()
    assert len(none.data) == 12 and "no link is significant" in none.title
    some = graph_view(result_of(EFFECTS, significant=EFFECTS > 8), DIRECTED).chart()
    assert (len(some.data), some.title) == (3, "Links")


def test_a_matrix_sorts_by_group_where_the_countries_do_not_differ(result_of):
    entities = pd.DataFrame(
        {"entity": list("ABCD"), "country": "US", "type": "bank", "group": list("yxyx")}
    )
    view = matrix_view(result_of(EFFECTS, entities=entities), DIRECTED)
    assert view.controls[0].pick(None) == "group"
    assert list(view.chart().rows) == list(view.chart({"order": "Country"}).rows) == list("BDAC")
