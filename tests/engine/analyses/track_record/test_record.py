import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

from contagion_monitor.engine.analyses.stress.respond import respond
from contagion_monitor.engine.analyses.track_record.views import record_views
from contagion_monitor.engine.analyses.track_record.wording import on_rankings
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.kinds import BALANCE_SHEET, POSITION_KINDS, measures
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.registry import MODEL_NAMES
from contagion_monitor.engine.simulated import demo
from tests.support.contract import check_chart

CUTOFF = pd.Timestamp("2024-07-31")
PUBLISHED = CUTOFF - pd.Timedelta(days=45)


def scrambled(dataset):
    """Other values, gaps, a failure and a newcomer in all that was not known at the cut-off."""
    rng, tables = np.random.default_rng(0), dict(dataset.tables)
    gone, model = dataset.entities.query("type == 'bank'").index[:2]
    for kind, table in dataset.tables.items():
        if "date" in table:
            later = table["date"] > (
                PUBLISHED if kind in (*BALANCE_SHEET, *POSITION_KINDS) else CUTOFF
            )
            for name in measures(kind):
                table[name] = table[name].mask(later, table[name] * rng.uniform(0.5, 2, len(table)))
            dropped = later & (rng.random(len(table)) < 0.05)
            if "entity" in table:
                dropped |= later & (table["entity"] == gone) & (table["date"] > "2024-10")
                newcomer = table[later & (table["entity"] == model)].assign(entity="Newcomer")
                tables[kind] = pd.concat([table[~dropped].astype({"entity": str}), newcomer])
            else:
                tables[kind] = table[~dropped]
    return Dataset(tables)


@pytest.mark.slow
def test_no_score_of_any_model_changes_when_the_later_data_is_scrambled(record_of):
    dataset = demo(n_banks=10, years=5, n_securities=60)
    first, second = (record_of(d, cutoffs=CUTOFF) for d in (dataset, scrambled(dataset)))
    assert set(first.scores["measure"]) > {*MODEL_NAMES, "league", "leverage", "cds_level"}
    for name in ("scores", "readings", "failures"):
        pd.testing.assert_frame_equal(first.tables[name], second.tables[name], check_exact=True)
    said = ["entity", "variable", "chance", "usual_chance", "q05", "q95", "loss_in_stress"]
    then, again = (
        r.tables["forecasts"].set_index("month").loc[CUTOFF, said] for r in (first, second)
    )
    assert len(then) == 20
    pd.testing.assert_frame_equal(then, again, check_exact=True)
    assert not first.rankings["spearman"].equals(second.rankings["spearman"])


@pytest.fixture(scope="module")
def fast():
    return {"models": "spatial-lag,connectedness,overlap", "cutoffs": "2023-12-31,2024-12-31"}


@pytest.mark.slow
def test_a_record_scores_what_a_fit_as_of_that_day_says(small, record_of, fast):
    record = record_of(small, **fast)
    settings = {"preset": "monitor", "as_of": "2023-12-31", "publication_lag": 45}
    ranking = estimate("connectedness", small, settings).ranking
    own = record.scores.query("measure == 'connectedness' and cutoff < '2024'")
    for role in ("spreads", "receives"):
        assert own[own["role"] == role]["score"].tolist() == pytest.approx(
            list(ranking[role]), rel=1e-9
        )
    assert list(record.scores) == ["cutoff", "measure", "role", "entity", "score"]
    assert list(record.rankings) == ["cutoff", "measure", "role", "outcome", "n", "spearman"]
    assert on_rankings(record).startswith("With 2 cut-offs, there are too few periods")
    for view in record_views(record):
        for control in view.controls or [None]:
            for option in list(control.options)[:3] if control else [None]:
                check_chart(view.chart({control.name: option} if control else None))


