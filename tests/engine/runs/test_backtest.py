import json
import time

import pandas as pd
import pytest

from contagion_monitor import cli, engine
from contagion_monitor.engine.analyses.track_record.wording import record_verdict
from contagion_monitor.engine.data.native import write_native
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.reports.address import resolve
from contagion_monitor.engine.runs import backtest
from contagion_monitor.engine.runs.job import BACKTEST
from contagion_monitor.engine.runs.jobs import Jobs
from contagion_monitor.engine.runs.runner import StoppedError
from contagion_monitor.engine.runs.track_records import find_record, make_record

ASKED = {"models": "overlap", "cutoffs": "2022-12-31,2023-12-31,2024-12-31"}


@pytest.mark.slow
def test_a_stopped_record_keeps_the_cutoffs_that_it_finished(small, workspace, monkeypatch):
    tried, trial = [], backtest.trial
    monkeypatch.setattr(
        backtest, "trial", lambda *given: tried.append(given[2].year) or trial(*given)
    )
    settings, shown = backtest.record_settings(small, ASKED), []
    with pytest.raises(StoppedError):
        backtest.run_backtest(small, settings, workspace.cache, stop=lambda: len(tried) == 2)
    record = backtest.run_backtest(
        small, settings, workspace.cache, progress=lambda *state: shown.append(state)
    )
    assert tried == [2024, 2023, 2022] and record.scores["cutoff"].nunique() == 3
    assert shown[0] == (pytest.approx(2 / 7), "2 of 3 cut-offs done. 2022-12-31: Portfolio overlap")


@pytest.mark.slow
def test_the_command_a_job_and_the_function_give_one_record(small, workspace, tmp_path, capsys):
    write_native(small, tmp_path / "data")
    settings = [f"--set={name}={value}" for name, value in ASKED.items()]
    assert (
        cli.main(["backtest", str(tmp_path / "data"), "--out", str(tmp_path / "out"), *settings])
        == 0
    )
    record = engine.backtest(tmp_path / "data", **ASKED)
    assert record_verdict(record)[0] in capsys.readouterr().err
    assert json.loads((tmp_path / "out/record.json").read_text())["settings"]["horizon"] == 365
    written = pd.read_csv(tmp_path / "out/rankings.csv").fillna({"role": ""})
    assert written["spearman"].tolist() == pytest.approx(
        record.rankings["spearman"].tolist(), nan_ok=True
    )
    assert (
        set(written["role"]) == {"", "spreads", "receives"} and written["cutoff"][0] == "2022-12-31"
    )
    header = (tmp_path / "out/stress.csv").read_text("utf-8-sig").splitlines()[0]
    assert header == "measure,events,pairs,predicted,actual,skill,rank_correlation,coverage"

    jobs, id = Jobs(workspace), workspace.save_dataset(engine.read(tmp_path / "data"))
    try:
        job = jobs.submit(BACKTEST, id, ASKED)
        while jobs.get(job.id).active:
            time.sleep(0.05)
    finally:
        jobs.close()
    assert [job.state for job in jobs.list(id, records=True)] == ["done"] and not jobs.list(id)
    pd.testing.assert_frame_equal(find_record(workspace, id).rankings, record.rankings)


def test_a_line_of_the_record_stands_beside_a_ranking_of_the_same_preset(small, workspace):
    id = workspace.save_dataset(small)
    for preset in ("paper", "monitor"):
        workspace.save_run(preset, estimate("overlap", small, {"preset": preset}), {})

    def notes():
        addresses = [
            {"source": "run", "run": run, "view": "ranking"} for run in ("paper", "monitor")
        ]
        addresses.append(
            {"source": "overview", "dataset": id, "runs": ["monitor"], "view": "spreaders"}
        )
        return ["Track record:" in resolve(workspace, one)[0].note for one in addresses]

    assert notes() == [False, False, False]
    make_record(workspace, small, ASKED | {"cutoffs": "2023-12-31"})
    assert notes() == [False, True, True]
