from dataclasses import replace

import numpy as np
import pytest

from benchmarks.bench_network_nulls import PLANTED, system
from benchmarks.bench_network_stability import log_multiplier
from benchmarks.hard_nulls import CONDITIONS
from contagion_monitor.engine.analyses.stress.respond import respond
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.network_effects.simulation import Process, simulate

SHARES_FALL = {"shocks": [{"entity": "Deutsche Bank", "variable": "prices", "size": -10}]}


def fit(dataset, **settings):
    return estimate("network-effects", dataset, {"preset": "monitor", "placebo": 0} | settings)


def noted(result, words):
    return any(words in note for note in result.notes)


@pytest.fixture(scope="module")
def tables():
    dataset = system("network-effects", CONDITIONS["shared volatility"], PLANTED, 0)
    return {"cds": dataset.wide("cds", "5Y"), "prices": dataset.wide("prices")}


def test_a_bank_with_larger_moves_takes_more_and_changes_nothing_else(tables):
    def run(power):
        cds = tables["cds"].assign(**{"Bank 002": tables["cds"]["Bank 002"] ** power})
        result = fit(Dataset(tables | {"cds": cds}), dynamic=False, preset="paper", **asked)
        return result, respond(result, {"shocks": [{"entity": "Bank 001", "size": 10}]}).table

    asked = {"standardise": True, "dependent": "cds:return", "effects": "structural"}
    (plain, before), (wild, after) = run(1), run(3)
    np.testing.assert_allclose(wild.links["estimate"], plain.links["estimate"], atol=1e-5)
    ratios = np.where(before["entity"] == "Bank 002", 3, 1)
    np.testing.assert_allclose(after["total"], ratios * before["total"], rtol=1e-3)


def test_volatility_is_that_of_earlier_moves_that_are_not_stale(tables):
    cds = tables["cds"].copy()
    cds.iloc[-30:-5, 0] = cds.iloc[-31, 0]
    moves = 100 * np.diff(np.log(cds.iloc[:-1, 0]))
    moves = moves[moves != 0]
    expected = np.average(moves**2, weights=0.5 ** (np.arange(len(moves))[::-1] / 21))
    result = fit(Dataset(tables | {"cds": cds}), dynamic=False)
    assert result.arrays["volatility"][-1, 0] == pytest.approx(np.sqrt(expected))


def test_dates_on_which_most_quotes_stand_still_are_left_out_unless_asked(tables):
    cds = tables["cds"].copy()
    cds.iloc[400, :9], cds.iloc[500, :8] = cds.iloc[399, :9], cds.iloc[499, :8]
    dataset = Dataset(tables | {"cds": cds})
    dropped, kept = (fit(dataset, dynamic=False, stale_quotes=how) for how in (None, "keep"))
    assert set(kept.facts["dates"]) - set(dropped.facts["dates"]) == {f"{cds.index[400]:%Y-%m-%d}"}
    assert noted(dropped, "for lack of new quotes")


@pytest.mark.slow
def test_shares_stand_in_for_spreads_that_are_smoothed_by_the_end(tables):
    cds = tables["cds"].copy()
    smoothed = np.log(cds.iloc[:, :8]).diff().rolling(10).mean().iloc[250:]
    cds.iloc[250:, :8] = cds.iloc[249, :8] * np.exp(3 * smoothed.cumsum())
    dataset = Dataset(tables | {"cds": cds})
    result = fit(dataset, dynamic=False)
    assert result.settings["dependent"] == "prices:return" and noted(result, "8 of the 16")
    for settings in (
        {"end": cds.index[249].date()},
        {"entities": list(cds)[6:]},
        {"dependent": "cds:return"},
    ):
        assert fit(dataset, dynamic=False, **settings).settings["dependent"] == "cds:return"


@pytest.mark.slow
def test_the_european_multiplier_can_be_read_from_before_the_holdings(europe):
    result = fit(europe)
    assert result.converged and result.start < "2005"
    assert log_multiplier(result).autocorr(20) > 0.6
    assert noted(result, "first holdings are known from 2010-12-31, so the equity correlation")
    table = respond(result, SHARES_FALL).table
    assert (table["lower"] > 0).all()
    assert fit(europe, start="2016-01-01", dynamic=False).settings["network"] == "overlap"


@pytest.mark.slow
def test_fits_converge_as_the_crisis_begins(us, europe):
    result = fit(us, end="2007-08-31")
    assert result.converged and result.parameter("degrees_of_freedom")["estimate"] > 2
    assert fit(europe, end="2007-12-31").converged


def test_a_bank_whose_quote_hardly_changes_is_left_out_meanwhile(tables):
    cds = tables["cds"].copy()
    cds.iloc[100:, 0] = cds.iloc[100::25, 0].reindex(cds.index[100:]).ffill()
    result = fit(Dataset(tables | {"cds": cds}), dynamic=False)
    assert result.converged and "Bank 001" not in set(result.ranking["entity"])
    assert noted(result, "new quote on 25% of the last 20 dates (institutions: Bank 001)")


@pytest.mark.slow
def test_a_response_covers_the_optimum_that_reverses_it(europe):
    results = [fit(europe, preset="paper", start=start) for start in (None, "2012-01-01")]
    responses = [respond(result, SHARES_FALL) for result in results]
    rows = [response.table.set_index("entity").loc["Commerzbank"] for response in responses]
    assert rows[0]["total"] > 0 > rows[1]["total"]
    for row, other, response in zip(rows, rows[::-1], responses, strict=True):
        assert row["lower"] < other["total"] < row["upper"]
        assert "cannot tell which way" in response.notes[0]
        assert "preset=monitor" in response.notes[0]

    facts = {key: fact for key, fact in results[0].facts.items() if key != "rivals"}
    stored = respond(replace(results[0], facts=facts), SHARES_FALL)
    assert "cannot tell whether another optimum" in stored.notes[0]


@pytest.mark.parametrize("dynamic", [False, True])
def test_a_regressor_that_says_nothing_leaves_a_mirror_image_to_cover(dynamic):
    made = simulate(Process(0.6, 0.3, 0.9), Process(-0.4), 8, 300, 0)
    table = made.dataset.table("covariates").pivot(
        index=["date", "entity"], columns="variable", values="value"
    )
    table = table.rename_axis(columns=None).assign(
        x=np.random.default_rng(0).standard_normal(len(table))
    )
    dataset = Dataset({**made.dataset.tables, "covariates": table.reset_index()})
    settings = made.settings | {"regressors": "x", "dynamic": dynamic, "preset": "paper"}
    result = fit(dataset, **settings)
    best, rival = (result.arrays[f"{which}intensities"].mean(axis=0) for which in ("", "rival0_"))
    np.testing.assert_allclose(rival, best[::-1], atol=0.1)
    response = respond(result, {"shocks": [{"entity": "Bank 001", "variable": "x", "size": 1}]})
    assert "Another optimum" in response.notes[0]
    others = response.table.iloc[1:]
    assert ((others["lower"] <= 0) & (others["upper"] >= 0)).all()
