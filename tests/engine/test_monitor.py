import pandas as pd
import pytest

from contagion_monitor import cli, engine
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.extending import up_to
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.routine import monitoring
from contagion_monitor.engine.routine.monitoring import run_requests
from contagion_monitor.engine.runs.jobs import Job, Jobs
from contagion_monitor.engine.store.current import current_runs, not_fitted
from contagion_monitor.engine.store.standing_requests import baseline
from contagion_monitor.engine.store.thresholds import save_thresholds, thresholds_of


@pytest.fixture(scope="module")
def weeks(small):
    """Two weeks of a dataset that only one quick model can use; in the second a bank is hit."""
    prices = small.wide("prices").iloc[-605:-5].copy()  # without the demo's own event
    prices.iloc[-1, 0] *= 0.43
    holdings = small.table("holdings")
    whole = Dataset({"holdings": holdings[holdings["date"] < prices.index[-9]], "prices": prices})
    return up_to(whole, prices.index[-6]), whole, prices.columns[0]


@pytest.fixture
def overlap_alone(monkeypatch):
    monkeypatch.setattr(
        "contagion_monitor.engine.store.standing_requests.MODEL_NAMES", ("overlap",)
    )


@pytest.mark.slow
def test_two_mondays_from_the_command_line(weeks, workspace, tmp_path, capsys, overlap_alone):
    first, second, hit = weeks
    place, out = ["--workspace", str(workspace.path)], tmp_path / "brief"
    old = engine.add("Banks", first, workspace=workspace).id
    own = {"entities": list(first.entities.index[:4])}
    assert run_requests(workspace, old, [("overlap", own)]) == []
    workspace.save_run("doomed", workspace.run(workspace.runs(old)[0].id), {"entities": ["Gone"]})
    before = engine.monitor("Banks", workspace=workspace).readings
    stored = {path: path.read_bytes() for path in workspace.dataset_file(old).parent.rglob("*.zip")}

    new = engine.add("Banks", second, workspace=workspace).id
    assert cli.main(["monitor", "Banks", "--out", str(out), *place]) == 0
    assert sorted(str(run.requested) for run in workspace.runs(new)) == sorted(
        map(str, [own, {"preset": "monitor"}])
    )
    readings, alerts = (pd.read_csv(out / f"{name}.csv") for name in ("readings", "alerts"))
    assert list(readings) == ["date", "figure", "value", "previous", "percentile", "status"]
    assert list(alerts) == ["date", "entity", "figure", "value", "previous", "reason"]
    assert len(before) and list(readings["previous"]) == pytest.approx(list(before["value"]))
    assert list(alerts["entity"]) == [hit]
    brief = (out / "brief.html").read_text("utf-8")
    assert hit in brief and "institutions: Gone) failed" in brief
    assert "not final" not in brief
    said = capsys.readouterr().err
    assert said.startswith("In the week to") and "failed, and is left out" in said
    figures = pd.read_csv(out / "figures.csv").set_index(["entity", "figure"])["value"]
    week = second.wide("prices")[hit]
    assert figures[hit, "share-move"] == pytest.approx(100 * (week.iloc[-1] / week.iloc[-6] - 1))
    assert stored == {path: path.read_bytes() for path in stored}

    workspace.delete_run("doomed")
    assert engine.monitor("Banks", workspace=workspace, move=1000).alerts.empty
    for mode in ("pseudonyms", "groups"):
        engine.monitor("Banks", out, workspace=workspace, confidential=mode)
        assert not any(hit.split()[0] in file.read_text("utf-8") for file in out.iterdir())
        assert len(pd.read_csv(out / "alerts.csv")) == (mode == "pseudonyms")


def test_a_slow_model_does_not_hold_up_the_brief(weeks, workspace, tmp_path, monkeypatch):
    engine.add("Banks", weeks[1], workspace=workspace)
    out = tmp_path / "brief"

    class Stuck(Jobs):
        def submit(self, model, dataset_id, settings=None):
            self.job = Job("slow", model, dataset_id, dict(settings))
            return self.job

        def get(self, id):
            if (out / "brief.html").exists():
                raise KeyboardInterrupt
            return self.job

    monkeypatch.setattr(monitoring, "Jobs", Stuck)
    with pytest.raises(KeyboardInterrupt):
        engine.monitor("Banks", out, workspace=workspace)
    brief = (out / "brief.html").read_text("utf-8")
    assert "not final" in brief and f"{weeks[2]}" in brief and "shares fell" in brief
    assert list(pd.read_csv(out / "alerts.csv")["entity"]) == [weeks[2]]


def test_a_run_with_her_own_settings_is_an_experiment(weeks, workspace):
    dataset = weeks[1]
    id = engine.add("Banks", dataset, workspace=workspace).id
    result = engine.fit("overlap", workspace.dataset(id))
    workspace.save_run("own", result, {"preset": "monitor", "end": "2012-12-31"})
    assert not current_runs(workspace, id) and "Portfolio overlap" in not_fitted(workspace, id)
    workspace.save_run("standard", result, {"preset": "monitor"})
    assert [run.id for run in current_runs(workspace, id)] == ["standard"]
    assert "Portfolio overlap" not in not_fitted(workspace, id)
    assert "Portfolio overlap" in not_fitted(workspace, id, dataset.span[1] - pd.Timedelta(days=9))


def test_a_wrong_name_or_threshold_is_refused_before_any_fit(weeks, workspace):
    engine.add("Banks", weeks[0], workspace=workspace)
    for name, more, said in (
        ("Bank", {}, "Did you mean 'Banks'"),
        ("Banks", {"move": 0}, "threshold move=0"),
        ("Banks", {"confidential": "some"}, "confidential mode"),
    ):
        with pytest.raises(InputError, match=said):
            engine.monitor(name, workspace=workspace, **more)
    assert not workspace.runs()


def test_given_thresholds_overrule_the_stored_ones(workspace):
    save_thresholds(workspace, {"move": 7, "band": 90, "rank": ""})
    found = thresholds_of(workspace, {"band": "99"})
    assert (found.move, found.band, found.rank) == (7, 99, 33)


def test_the_files_of_one_monday_are_one_step(weeks, workspace):
    first, second, _ = weeks
    events = Dataset({"events": pd.DataFrame({"name": ["Storm"], "start": ["2020-01-01"]})})
    ids = [engine.add("Banks", data, workspace=workspace).id for data in (first, second, events)]
    assert [baseline(workspace, id) for id in ids] == [None, ids[0], ids[0]]
