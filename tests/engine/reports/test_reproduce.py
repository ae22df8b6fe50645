"""From an exported file's id to its source, and to the same numbers."""

import re
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from contagion_monitor import engine
from contagion_monitor.cli import main
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.reports import reproduce as module
from contagion_monitor.engine.reports.content import Report
from contagion_monitor.engine.reports.export import released
from contagion_monitor.engine.reports.export_ids import numbers_of
from contagion_monitor.engine.reports.origin import item_at
from contagion_monitor.engine.reports.reproduce import compared, reproduce
from contagion_monitor.engine.reports.store import Reports
from contagion_monitor.engine.store.workspace import Workspace
from contagion_monitor.pages.report import source
from contagion_monitor.server.services import Services
from tests.support.files import all_text
from tests.support.processes import QUICK, ROOT

RANKING = {"source": "run", "run": "first", "view": "ranking", "choices": {"role": "receives"}}


@pytest.fixture
def exported(workspace, small, result):
    engine.add("Banks", small, workspace=workspace.path)
    workspace.save_run("first", result, QUICK)
    return lambda mode="": released(workspace, Report("", {"c": item_at(workspace, RANKING)}), mode)


def test_an_id_outlives_its_run_and_its_datasets_name(workspace, exported, small):
    report = exported()
    assert report.pinned["c"].context.source.endswith(f" Id {report.id}.")
    workspace.delete_run("first")
    engine.rename("Banks", "Lenders", workspace=workspace.path)
    found = engine.reproduce(report.id.lower().replace("0", "o"), workspace=workspace.path)
    assert found.agrees and found.checks["numbers"][0] >= 8 and not workspace.runs()
    facts = dict(found.facts)
    assert facts["Data"] == f"Lenders, version 1 of 1, hash {small.hash}"
    assert facts["Choices"] == "role=receives" and "placebo=" in facts["Model"]


def test_an_id_repeats_but_ties_no_confidential_file_to_a_named_one(workspace, exported):
    ids = [exported(mode).id for mode in ("", "", "pseudonyms", "groups")]
    assert ids[0] == ids[1] and len(set(ids)) == 3 == len(list(workspace.path.glob("exports/*")))


def test_a_changed_program_is_told_by_how_much(workspace, exported, monkeypatch, capsys):
    report, compute = exported(), module.compute

    def changed(*arguments):
        result = compute(*arguments)
        ranking = result.ranking.assign(receives=result.ranking["receives"] * 1.5)
        return replace(result, tables={**result.tables, "ranking": ranking})

    monkeypatch.setattr(module, "compute", changed)
    largest = report.pinned["c"].chart.data["value"].abs().max()
    found = reproduce(workspace, report.id)
    assert found.checks["largest_difference"][0] == pytest.approx(largest / 2)
    assert main(["reproduce", report.id, "--workspace", str(workspace.path)]) == 1
    assert "numbers differ. The largest change is from" in capsys.readouterr().out


def test_a_saved_report_leads_to_each_pin_until_the_data_is_deleted(workspace, exported, tmp_path):
    reports, out = Reports(workspace), tmp_path / "report.xlsx"
    reports.pin(id := reports.create(), item_at(workspace, RANKING), RANKING)
    reports.write(id, reports.add_text(id), body="Mine")
    place = ["--workspace", str(workspace.path)]
    assert main(["report", "--saved", reports.titles()[id], "--out", str(out), *place]) == 0
    whole = re.search(r"(\w{5}-\w{5})\. `contagion reproduce", all_text(out.read_bytes()))[1]
    assert reproduce(workspace, whole).checks["agrees"].tolist() == [True]
    workspace.versions.delete(workspace.versions.named("Banks"))
    assert "is not in the workspace" in reproduce(workspace, whole).checks["verdict"][0]


def test_a_report_of_a_run_folder_is_computed_again_from_its_files(small, result, tmp_path):
    engine.report(result, out := tmp_path / "report.xlsx")
    id = re.search(r" Id (\w{5}-\w{5})", all_text(out.read_bytes()))[1]
    assert not engine.reproduce(id).agrees and engine.reproduce(id, small).agrees


def test_a_pin_of_format_2_leads_to_the_version_that_it_was_refreshed_to(tmp_path):
    zipfile.ZipFile(ROOT / "tests/fixtures/workspace-2.zip").extractall(tmp_path)
    reports = Reports(workspace := Workspace(tmp_path))
    [id] = reports.titles()
    for edition in ("1", "2"):
        facts = reproduce(workspace, reports.for_export(id, edition=edition).id, again=False).facts
        [data] = [value for name, value in facts if name == "Data"]
        assert data.startswith(f"Whole system, version {edition} of 2")


def test_the_page_shows_an_ids_source_or_why_not(workspace, exported, small):
    services = Services(workspace, jobs=None)
    assert small.hash in str(source.layout(services, exported().id))
    assert "Nothing was exported" in str(source.layout(services, "A" * 10))


def test_rows_are_matched_by_their_words_in_any_order():
    data = pd.DataFrame({"label": list("ABC"), "value": [1.0, np.nan, np.inf]})

    def verdict(other):
        return compared(numbers_of(data), numbers_of(other))["verdict"]

    assert verdict(data[::-1]) == "All 2 numbers agree."
    assert verdict(data.fillna(0)).startswith("1 of 3 numbers differ")
    assert verdict(data.replace("A", "Z")) == "Rows that only one of the two has: 2."


@pytest.mark.parametrize(("id", "cause"), [("../x", "not an export's id"), ("A" * 10, "Nothing")])
def test_a_wrong_id_gets_a_message(workspace, id, cause):
    with pytest.raises(InputError, match=cause):
        reproduce(workspace, id)
