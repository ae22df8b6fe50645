"""Each check finds what was planted, nothing else, and its remedy removes it."""

import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.quality.checks import findings
from contagion_monitor.engine.data.quality.coverage import coverage_chart
from contagion_monitor.engine.data.remedies import remedied

DAYS = pd.bdate_range("2021-01-04", periods=200, name="date")


def clean(seed=0):
    walks = np.random.default_rng(seed).normal(0, 0.03, (200, 5)).cumsum(axis=0)
    return pd.DataFrame(np.exp(walks) * [40, 80, 120, 200, 400], DAYS, list("ABCDE")).round(2)


def planted(rows, change):
    frame = clean()
    frame.loc[DAYS[rows], "B"] = change(frame.loc[DAYS[rows], "B"])
    return frame


def only_finding(dataset):
    before = dataset.hash
    (finding,) = findings(dataset)
    mended = remedied(dataset, [finding])
    assert not findings(mended)
    assert Dataset(dataset.tables).hash == before
    assert finding.entity in str(mended.lineage.remedies[-1])
    return finding, mended


@pytest.mark.parametrize("seed", range(3))
def test_clean_data_has_no_findings(seed):
    assert not findings(Dataset(dict.fromkeys(("cds", "prices", "assets"), clean(seed))))


def test_the_demo_has_no_findings(demo):
    assert not [str(finding) for finding in findings(demo)]


@pytest.mark.parametrize(
    ("kind", "rows", "change", "check", "dates", "left"),
    [
        ("cds", slice(50, 75), lambda b: b.iloc[0], "frozen", "2021-03-15 to 2021-04-16", 176),
        ("prices", slice(150, None), lambda b: 0, "zeros", "2021-08-02 to 2021-10-08", 151),
        ("prices", slice(50, 51), lambda b: 0, "zeros", "2021-03-15", 199),
        ("cds", slice(50, 52), lambda b: 10 * b, "jump", "2021-03-15 to 2021-03-16", 198),
        ("prices", slice(0, 50), lambda b: 2.5 * b, "jump", "2021-03-15", 200),
        ("cds", slice(None), lambda b: clean()["A"], "duplicate", "2021-01-04 to 2021-10-08", 0),
    ],
)
def test_planted_faults(kind, rows, change, check, dates, left):
    finding, mended = only_finding(Dataset({kind: planted(rows, change)}))
    assert (finding.check, finding.entity, finding.dates) == (check, "B", dates)
    assert mended.table(kind)["entity"].eq("B").sum() == left
    assert mended.table(kind)["entity"].ne("B").sum() == 800


@pytest.mark.parametrize(
    ("kind", "rows", "factor"),
    [
        ("assets", slice(None), 1000),
        ("market_cap", slice(None), 1e-3),
        ("cds", slice(None), 1000),
        ("cds", slice(None), 1e-4),
        ("assets", slice(0, 50), 1000),
    ],
)
def test_a_wrong_unit_is_undone(kind, rows, factor):
    _, mended = only_finding(Dataset({kind: planted(rows, lambda b: factor * b)}))
    np.testing.assert_allclose(mended.table(kind)["value"], clean().stack())


@pytest.mark.parametrize("quotes", [{"bid_ask": [2, -1]}, {"bid": [50, 53], "ask": [52, 52]}])
def test_bid_above_ask(quotes):
    table = pd.DataFrame({"date": DAYS[:2], "entity": "B", **quotes})
    finding, mended = only_finding(Dataset({"covariates": table}))
    assert (finding.check, finding.dates) == ("crossed", "2021-01-05")
    assert set(mended.table("covariates")["date"]) == {DAYS[0]}


@pytest.mark.parametrize("name", ["Total", "Euro area"])
def test_totals_among_holdings(name):
    matrix = clean().iloc[:4].set_axis(["DE", "FR", "IT", "ES"])
    summed = pd.concat([matrix, matrix.sum().to_frame(name).T])
    finding, mended = only_finding(Dataset({"holdings": summed}))
    assert f"'{name}' equals the sum" in finding.problem
    assert mended.hash == Dataset({"holdings": matrix}).hash


def test_the_known_faults_of_real_data(us, europe):
    lehman = [f for f in findings(us) if (f.check, f.kind) == ("zeros", "prices")]
    assert [(f.entity, f.dates) for f in lehman] == [("LEH", "2008-09-16 to 2019-12-31")]
    (greece,) = (f for f in findings(europe) if (f.check, f.entity) == ("frozen", "Greece"))
    assert "14,904" in greece.problem


def test_coverage_shows_gaps_and_failures():
    frame = planted(slice(150, None), lambda b: 0)
    frame.loc[DAYS[50:70], "A"] = np.nan
    data = coverage_chart(Dataset({"cds": frame}), "cds").data
    assert data[data["label"] < "C"].to_numpy().tolist() == [
        ["A", DAYS[0], DAYS[49]],
        ["A", DAYS[70], DAYS[199]],
        ["B", DAYS[0], DAYS[149]],
    ]
