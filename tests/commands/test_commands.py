import io
import json
import subprocess
import sys
import zipfile
from dataclasses import replace

import pandas as pd
import pytest

from contagion_monitor import cli, engine
from contagion_monitor.engine.analyses.stress.respond import respond
from contagion_monitor.engine.contract.result import STANDARD_COLUMNS
from contagion_monitor.engine.data.native import write_native
from contagion_monitor.engine.runs.folder import run_zip
from tests.support.processes import MODEL, QUICK, ROOT, assert_same_result, contents_of

pytestmark = pytest.mark.slow


FIT = ["fit", MODEL, "data", "--set", "placebo=0", "--out", "run"]


@pytest.fixture(scope="module")
def data(small, tmp_path_factory):
    write_native(small, folder := tmp_path_factory.mktemp("data"))
    return folder


@pytest.fixture
def here(data, tmp_path, monkeypatch):
    (folder := tmp_path / "here").mkdir()
    (folder / "data").symlink_to(data)
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def scenario(result):
    return {"shocks": [{"entity": result.entities.index[0], "size": 100}]}


def test_fit_writes_the_public_files(here, result, capsys):
    assert cli.main(FIT) == 0
    out, err = capsys.readouterr()
    assert out == "" and "simulated" in err and "cache" not in err
    assert "Preset: paper." in err
    summary = json.loads((here / "run/summary.json").read_text())
    for name in ("model", "settings", "data", "version", "n_obs", "loglik", "converged"):
        assert summary[name] == getattr(result, name)
    assert summary["notes"] == list(result.notes) and summary["seconds"] > 0
    for name, columns in STANDARD_COLUMNS.items():
        assert (here / f"run/{name}.csv").read_text().startswith(",".join(columns))
    links = pd.read_csv(here / "run/links.csv")
    assert links["estimate"].equals(result.links["estimate"]) and links["significant"].dtype == bool
    assert_same_result(engine.load_run("run"), result)

    assert cli.main(FIT) == 0
    assert "served from the cache" in capsys.readouterr().err


def test_a_new_run_replaces_the_old_tables_and_no_other_file(here, result):
    extra = result.tables | {"extra": result.ranking}
    engine.save_run(replace(result, tables=extra), "run")
    (here / "run/mine.csv").write_text("mine")
    assert (here / "run/extra.csv").exists()
    engine.save_run(result, "run")
    expected = {"summary.json", "state", "mine.csv", *(f"{name}.csv" for name in result.tables)}
    assert {path.name for path in (here / "run").iterdir()} == expected


def test_a_folder_that_is_no_run_is_left_alone(here, capsys):
    (here / "run").mkdir()
    (here / "run/links.csv").write_text("mine")
    before = contents_of(here / "run")
    assert cli.main(FIT) == 2
    assert "is not a run" in capsys.readouterr().err and contents_of(here / "run") == before


def test_an_unconverged_fit_says_so(here, monkeypatch, capsys):
    from contagion_monitor.engine.models import spatial_lag

    model = spatial_lag.MODEL
    stuck = replace(model, estimate=lambda *given: replace(model.estimate(*given), converged=False))
    monkeypatch.setattr(spatial_lag, "MODEL", stuck)
    assert cli.main(FIT) == 0
    assert "Warning: The estimate did not converge" in capsys.readouterr().err
    assert json.loads((here / "run/summary.json").read_text())["converged"] is False


