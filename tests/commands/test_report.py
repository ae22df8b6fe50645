import docx
import pandas as pd
import pytest

from contagion_monitor import cli
from contagion_monitor.engine.data.known import known_on
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.registry import get_model
from contagion_monitor.engine.reports.address import resolve
from contagion_monitor.engine.reports.content import Pinned
from contagion_monitor.engine.reports.store import Reports
from contagion_monitor.engine.reports.style import change_house_style
from contagion_monitor.engine.runs.folder import save_run
from contagion_monitor.engine.store.workspace import Workspace
from tests.support.files import all_text
from tests.support.processes import MODEL, QUICK
from tests.support.runs import real_names_in, small_run

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    save_run(small_run()[1], folder := tmp_path_factory.mktemp("runs") / "run")
    return str(folder)


@pytest.mark.parametrize("name", ["report.html", "new/report.XLSX"])
def test_a_report_has_the_summary_the_notes_and_the_hash(run, tmp_path, name):
    assert cli.main(["report", run, "--out", str(tmp_path / name)]) == 0
    text, result = all_text((tmp_path / name).read_bytes()), small_run()[1]
    summary = get_model(result.model).summarise(result)
    assert all(
        part in text for part in (summary.found, summary.caution, *result.notes, result.data)
    )


@pytest.mark.parametrize("mode", ["", "pseudonyms", "groups"])
@pytest.mark.parametrize("ending", ["html", "pptx", "pdf"])
def test_a_confidential_report_holds_no_name(run, tmp_path, mode, ending):
    out, options = tmp_path / f"report.{ending}", ["--confidential", mode] * bool(mode)
    assert cli.main(["report", run, "--out", str(out), *options]) == 0
    assert bool(real_names_in(all_text(out.read_bytes()))) == (not mode)


def test_word_has_a_picture_for_each_chart(run, tmp_path):
    assert cli.main(["report", run, "--out", str(tmp_path / "report.docx")]) == 0
    document = docx.Document(tmp_path / "report.docx")
    pictures = [part.image for part in document.part.package.image_parts]
    assert len(pictures) >= 3 and {picture.px_width for picture in pictures} == {2008}


def test_a_saved_report_is_refreshed_and_written_in_the_house_style(tmp_path, small, capsys):
    workspace, out = Workspace(), tmp_path / "briefing.pptx"
    change_house_style(workspace, marking="For the board")
    line = workspace.versions.start(known_on(small, small.span[1] - pd.Timedelta(days=30), 0))
    workspace.save_run("first", estimate(MODEL, workspace.dataset(line.latest), QUICK), QUICK)
    reports, address = Reports(workspace), {"source": "run", "run": "first", "view": "ranking"}
    reports.pin(id := reports.create(), Pinned(*resolve(workspace, address)), address)
    workspace.versions.add(line.name, lambda _: small)
    command = ["report", "--out", str(out), "--refresh", "--saved"]
    assert cli.main([*command, reports.titles()[id]]) == 0
    assert "edition 2" in capsys.readouterr().err
    assert small.hash in (text := all_text(out.read_bytes())) and "For the board" in text
    assert cli.main([*command, "Another"]) == 2
    assert reports.titles()[id] in capsys.readouterr().err


def test_an_unknown_ending_or_run_is_refused(run, tmp_path, capsys):
    assert cli.main(["report", run, "--out", str(tmp_path / "report.odt")]) == 2
    assert ".html, .docx or .xlsx" in capsys.readouterr().err
    assert cli.main(["report", str(tmp_path / "none"), "--out", str(tmp_path / "r.html")]) == 2
    assert "no run" in capsys.readouterr().err
