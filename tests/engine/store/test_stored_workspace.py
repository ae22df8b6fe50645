"""Workspaces that earlier versions wrote, from tests/fixtures/, still open whole."""

import json
import zipfile
from contextlib import closing

import pytest
from plotly.utils import PlotlyJSONEncoder

from contagion_monitor.components.export_html import html_report
from contagion_monitor.components.figures import figure
from contagion_monitor.engine.analyses.stress.respond import respond
from contagion_monitor.engine.data.remedies import withdrawn
from contagion_monitor.engine.reports.address import views_at
from contagion_monitor.engine.reports.store import Reports
from contagion_monitor.engine.runs.jobs import Jobs
from contagion_monitor.engine.store.bundle import FORMAT
from contagion_monitor.engine.store.integrity import verify
from contagion_monitor.engine.store.workspace import Workspace
from tests.support.contract import check_contract
from tests.support.processes import ROOT

MODELS = ("spatial-lag", "overlap", "network-effects", "frailty", "credit-network", "tail")


@pytest.fixture(scope="module", params=range(1, FORMAT + 1))
def stored(request, tmp_path_factory):
    with zipfile.ZipFile(ROOT / f"tests/fixtures/workspace-{request.param}.zip") as archive:
        archive.extractall(folder := tmp_path_factory.mktemp("stored"))
    return Workspace(folder)


def run_of(workspace, model):
    [id] = [info.id for info in workspace.runs() if info.model == model]
    return id


def test_the_dataset_is_simulated_and_keeps_its_hash(stored):
    [info] = stored.datasets()
    dataset = stored.dataset(info.id)
    assert dataset.simulated and {stored.run(run.id).data for run in stored.runs()} == {
        dataset.hash
    }


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_every_view_draws_and_stress_answers(stored, model):
    result = stored.run(run := run_of(stored, model))
    assert result.converged and set(result.entities.index) <= set(result.known_as)
    check_contract(result)
    for view, context in views_at(stored, {"source": "run", "run": run}):
        drawn = figure(chart := view.chart(), context)
        assert json.dumps(drawn, cls=PlotlyJSONEncoder) and (drawn["data"] or chart.data.empty)


def test_the_scenario_still_hits_its_bank(stored):
    [(_, scenario)] = stored.scenarios.list()
    table = respond(stored.run(run_of(stored, "spatial-lag")), scenario).table.set_index("entity")
    assert table["total"].idxmax() == scenario["shocks"][0]["entity"]
    assert table["total"].max() >= 100


def test_the_report_exports(stored):
    [id] = Reports(stored).titles()
    report = Reports(stored).for_export(id)
    assert len(report.pinned) == len(MODELS) + 1 and b"Simulated banks." in html_report(report)


def test_the_jobs_are_remembered(stored):
    with closing(Jobs(stored)) as jobs:
        assert {job.run_id for job in jobs.list()} == {run.id for run in stored.runs()}


@pytest.mark.slow
def test_format_2_keeps_its_later_models_record_style_and_editions(tmp_path):
    with zipfile.ZipFile(ROOT / "tests/fixtures/workspace-2.zip") as archive:
        archive.extractall(tmp_path)
    workspace = Workspace(tmp_path)
    latest = workspace.versions.named("Whole system").latest
    runs = workspace.runs(latest)
    assert {run.model for run in runs} == {
        "connectedness",
        "systemic-risk",
        "cascade",
        "fire-sales",
    }
    for run in runs:
        check_contract(workspace.run(run.id))
    for view, context in views_at(workspace, {"source": "record", "dataset": latest}):
        assert figure(view.chart(), context)["data"]
    reports = Reports(workspace)
    [id] = reports.titles()
    editions = [html_report(reports.for_export(id, edition=one)) for one in reports.editions(id)]
    assert len(set(editions)) == 2 and all(b"For the board" in page for page in editions)


def test_format_3_keeps_its_twin_conventions_remedy_and_briefing(tmp_path):
    with zipfile.ZipFile(ROOT / "tests/fixtures/workspace-3.zip") as archive:
        archive.extractall(tmp_path)
    workspace = Workspace(tmp_path)
    assert verify(workspace) == []
    line, twin = map(workspace.versions.named, ("Simulated banks", "Same cells"))
    first, subordinated, remedied, latest = map(workspace.dataset, line.ids)
    assert first.same_data(workspace.dataset(twin.latest)) and twin.latest not in line.ids
    assert (line.label(line.ids[0]), len(latest.lineage.steps)) == ("As delivered", 4)
    assert withdrawn(remedied, [1]).hash == subordinated.hash != first.hash
    assert "divided by 1,000 on all dates" in str(*latest.lineage.remedies)
    [run] = map(workspace.run, (info.id for info in workspace.runs(line.latest)))
    assert (run.dataset_name, run.conventions.money(1500)) == (line.name, "€1.5 billion")
    check_contract(run)
    [id] = Reports(workspace).titles()
    assert html_report(Reports(workspace).for_export(id))
    assert Reports(workspace).refresh(id).stuck == 0


@pytest.mark.parametrize("number", [1, 2])
def test_a_released_workspace_verifies(tmp_path, number):
    with zipfile.ZipFile(ROOT / f"tests/fixtures/workspace-{number}.zip") as archive:
        archive.extractall(tmp_path)
    assert verify(tmp_path) == []
