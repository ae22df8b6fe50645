from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.engine.analyses.standard import find_view
from contagion_monitor.engine.common.links import graph_view, matrix_view
from contagion_monitor.engine.common.networks import with_changes
from contagion_monitor.engine.common.tables import links_table
from contagion_monitor.engine.contract.declaration import LinkMeaning
from contagion_monitor.engine.models.fitting import estimate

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


def with_periods(result, periods, **tables):
    names = list(result.entities.index)
    dated = [links_table(names, effects).assign(period=end) for end, effects in periods.items()]
    return replace(result, tables=result.tables | {"links": pd.concat(dated)} | tables)


def test_a_window_has_its_own_sample_and_its_links_gained_and_lost(result_of):
    june, december = np.zeros((2, 3, 3))
    june[1, 0] = june[2, 1] = december[1, 0] = december[1, 2] = 0.5
    ends = ["2020-06-30", "2020-12-31"]
    windows = pd.DataFrame({"start": ["2020-01-31", "2020-07-31"], "end": ends})
    periods = dict(zip(ends, (june, december), strict=True))
    result = with_periods(result_of(june), periods, rolling_windows=windows)
    matrix = matrix_view(result, DIRECTED)
    assert matrix.chart({"period": ends[0]}).subtitle("whole") == "bp; 2020-01-31 to 2020-06-30"
    assert matrix.chart().sample == "2020-07-31 to 2020-12-31"

    graph = graph_view(result, DIRECTED).chart({"since": ends[0]})
    links = graph.data.set_index(["source", "target"])
    assert links["change"].to_dict() == {("A", "B"): "", ("C", "B"): "gained", ("B", "C"): "lost"}
    assert np.isnan(links.at[("B", "C"), "value"])


def test_an_undirected_link_is_the_same_from_either_end():
    now = pd.DataFrame({"source": ["A"], "target": ["B"], "value": [1.0]})
    before = now.rename(columns={"source": "target", "target": "source"})
    assert with_changes(now, before)["change"].tolist() == [""]


def large(result_of, countries):
    names = [f"B{i:03d}" for i in range(149)]
    effects = np.random.default_rng(0).random((149, 149)) * (1 - np.eye(149))
    effects[100:120, 7] += 10
    entities = {"entity": names, "country": np.resize(countries, 149), "type": "bank", "group": ""}
    return result_of(EFFECTS, links=links_table(names, effects), entities=pd.DataFrame(entities))


def test_many_banks_of_one_country_open_on_the_most_linked_ones_neighbours(result_of):
    result, near = large(result_of, ["US"]), {"B007", *(f"B{i}" for i in range(100, 120))}
    matrix, graph = matrix_view(result, DIRECTED), graph_view(result, DIRECTED).chart()
    assert set(matrix.chart().rows) == set(graph.data["source"]) == near
    assert graph.title == "Links around B007"
    assert "20 most strongly linked of its 148" in graph.note
    assert len(matrix.chart({"focus": "All"}).rows) == 149


def test_many_banks_of_many_countries_open_on_the_countries(result_of):
    view = matrix_view(large(result_of, ["DE", "ES", "FR", "IT"]), DIRECTED)
    assert list(view.chart().rows) == ["DE", "ES", "FR", "IT"]
    assert len(view.chart({"focus": "B007"}).rows) == 21
    assert len(view.chart({"level": "institution"}).rows) == 149


def test_two_runs_of_a_dataset_share_their_homes_and_know_the_assets(small):
    banks = list(small.entities.query("type == 'bank'").index)
    runs = (estimate("overlap", small, settings) for settings in ({}, {"entities": banks[2:]}))
    whole, part = (find_view(run, "graph").chart() for run in runs)
    assert whole.homes == part.homes == small.entities["country"].to_dict()
    assert len(part.nodes) < len(whole.nodes)
    assert whole.sizes[banks[0]] in small.wide("assets")[banks[0]].dropna().tail(2).tolist()