@pytest.mark.parametrize("run", ["run", "download.zip"])
def test_stress_prints_the_exact_response(here, run, result, scenario, capsys):
    engine.save_run(result, "run")
    (here / "download.zip").write_bytes(run_zip(result))
    (here / "s.json").write_text(json.dumps(scenario), "utf-16")  # as PowerShell writes it
    assert cli.main(["stress", run, "s.json"]) == 0
    out, err = capsys.readouterr()
    printed = pd.read_csv(io.StringIO(out))
    columns = ["entity", "direct", "indirect", "total", "lower", "upper"]
    assert printed[columns].equals(respond(result, scenario).table[columns].reset_index(drop=True))
    assert "Unit: bp" in err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("fitt", "Did you mean 'fit'"),
        ("fit spatial-lag data", "--out"),
        ("fit spatial data --out new", "Unknown model 'spatial'"),
        ("fit spatial-lag absent --out new", "absent"),
        ("fit spatial-lag data --out new --set seed", "NAME=VALUE"),
        ("fit spatial-lag data --out new --set sed=1", "Did you mean 'seed'"),
        ("fit spatial-lag data --out new --set seed=-1", "seed=-1"),
        ("fit spatial-lag data --out new --set start=2099-01-01", "2099"),
        ("fit spatial-lag data --out new --read colour=red", "colour"),
        ("fit spatial-lag prices=data/prices.csv --out new", "CDS"),
        ("fit spatial-lag data --out broken.json", "is a file"),
        ("fit spatial-lag data --out new --workspace broken.json", "broken.json"),
        ("fit spatial-lag data --out new --redis nonsense", "Redis"),
        ("stress absent broken.json", "no run at absent"),
        ("stress data broken.json", "not a whole run"),
        ("stress run absent.json", "absent.json"),
        ("stress run broken.json", "not JSON"),
        ("stress run run/summary.json", "list of shocks"),
        ("demo --out broken.json", "broken.json"),
        ("demo --out run", "would overwrite"),
        ("serve --port 70000", "no port 70000"),
        ("serve --processes 0", "1 or more"),
        ("serve --trusted-proxy 127.0.0.1", "--user-header"),
    ],
)
def test_bad_input_gets_one_message(here, result, words, cause, capsys):
    engine.save_run(result, "run")
    (here / "broken.json").write_text("{")
    assert cli.main(words.split()) == 2
    out, err = capsys.readouterr()
    assert out == "" and cause in err and err.count("\n") == 1
    assert not (here / "new").exists()


def test_the_functions_give_what_the_commands_give(here, result, scenario):
    fitted = engine.fit(MODEL, engine.read("data"), {"placebo": 5}, **QUICK)
    assert isinstance(fitted, engine.Result)
    assert_same_result(fitted, result)
    table = engine.stress(fitted, scenario)
    assert table.equals(respond(result, scenario).table.reset_index(drop=True))
    assert table.attrs["unit"] == "bp"
    with pytest.raises(engine.InputError, match="needs a Dataset"):
        engine.fit(MODEL, table)
    with pytest.raises(engine.InputError, match="html"):
        engine.report(fitted, "report.unknown")
    with pytest.raises(engine.InputError, match="Did you mean 'pseudonyms'"):
        engine.report(fitted, "report.html", confidential="pseudonym")


def test_a_report_from_python_can_be_confidential(here, result):
    engine.report(result, "report.xlsx", confidential="pseudonyms")
    with zipfile.ZipFile("report.xlsx") as workbook:
        text = workbook.read("xl/sharedStrings.xml").decode()
    assert "Entity " in text and not any(name in text for name in result.entities.index)


@pytest.mark.parametrize(
    "first",
    [
        "pass",
        "import contagion_monitor.engine.analyses.stress.respond, contagion_monitor.engine.routine",
    ],
)
def test_the_public_names_work_in_every_import_order(first):
    script = f"""
{first}
from contagion_monitor.engine import *
from contagion_monitor import engine
import inspect, sys
assert all(callable(getattr(engine, name)) for name in engine.__all__)
assert stress is engine.stress and inspect.isfunction(stress)
assert not {{"dash", "plotly"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


def test_help_loads_no_heavy_library():
    script = """
from contagion_monitor import cli
import contextlib, sys
for command in cli.COMMANDS:
    with contextlib.suppress(SystemExit):
        cli.main([command, "--help"])
    assert not {"pandas", "dash"} & set(sys.modules), command
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True, stdout=subprocess.DEVNULL)
