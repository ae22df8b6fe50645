from dataclasses import replace

import numpy as np
import pandas as pd

from contagion_monitor.engine.analyses.comparison import comparison_views
from contagion_monitor.engine.analyses.league import league
from contagion_monitor.engine.analyses.overview import reading_at
from contagion_monitor.engine.analyses.ranks import measures_at, ranking_at
from contagion_monitor.engine.contract.declaration import Headline
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.spatial_lag.simulation import simulate
from contagion_monitor.engine.reports.address import resolve
from contagion_monitor.engine.store.workspace import Workspace

MONTHS = pd.date_range("2020-01-31", periods=6, freq="ME")
HEADLINE = Headline("Figure", "bp", pd.Series([1.0, 2, 3, 10, 4, 100], MONTHS), "", key="figure")
DESCENDING = np.tile([8.0, 7, 6, 5, 4, 3, 2, 1], (8, 1))  # A spreads most


def rank_table(result, role):
    return league(measures_at(result)[:2], role, result.entities.index).ranks


def test_a_reading_knows_nothing_after_its_date():
    reading = reading_at(HEADLINE, pd.Timestamp("2020-06-15"))
    assert (reading.date, reading.value, reading.percentile) == (MONTHS[4], 4, 70)
    assert reading.change == 4 - 2
    assert reading_at(HEADLINE, MONTHS[1]).change is None
    assert reading_at(HEADLINE, pd.Timestamp("2019-12-31")) is None


def test_a_reading_is_never_dated_after_the_data_ends():
    end = pd.Timestamp("2020-06-12")
    reading = reading_at(HEADLINE, None, end)
    assert (reading.date, reading.value) == (end, 100)


def test_a_network_scaled_by_rows_ranks_no_receivers(result_of):
    result = result_of(np.random.default_rng(0).random((8, 8)))
    assert rank_table(result, "receives").shape == (8, 1)
    scaled = replace(result, settings={"scale": "row"})
    assert rank_table(scaled, "receives").empty
    assert rank_table(scaled, "spreads").shape == (8, 1)


def test_a_rolling_ranking_follows_the_date(result_of):
    rolled = pd.DataFrame(
        {"date": MONTHS[[1, 1, 4, 4]], "entity": [*"ABAB"], "spreads": [2, 1, 1, 2], "receives": 0}
    )
    result = result_of([[0, 1], [1, 0]], rolling_ranking=rolled)
    assert ranking_at(result, MONTHS[3])[0]["spreads"].idxmax() == "A"
    assert ranking_at(result, MONTHS[4])[0]["spreads"].idxmax() == "B"
    assert ranking_at(result, MONTHS[0])[0].empty


def test_scores_that_differ_by_rounding_make_no_ranking(result_of):
    weights = np.random.default_rng(0).random((8, 8)) * (1 - np.eye(8))
    result = result_of(weights / weights.sum(axis=1, keepdims=True))
    assert rank_table(result, "receives").empty
    assert rank_table(result, "spreads").shape == (8, 1)


def test_the_difference_is_b_less_a_and_only_within_one_model(result_of):
    def difference(a, b):
        return next(view for view in comparison_views(a, b) if view.key == "difference").chart()

    a, b = result_of([[0, 1], [2, 0]]), result_of([[0, 4, 1], [1, 0, 1], [1, 1, 0]])
    cells = difference(a, b).data.set_index(["row", "column"])["value"]
    assert cells.to_dict() == {("A", "B"): 3, ("B", "A"): -1}
    other = difference(a, result_of([[0, 1], [2, 0]], "frailty"))
    assert other.data.empty and "different units" in other.note
    same = difference(a, a)
    assert same.data.empty and "the same in both" in same.note


def test_a_model_that_finds_no_link_casts_no_vote(result_of):
    assert rank_table(result_of(DESCENDING, significant=DESCENDING > 9), "spreads").empty
    assert len(rank_table(result_of(DESCENDING, significant=DESCENDING > 7), "spreads"))
    ranking = result_of(DESCENDING).ranking.assign(spreads_significant=0.0)
    assert rank_table(result_of(DESCENDING, ranking=ranking), "spreads").empty
    ranking["spreads_significant"] = [0, 0, 0, 0, 0.1, 0.2, 0.3, 0.4]
    table = rank_table(result_of(DESCENDING, ranking=ranking), "spreads")
    assert table.iloc[:, 0].tolist() == [6.5, 6.5, 6.5, 6.5, 4, 3, 2, 1]


def test_a_headlines_chart_cites_only_the_run_that_gives_it(tmp_path):
    workspace, dataset = Workspace(tmp_path), simulate(n_banks=8, n_months=80)
    workspace.save_dataset(dataset)
    runs = ["spatial-lag", "network-effects"]
    for model in runs:
        settings = {"placebo": 0, "frequency": "monthly", "network": "uploaded"}
        workspace.save_run(model, estimate(model, dataset, settings), {})
    address = {"source": "overview", "dataset": workspace.datasets()[0].id, "runs": runs}

    def cited(view, **choices):
        chart, context = resolve(workspace, address | {"view": view, "choices": choices})
        return chart.note, [run.get("model") for run in context.provenance]

    note, models = cited("history", figure="Spillover share")
    assert note.endswith("Model: spatial lag.") and models == ["spatial-lag"]
    note, models = cited("history", figure="Median CDS spread")
    assert "Model" not in note and models == [None]
    assert cited("league")[1] == runs
