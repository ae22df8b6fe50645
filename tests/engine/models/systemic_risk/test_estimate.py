"""Planted betas, the stress answer, missing tables and bad input."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from benchmarks.hard_nulls import Ingredients, levels, moves
from contagion_monitor.engine.analyses.stress.respond import respond, stress_options
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.systemic_risk import MODEL, banks
from contagion_monitor.engine.models.systemic_risk.simulation import simulate
from tests.support.contract import check_contract

BETAS = (0.5, 1.0, 1.5, 2.0)
SYSTEM = simulate(BETAS, 900)
CRASH = {"variable": "market", "size": -40}


def fit(dataset=SYSTEM, **settings):
    return estimate("systemic-risk", dataset, {"paths": 5000, **settings})


plain = cache(fit)


def latest(result):
    return result.tables["measures"].set_index("entity")


def shortfalls(*shocks, **more):
    return respond(plain(), {"shocks": list(shocks), **more}).table.set_index("entity")["total"]


def test_planted_betas_are_found_and_order_the_losses():
    result = plain()
    means = result.series.query("name == 'beta'").groupby("entity")["value"].mean()
    np.testing.assert_allclose(means, BETAS, atol=0.12)
    assert latest(result)["mes"].is_monotonic_increasing
    check_contract(result)


def test_banks_that_ignore_the_market_have_no_tail_link_to_it():
    awkward = Ingredients(fat_tails=True, shared_volatility=True)
    prices = levels(moves(1500, np.ones(13), awkward, np.random.default_rng(0)), 100, 0.01)
    market = prices.pop("Bank 013").to_frame("market")
    means = latest(fit(Dataset({"prices": prices, "factors": market}))).mean()
    assert means[["mes", "delta_covar", "beta"]].abs().max() < 0.25  # over 1 with a beta of one


def test_the_system_adds_up_shortfalls_and_no_surplus():
    result = fit(capital_ratio=0.03)
    srisk = latest(result)["srisk"]
    assert srisk.min() < 0 < srisk.max()
    assert result.parameter("srisk")["estimate"] == pytest.approx(srisk[srisk > 0].sum())
    by_country = result.tables["countries"].groupby("date")["srisk"].sum()
    assert by_country.iloc[-1] == pytest.approx(srisk[srisk > 0].sum())


def test_figures_without_a_garch_are_those_known_at_their_date():
    then, now = (
        r.series.set_index(["name", "entity", "date"])["value"]
        for r in (fit(as_of="2002-06-28"), plain())
    )
    then = then.drop(["beta", "lrmes", "srisk"], level="name")
    assert {"mes", "delta_covar", "absorption_ratio", "distress_premium"} < set(
        then.index.unique(0)
    )
    np.testing.assert_allclose(now[then.index], then, rtol=1e-6)


def test_the_simulated_loss_can_stand_behind_srisk():
    result = fit(lrmes="simulated", paths=20_000)
    table = latest(result)
    assert (table["lrmes"] == table["lrmes_simulated"]).all() and (
        table["crisis_paths"] >= 30
    ).all()
    assert (table["srisk"] < latest(plain())["srisk"]).all()
    assert "10% in a month" in MODEL.summarise(result).found
    check_contract(result)


def test_a_fall_of_40_percent_is_srisk_and_the_ratio_needs_no_refit():
    for shock in (CRASH, {"size": -40}, CRASH | {"unit": "percent"}):
        np.testing.assert_allclose(shortfalls(shock), latest(plain())["srisk"])
    lenient = shortfalls(CRASH, assumptions={"capital_ratio": 0.055})
    np.testing.assert_allclose(lenient, latest(fit(capital_ratio=0.055))["srisk"])
    srisk = plain().series.query("name == 'srisk' and entity != ''")
    then = srisk[srisk["date"] == "2002-06-28"]
    np.testing.assert_allclose(shortfalls(CRASH, date="2002-06-30"), then["value"])


def test_a_banks_own_fall_reaches_no_other():
    added = shortfalls({"entity": "Bank 002", "size": -100}) - shortfalls(CRASH | {"size": 0})
    np.testing.assert_allclose(added, [0, 0.92 * latest(plain())["market_cap"].iloc[1], 0, 0])
    with pytest.raises(InputError, match="smaller fall"):
        shortfalls(CRASH | {"size": -100})


def test_a_bank_without_a_capitalisation_is_not_offered_for_a_shock():
    result = fit(altered("market_cap", lambda table: table.drop(columns="Bank 001")))
    assert stress_options(result).entities == ["Bank 002", "Bank 003", "Bank 004"]
    assert any("SRISK leaves out Bank 001" in note for note in result.notes)


def test_prices_alone_give_the_measures_that_need_no_more():
    result = fit(Dataset({"prices": SYSTEM.table("prices")}))
    assert result.settings["market"] == "banks"
    assert latest(result)[["mes", "delta_covar", "beta", "lrmes"]].notna().all(axis=None)
    assert "srisk" not in set(result.series["name"])
    assert any("no SRISK" in note and "liabilities" in note for note in result.notes)
    assert "loss of share value" in respond(result, {"shocks": [CRASH]}).unit
    check_contract(result)


@pytest.mark.parametrize("failing", [1, 4])
def test_a_garch_that_does_not_converge_is_no_finding(monkeypatch, failing):
    real, verdicts = banks.fit_pair, iter(np.arange(4) >= failing)
    monkeypatch.setattr(banks, "fit_pair", lambda *a: replace(real(*a), converged=next(verdicts)))
    result = fit()
    assert latest(result)[["beta", "lrmes", "srisk"]].isna().sum().tolist() == [failing] * 3
    assert any("did not converge" in text and "Bank 001" in text for text in result.warnings)
    assert result.converged == (failing < 4) == bool(MODEL.headlines(result))
    check_contract(result)


def altered(kind, change):
    return SYSTEM.with_tables({kind: change(SYSTEM.wide(kind))})


def test_monitor_goes_on_without_a_flat_or_copied_price():
    dataset = altered("prices", lambda t: t.assign(Frozen=5.0, Again=2 * t["Bank 001"][100:]))
    result = fit(dataset, preset="monitor", market="banks")
    assert any("Left out: Frozen and Again" in text for text in result.warnings)
    pd.testing.assert_frame_equal(latest(result), latest(fit(preset="monitor", market="banks")))


def in_currencies():
    entities = SYSTEM.table("entities").assign(currency=["EUR", "EUR", "SEK", "EUR"])
    return SYSTEM.with_tables({"entities": entities})


def one_in_thousands():
    book = SYSTEM.wide("liabilities") / 15
    return altered("market_cap", lambda t: t * [1, 1000, 1, 1]).with_tables({"equity": book})


@pytest.mark.parametrize(
    ("make", "settings", "message"),
    [
        (lambda: altered("market_cap", lambda t: t * 1000), {}, "different units"),
        (lambda: altered("liabilities", lambda t: t * 1000), {}, "different units"),
        (one_in_thousands, {}, "Bank 002 are always over 100 times apart"),
        (in_currencies, {}, "EUR and SEK.*fx table"),
        (lambda: altered("prices", lambda t: t.assign(Twin=2 * t["Bank 001"])), {}, "copies"),
        (lambda: altered("prices", lambda t: t.assign(Frozen=5.0)), {}, "never varies for Frozen"),
        (
            lambda: SYSTEM.with_tables({"factors": None}),
            {"entities": "Bank 001,Bank 002"},
            "no market",
        ),
        (lambda: SYSTEM, {"market": "cds"}, "is no market"),
        (lambda: SYSTEM, {"market": "dax"}, "Unknown variable 'dax'"),
        (lambda: SYSTEM, {"state": "liabilities"}, "constant"),
        (lambda: SYSTEM, {"frequency": "monthly"}, "daily or weekly"),
        (lambda: SYSTEM, {"end": "2000-03-31"}, "too short"),
        (
            lambda: SYSTEM.with_tables(
                {"factors": pd.DataFrame({"market": 1.0}, SYSTEM.wide("prices").index)}
            ),
            {},
            "market never moves",
        ),
    ],
)
def test_bad_input_gets_one_message_with_the_way_out(make, settings, message):
    with pytest.raises(InputError, match=message):
        fit(make(), **settings)
