import shutil
import sys

import docx
import pytest

import cli
from engine.models.registry import get_model
from engine.runs.folder import save_run
from tests.support.files import all_text
from tests.support.runs import real_names_in, small_run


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


@pytest.mark.parametrize("mode", ["pseudonyms", "groups"])
def test_a_confidential_report_holds_no_name(run, tmp_path, mode):
    out = tmp_path / "report.html"
    assert cli.main(["report", run, "--out", str(out), "--confidential", mode]) == 0
    assert not real_names_in(all_text(out.read_bytes()))


def test_word_has_a_picture_for_each_chart(run, tmp_path, unavailable):
    if not (shutil.which("chromium") or shutil.which("google-chrome")):
        unavailable("needs chromium on the PATH")
    assert cli.main(["report", run, "--out", str(tmp_path / "report.docx")]) == 0
    document = docx.Document(tmp_path / "report.docx")
    pictures = [part.image for part in document.part.package.image_parts]
    assert len(pictures) >= 3 and {picture.px_width for picture in pictures} == {2008}


@pytest.mark.parametrize("missing", ["kaleido", "Chrome"])
def test_word_says_which_tool_is_missing(run, tmp_path, monkeypatch, capsys, missing):
    if missing == "kaleido":
        monkeypatch.setitem(sys.modules, "kaleido", None)
    else:
        monkeypatch.setenv("BROWSER_PATH", str(tmp_path / "no-chrome"))
    assert cli.main(["report", run, "--out", str(tmp_path / "report.docx")]) == 2
    assert f"{missing} is missing" in capsys.readouterr().err
    assert not (tmp_path / "report.docx").exists()


def test_an_unknown_ending_or_run_is_refused(run, tmp_path, capsys):
    assert cli.main(["report", run, "--out", str(tmp_path / "report.pdf")]) == 2
    assert ".html, .docx or .xlsx" in capsys.readouterr().err
    assert cli.main(["report", str(tmp_path / "none"), "--out", str(tmp_path / "r.html")]) == 2
    assert "no run" in capsys.readouterr().err
