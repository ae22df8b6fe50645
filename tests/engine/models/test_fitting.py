"""Fitting and rolling, on a model so simple that its answers are known: the mean spread."""

from dataclasses import replace

import hypothesis
import numpy as np
import pandas as pd
import pytest
from hypothesis import strategies as st

from contagion_monitor.engine.analyses.standard import views_of
from contagion_monitor.engine.common.tables import links_table, ranking_table
from contagion_monitor.engine.contract.declaration import Estimate, Need
from contagion_monitor.engine.contract.settings import Settings
from contagion_monitor.engine.contract.work import Work
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.sample import Sample
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models import fitting
from contagion_monitor.engine.models.registry import get_model
from tests.support.frames import DAYS, walk

ROLLED = {"mean": "The mean"}
DATASET = Dataset({"cds": walk()}, "walks")


def means(dataset, settings, work):
    sample = Sample(dataset, settings, "cds:diff", work.notes)
    y, names = sample.y, sample.entities
    tables = {
        "parameters": pd.DataFrame({"name": ["mean"], "estimate": y.mean(axis=None)}),
        "links": links_table(names, y.cov()),
        "ranking": ranking_table(names, y.cov()),
    }
    settings = settings.model_copy(update={"frequency": sample.frequency})
    facts = {"numbers": np.array([1.0, np.nan])}
    return Estimate(settings, names, sample.dates, y.size, None, True, tables, facts)


def fit(values, estimator=means, work=None, dataset=DATASET, rolling=ROLLED):
    model = replace(
        get_model("tail"),
        settings=Settings,
        needs=(Need(("cds",), "the mean"),),
        estimate=estimator,
        views=lambda _: (),
        rolling_parameters=rolling,
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fitting, "get_model", lambda _: model)
        patch.setattr("contagion_monitor.engine.analyses.standard.get_model", lambda _: model)
        result = fitting.estimate("tail", dataset, values, work)
        return result, {view.key: view for view in views_of(result)}


def failing(fault, ends):
    def estimator(dataset, settings, work):
        found = means(dataset, settings, work)
        if not work.brief or found.dates[-1] not in ends:
            return found
        if fault:
            raise fault
        return replace(found, converged=False)

    return estimator


def test_a_result_records_what_was_estimated():
    result, _ = fit({"entities": "B,A", "end": "2021-03-01"})
    assert (result.start, result.end, result.n_obs) == ("2021-01-05", "2021-03-01", 80)
    assert (result.data, result.dataset_name) == (DATASET.hash, "walks")
    assert result.settings["frequency"] == "daily" and list(result.entities.index) == ["A", "B"]
    assert result.facts["numbers"] == [1, None] and result.series.empty


def test_an_unconverged_estimate_carries_a_warning():
    result, _ = fit({}, lambda *given: replace(means(*given), converged=False))
    assert not result.converged and "did not converge" in result.warnings[0]


@pytest.mark.slow
@hypothesis.settings(max_examples=10)
@hypothesis.given(st.integers(5, 25), st.integers(4, 12), st.sampled_from(["daily", "weekly"]))
def test_windows_are_the_last_observations_up_to_each_end(window, step, frequency):
    step *= 5 if frequency == "daily" else 1
    result, _ = fit({"window": window, "step": step, "frequency": frequency})
    changes = (walk() if frequency == "daily" else walk()[4::5]).diff()
    expected = changes.mean(axis=1).rolling(window).mean().dropna()[::-step][::-1]
    rolled = result.tables["rolling_parameters"]
    assert rolled["date"].tolist() == expected.index.tolist()
    np.testing.assert_allclose(rolled["estimate"], expected, atol=1e-12)
    assert result.parameter("mean")["estimate"] == pytest.approx(changes.mean(axis=None))
    assert result.links["period"].unique().tolist() == ["", *expected.index.strftime("%Y-%m-%d")]


@pytest.mark.parametrize("fault", [None, InputError("Too few."), np.linalg.LinAlgError("Singular")])
def test_a_failed_or_unconverged_window_is_a_gap(fault):
    result, views = fit({"window": 40, "step": 30}, failing(fault, [DAYS[99]]))
    problems = result.tables["rolling_windows"].set_index("end")["problem"]
    assert (problems != "").to_dict() == {DAYS[69]: False, DAYS[99]: True, DAYS[129]: False}
    assert f"{DAYS[99]:%Y-%m-%d}" not in set(result.links["period"])
    for name in ("rolling_parameters", "rolling_ranking"):
        assert DAYS[99] not in set(result.tables[name]["date"])
    assert views["rolling-parameters"].chart().data["value"].isna().tolist() == [False, True, False]
    assert result.warnings[0].startswith("1 of 3 windows have no estimate")


def test_a_windows_warning_is_kept():
    def warning(dataset, settings, work):
        if work.brief:
            work.notes.warn("Careful.")
        return means(dataset, settings, work)

    result, _ = fit({"window": 120}, warning)
    assert result.settings["step"] == 30
    assert result.tables["rolling_windows"]["warnings"].tolist() == ["Careful."]
    assert "1 of 1 windows carry warnings" in result.notes[0]


def test_progress_rises_to_one_and_can_cancel():
    seen = []
    fit({"window": 40, "step": 30}, work=Work(progress=lambda done, _: seen.append(done)))
    assert seen == sorted(seen) and seen[-1] == 1

    def cancel(done, _):
        if done > 0.3:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        fit({"window": 40, "step": 30}, work=Work(progress=cancel))


def test_impossible_requests_are_refused():
    with pytest.raises(InputError, match="longer than the sample of 129"):
        fit({"window": 130})
    with pytest.raises(InputError, match=r"No window could be estimated\. The estimate did not"):
        fit({"window": 120}, failing(None, DAYS))
    with pytest.raises(InputError, match="no rolling estimate"):
        fit({"window": 40}, rolling=None)
    with pytest.raises(InputError, match=r"needs CDS spreads \(cds\) for the mean.*has prices"):
        fit({}, dataset=Dataset({"prices": walk()}))
    decades = Dataset({"cds": walk(dates=pd.bdate_range("2000-01-01", periods=2100, name="date"))})
    with pytest.raises(InputError, match="Raise step"):
        fit({"window": 5}, dataset=decades)