@pytest.mark.slow
def test_the_stress_scores_equal_a_plain_loop(small, record_of):
    cutoff = pd.Timestamp("2024-12-27")
    record = record_of(small, models="connectedness", cutoffs=cutoff, horizon=364)
    result = estimate("connectedness", small, {"preset": "monitor", "as_of": cutoff})
    banks = list(result.ranking["entity"])
    weekly = small.wide("cds", "5Y")[banks].resample("W-FRI").last()
    changes = np.log(weekly).diff()
    usual = changes.loc["2021-12-27":cutoff].std()
    rows, orders = [], []
    for week in changes.loc["2025-01-03":"2025-12-26"].index:
        before = weekly.shift().loc[week]
        for bank in [bank for bank in banks if changes.at[week, bank] > 2 * usual[bank]]:
            shock = {
                "entity": bank,
                "size": 100 * np.expm1(changes.at[week, bank]),
                "unit": "percent",
            }
            answer = respond(result, {"shocks": [shock]}).table.set_index("entity").loc[banks]
            answer = answer[["total", "outcome_lower", "outcome_upper"]].mul(before / 100, axis=0)
            rows.append(answer.assign(actual=weekly.loc[week] - before).drop(bank))
            orders.append(spearmanr(rows[-1]["total"], rows[-1]["actual"]).statistic)
    pairs = pd.concat(rows)
    assert len(rows) > 3
    assert record.stress.set_index("measure").loc["connectedness"].to_dict() == pytest.approx(
        {
            "events": len(rows),
            "pairs": len(pairs),
            "predicted": pairs["total"].mean(),
            "actual": pairs["actual"].mean(),
            "skill": 1
            - (pairs["total"] - pairs["actual"]).abs().sum() / pairs["actual"].abs().sum(),
            "rank_correlation": np.mean(orders),
            "coverage": pairs["actual"]
            .between(pairs["outcome_lower"], pairs["outcome_upper"])
            .mean(),
        }
    )


def test_a_model_that_cannot_be_fitted_is_listed_and_the_others_go_on(small, record_of):
    holdings = small.table("holdings").query("date > '2024'")
    record = record_of(
        small.with_tables({"holdings": holdings}), models="overlap", cutoffs="2023-12-31,2024-12-31"
    )
    (failure,) = record.tables["failures"].itertuples()
    assert (
        failure.cutoff == pd.Timestamp("2023-12-31") and "none was known by then" in failure.reason
    )
    assert record.rankings.groupby("measure")["cutoff"].nunique()[["overlap", "beta"]].tolist() == [
        1,
        2,
    ]
    assert any("could not be fitted at 1 of 2 cut-offs" in note for note in record.notes)


def test_a_record_without_any_model_still_has_its_benchmarks(small, record_of):
    record = record_of(Dataset({"cds": small.table("cds")}), models="overlap", cutoffs="2023-12-31")
    assert set(record.scores["measure"]) == {"beta", "volatility", "cds_level"}
    assert on_rankings(record) == "No ranking could be scored."
    for view in record_views(record):
        check_chart(view.chart())


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (
            {"cutoffs": "2025-06-30"},
            r"within the horizon of 2025-06-30.*from 2020-12-\d\d to 2025-01-04",
        ),
        (
            {"cutoffs": "2020-03-31"},
            "less than a year of history before 2020-03-31.*choose cut-offs",
        ),
        ({"horizon": 3000}, r"too short.*Set horizon=\d+ with cutoffs=2020-12"),
        ({"indices": "ciss"}, "factor 'ciss'"),
        ({"cutoffs": "soon"}, "YYYY-MM-DD"),
        ({"models": "fraility"}, "Did you mean 'frailty'"),
        ({"cutoffs": "2023-12-31", "every": "quarter"}, "Leave one out"),
    ],
)
def test_bad_settings_get_the_dates_that_would_work(small, record_of, settings, words):
    with pytest.raises(InputError, match=words):
        record_of(small, **settings)


def test_balance_sheets_alone_have_no_record(small, record_of):
    with pytest.raises(InputError, match="Add the banks' CDS spreads or share prices"):
        record_of(Dataset({"assets": small.table("assets")}))


def test_lehman_stays_in_as_the_worst_outcome(us, record_of):
    record = record_of(us, models="overlap", cutoffs="2007-06-29", horizon=551)
    assert set(record.rankings["n"]) == {20}
    failed = record.tables["outcomes"].query("value == inf")
    assert failed["entity"].tolist() == ["LEH"] * 3
    assert any("LEH" in note for note in record.notes)


@pytest.mark.slow
def test_the_connectedness_answer_comes_true_on_europe(europe, record_of):
    cutoffs = [f"{year}-06-30" for year in range(2011, 2018)]
    row = record_of(europe, models="connectedness", cutoffs=cutoffs).stress.iloc[-1]
    assert row["rank_correlation"] >= 0.5 and row["skill"] >= 0.27
    assert 0.85 <= row["coverage"] <= 0.95
