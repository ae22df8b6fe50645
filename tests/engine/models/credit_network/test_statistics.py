from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.engine.networks.statistics import core, topology

graphs = st.builds(nx.gnp_random_graph, st.integers(3, 9), st.floats(0.2, 1), st.integers(0, 999))


def matrix(graph):
    return nx.to_numpy_array(graph) > 0


@given(graphs)
def test_agrees_with_networkx(graph):
    found = topology(matrix(graph), [""] * len(graph))
    steps = [n for _, row in nx.shortest_path_length(graph) for n in row.values() if n]
    assert found["links"] == graph.number_of_edges()
    assert found["density"] == pytest.approx(nx.density(graph))
    assert np.nan_to_num(found["clustering"]) == pytest.approx(nx.transitivity(graph))
    assert found["path_length"] == pytest.approx(np.mean(steps) if steps else np.nan, nan_ok=True)


@given(graphs)
def test_no_other_core_makes_fewer_errors(graph):
    linked = matrix(graph)

    def errors(inside):
        missing = ~linked & np.outer(inside, inside)
        return np.triu(missing | (linked & np.outer(~inside, ~inside)), 1).sum()

    splits = product([False, True], repeat=len(graph))
    assert errors(core(linked)) == min(errors(np.array(split)) for split in splits)


def test_links_within_and_between_leave_out_unknown_countries():
    found = topology(matrix(nx.path_graph(5)), ["A", "A", "B", "", ""])
    assert (found["links_within"], found["density_within"]) == (1, 1)
    assert (found["links_between"], found["density_between"]) == (1, 0.5)


def test_an_empty_graph_has_no_core_and_no_path_length():
    found = topology(np.zeros((4, 4), bool), list("AABB"))
    assert found["core_size"] == found["density"] == 0
    assert np.isnan([found["path_length"], found["clustering"]]).all()
