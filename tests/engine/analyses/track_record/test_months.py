import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.analyses.league import league
from contagion_monitor.engine.analyses.track_record import calibration, indices
from contagion_monitor.engine.analyses.track_record.falls import (
    PROVEN_ELSEWHERE,
    carried,
    falls,
    proven_by,
)
from contagion_monitor.engine.analyses.track_record.replay import months_after, replay
from contagion_monitor.engine.contract.declaration import Measure
from contagion_monitor.engine.contract.work import Work
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.models.outlook.simulation import simulate
from contagion_monitor.engine.runs.backtest import record_settings

MONTHS = pd.date_range("2005-01-31", periods=120, freq="ME", unit="ns")
BANKS = pd.Index([f"B{number:02}" for number in range(20)])
CASES = pd.MultiIndex.from_product([MONTHS, BANKS], names=["month", "entity"]).to_frame(index=False)


def calibrated(seed):
    """True chances and ranges, with banks that are hit together."""
    from scipy.special import ndtri

    random = np.random.default_rng(seed)
    change = 0.7 * random.normal(size=(120, 1)) + 0.51**0.5 * random.normal(size=(120, 20))
    chance = random.uniform(0, 0.3, change.size)
    return CASES.assign(
        variable="prices",
        change=change.ravel(),
        hit=change.ravel() < ndtri(chance),
        **{"chance": 100 * chance, "usual_chance": 15.0, "plain_chance": 200 * chance},
        **{"q05": -1.645, "q95": 1.645, "plain_q05": -1.0, "plain_q95": 1.0},
    )


def test_what_followed_a_month_is_read_from_the_quotes():
    prices = simulate(n_days=400, volatility=0.002).wide("prices")
    day = prices.index.get_loc("2001-01-31")
    prices.iloc[day + 1 :] = (
        prices.iloc[day].to_numpy() * np.linspace(0.93, 0.92, 399 - day)[:, None]
    )
    prices.iloc[day + 3 : day + 12, 0] *= np.linspace(0.85, 0.86, 9)  # through the bar and back
    prices.iloc[day + 4, 1], prices.iloc[day + 5 :, 1] = 0.5 * prices.iloc[day, 1], np.nan
    found = replay(Dataset({"prices": prices}), [prices.index[day]], 45, Work())
    rows = found["forecasts"].set_index("entity").sort_index()
    change = 100 * (prices.ffill().iloc[day + 21] / prices.iloc[day] - 1)
    assert rows["change"].tolist() == pytest.approx(change.tolist())
    assert rows["hit"].tolist() == [True, True, False, False, False] and rows["sector_fell"].all()
    assert not found["several"]["hit"].item() and "beta" in set(found["month_scores"]["measure"])


def test_the_months_are_the_year_from_each_cutoff_and_the_datas_last():
    cutoffs = pd.to_datetime(["2005-12-31", "2009-06-15"])
    assert len(months_after(cutoffs, pd.Timestamp("2020-01-01"))) == 24
    assert months_after(cutoffs, pd.Timestamp("2011-03-15"))[-1] == pd.Timestamp("2011-01-31")


def test_skill_and_area_equal_their_definitions():
    from scipy.stats import mannwhitneyu

    rows = calibrated(0)
    found = calibration.skill_table(rows).set_index("forecaster")
    chance, hit = rows["chance"] / 100, rows["hit"]
    assert found.at["outlook", "skill"] == pytest.approx(
        1 - ((chance - hit) ** 2).mean() / hit.var(ddof=0)
    )
    pairs = mannwhitneyu(chance[hit], chance[~hit]).statistic
    assert found.at["outlook", "auc"] == pytest.approx(pairs / hit.sum() / (~hit).sum())
    assert found.at["last_year", "lead_lower"] > 0


def test_intervals_hold_the_truth_although_banks_move_together():
    ranges, bands = [], []
    for rows in map(calibrated, range(40)):
        true, narrow = calibration.range_table(rows).itertuples()
        ranges.append(true.lower <= 90 <= true.upper)
        assert narrow.upper < 80
        table = calibration.calibration_table(rows)[3:]
        bands += list(table["chance"].between(table["lower"], table["upper"]))
    assert np.mean(ranges) >= 0.78 and 0.78 <= np.mean(bands) < 0.98


def test_under_two_years_there_is_no_interval():
    table = calibration.skill_table(calibrated(0)[: 23 * 20])
    assert table["skill"].notna().all() and table["lower"].isna().all()


def test_only_a_measure_that_foresaw_the_falls_known_by_then_has_a_vote():
    random, rows = np.random.default_rng(0), calibrated(0)
    rows["sector_fell"] = rows["month"].isin(MONTHS[::4])
    said = {
        "seer": -rows["change"] + random.normal(size=len(rows)),
        **{f"noise {n}": random.normal(size=len(rows)) for n in range(8)},
    }
    scores = pd.concat(
        CASES.assign(measure=name, role="receives", score=score) for name, score in said.items()
    ).rename(columns={"month": "cutoff"})
    tables = {"forecasts": rows, "month_scores": scores, "falls": falls(scores, rows)}
    weights = proven_by(tables, None)
    assert weights == pytest.approx({"seer": 0.56}, abs=0.08)
    assert proven_by(tables, MONTHS[5]) == proven_by({}, None) == PROVEN_ELSEWHERE
    assert list(proven_by(tables, MONTHS[80])) == ["seer"]
    measures = [
        Measure(n, n, "receives", pd.Series(s[:20].tolist(), BANKS)) for n, s in said.items()
    ]
    order = league(measures, "receives", BANKS, weights).table.index
    assert list(order) == list(measures[0].scores.sort_values(ascending=False).index)


def test_a_month_carries_the_last_fit_and_never_the_next():
    fixed = {"role": "receives", "entity": "B", "title": ""}
    fitted = pd.DataFrame({"cutoff": MONTHS[[0, 12]], "measure": "mes", "score": [1, 2], **fixed})
    fresh = pd.DataFrame({"cutoff": MONTHS[[0, 11, 12]], "measure": "new", "score": 0, **fixed})
    assert carried(fitted, fresh).query("carried")["score"].tolist() == [1, 1, 2]


def test_published_indices_are_found_by_name_and_scored_as_known_at_the_months_end():
    random = np.random.default_rng(0)
    hit, noise = random.random(120) < 0.2, random.normal(size=120)
    several = pd.DataFrame({"month": MONTHS, "variable": "prices", "chance": noise, "hit": hit})
    # The one is published before the month's end, and the other a day too late to be a warning.
    early = pd.DataFrame(
        {"ecb_ciss": hit + 0.0, "OFR FSI": noise**3}, MONTHS - pd.Timedelta(days=3)
    )
    late = pd.DataFrame({"late": hit + 0.0}, MONTHS + pd.Timedelta(days=1))
    factors = pd.concat([early, late]).sort_index().rename_axis("date")
    dataset = simulate(n_days=900).with_tables({"factors": factors})
    assert set(record_settings(dataset, {}).indices) == {"ecb_ciss", "OFR FSI"}
    none = pd.DataFrame(columns=["month", "figure", "model", "value"])
    figures = indices.monthly_figures(dataset, list(factors), several, none)
    auc = indices.signal_table(figures, indices.bad_months(several)).set_index("figure")
    assert auc.at["ecb_ciss", "lower"] == 1 and auc.at["late", "auc"] < 0.65
    alike = indices.agreement_table(figures).set_index("index")["spearman"]
    assert alike["OFR FSI"] == pytest.approx(1) and abs(alike["ecb_ciss"]) < 0.2
