import ast
import html
import json
from dataclasses import replace
from pathlib import Path

import flask
import networkx as nx
import pandas as pd
import plotly.graph_objects as go
import pytest

from contagion_monitor import engine, plots
from contagion_monitor.components.figures import figure
from contagion_monitor.engine.analyses.context import result_context
from contagion_monitor.engine.analyses.standard import find_view, summary_of
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.reports.address import resolve
from contagion_monitor.server import exports
from contagion_monitor.server.services import Services
from tests.support.runs import small_run

NOTEBOOK = Path(__file__).resolve().parents[1] / "examples" / "notebook.ipynb"
SHOCK = {"shocks": [{"size": 10}]}


@pytest.fixture(scope="module")
def fitted():
    return small_run()[1]


def run_cell(code, namespace):
    """Gives what Jupyter would show: the value of the last line."""
    *steps, last = ast.parse(code).body
    exec(compile(ast.Module(steps, []), "cell", "exec"), namespace)
    return eval(compile(ast.Expression(last.value), "cell", "eval"), namespace)


@pytest.mark.slow
def test_the_example_notebook_runs_and_each_cell_shows_something():
    cells, namespace = json.loads(NOTEBOOK.read_text("utf-8"))["cells"], {}
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    data, story, result, drawn, table, bridges = (run_cell(cell, namespace) for cell in code)
    for summary in (data, story, result):
        assert "simulated" in summary._repr_html_().lower()
    assert isinstance(drawn, go.Figure) and drawn.data
    assert table.notna().any(axis=None) and bridges.iloc[0] > 0


def test_a_figure_is_the_pages_own(fitted):
    chart = find_view(fitted, "matrix").chart({"order": "cluster"})
    on_the_page = go.Figure(figure(chart, result_context(fitted)))
    assert plots.figure(fitted, "matrix", order="cluster").to_dict() == on_the_page.to_dict()
    assert "preset: paper" in str(on_the_page.layout.annotations)


def test_a_notebook_shows_no_button_that_uploads_the_chart(fitted, monkeypatch):
    shown = []
    monkeypatch.setattr("plotly.io.show", lambda figure, **options: shown.append(options))
    plots.figure(fitted, "graph")._ipython_display_()
    assert shown[0]["config"]["showSendToCloud"] is False


@pytest.mark.parametrize(
    ("view", "choices", "message"),
    [
        ("matrx", {}, "Did you mean 'matrix'.* graph.* ranking"),
        ("matrix", {"sort": "name"}, "Unknown choice 'sort'.* order"),
        ("graph", {"focus": "Nobody"}, "Unknown option of focus 'Nobody'"),
    ],
)
def test_a_wrong_view_or_choice_is_refused_with_the_right_ones(fitted, view, choices, message):
    with pytest.raises(engine.InputError, match=message):
        plots.figure(fitted, view, **choices)


def test_a_network_has_every_link_from_sender_to_receiver(fitted):
    graph, links = plots.network(fitted), fitted.links.query("source != target and estimate != 0")
    assert isinstance(graph, nx.DiGraph)
    expected = links.set_index(["source", "target"])["estimate"].to_dict()
    assert nx.get_edge_attributes(graph, "weight") == expected
    assert nx.get_node_attributes(graph, "country") == fitted.entities["country"].to_dict()
    with pytest.raises(engine.InputError, match="no network"):
        plots.network(fitted, "ranking")


def test_a_summary_names_its_preset_and_keeps_text_as_text(fitted):
    shown = replace(fitted, dataset_name="<i>x</i>", warnings=("<script>",))._repr_html_()
    assert "preset=paper" in shown and html.escape(summary_of(fitted).found) in shown
    assert "&lt;script&gt;" in shown and "<i>" not in shown
    assert "<i>" not in small_run()[0].with_tables({}, name="<i>x</i>")._repr_html_()


@pytest.fixture
def copy(workspace):
    server = flask.Flask(__name__)
    exports.register(server, Services(workspace, jobs=None))
    client = server.test_client()
    return lambda address, mode="": client.post(
        "/exports/python", data={"address": json.dumps(address), "confidential": mode}
    )


@pytest.mark.slow
@pytest.mark.parametrize("preset", [{}, {"preset": "monitor"}])
def test_copied_python_gives_exactly_the_numbers_of_the_page(workspace, copy, small, preset):
    name, asked = 'Her "banks" of \'24', preset | {"placebo": 0, "end": "2023-06-30"}
    engine.add(name, small, workspace=workspace.path)
    dataset_id = workspace.versions.named(name).latest
    result = estimate("spatial-lag", workspace.dataset(dataset_id), asked)
    workspace.save_run("run", result, asked)
    revised = small.table("cds").assign(value=lambda table: table["value"] ** 1.1)
    workspace.versions.follow(
        dataset_id, workspace.dataset(dataset_id).with_tables({"cds": revised})
    )
    run, bank = {"source": "run", "run": "run"}, result.entities.index[2]

    again = run_cell(copy(run).text, {})
    pd.testing.assert_frame_equal(again.links, result.links)
    for address in (
        run | {"view": "matrix", "choices": {"level": "Country"}},
        run | {"view": "spillover", "choices": {"entity": bank}},
        {"source": "stress", "run": "run", "scenario": SHOCK, "view": "response"},
        {"source": "series", "dataset": dataset_id, "view": "series", "choices": {"entity": bank}},
    ):
        namespace = {}
        assert isinstance(run_cell(copy(address).text, namespace), go.Figure)
        expected = resolve(workspace, address)[0].data.reset_index(drop=True)
        pd.testing.assert_frame_equal(namespace["numbers"], expected, check_exact=True)
    assert "real names" in copy(run, "pseudonyms").json["error"]
