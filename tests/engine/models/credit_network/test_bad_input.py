import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.credit_network.kernel import calibration
from contagion_monitor.engine.models.credit_network.kernel.pricing import Dynamics, cds_spreads
from contagion_monitor.engine.models.credit_network.simulation import TENORS, simulate
from tests.engine.models.credit_network.systems import (
    edges,
    estimates,
    fit,
    quotes_of,
    said,
    with_quotes,
)
from tests.support.contract import check_contract

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def clean(small):
    return fit(small.dataset)


@pytest.fixture
def quotes(small):
    return quotes_of(small.dataset)


def checked(dataset, quotes, **settings):
    result = fit(with_quotes(dataset, quotes), **settings)
    assert result.converged
    check_contract(result)
    return result


@pytest.mark.parametrize("role", ["member", "reference"])
def test_greece_frozen_at_14904_is_left_out_on_those_days(europe, role):
    banks = "ING,Rabobank,BBVA,UniCredit"
    chosen = {"entities": f"{banks},Greece"}
    if role == "reference":
        chosen = {"entities": banks, "reference": "Greece"}
    result = fit(europe, **chosen)
    given = europe.wide("cds", "5Y")["Greece"]
    frozen = given.index[given.round() == 14904]
    used = result.series[result.series["entity"] == "Greece"]
    assert len(frozen) > 1000 and len(used) > 500 and not used["date"].isin(frozen).any()
    assert used["value"].max() <= 1
    assert any("frozen" in note and "Greece" in note for note in result.notes)
    check_contract(result)


def test_a_frozen_sovereign_is_replaced_by_a_common_factor(small, quotes):
    quotes.loc[quotes["entity"] == "Sovereign 01", "spread"] = 14904.0
    result = checked(small.dataset, quotes)
    assert said(result, "Sovereign 01: too few usable changes")
    assert result.tables["pricing"].set_index("entity").at["Bank 001", "factor"] == "common factor"


def test_inverted_and_distressed_curves_are_priced_until_the_intensity_passes_one(small, quotes):
    dates = small.intensities.index
    path = np.geomspace(0.05, 1.6, len(dates)) * np.random.default_rng(0).lognormal(0, 0.02, 300)
    curves = cds_spreads(TENORS, Dynamics(0.02, 0.8, 0.3), path, rate=0.02)
    distressed = pd.DataFrame(curves, dates, [f"{tenor}Y" for tenor in TENORS])
    rows = distressed.melt(var_name="tenor", value_name="spread", ignore_index=False).reset_index()
    result = checked(small.dataset, pd.concat([quotes, rows.assign(entity="Failing")]))
    found = result.series.query("entity == 'Failing' and name == 'intensity'")
    np.testing.assert_allclose(found["value"], path[path <= 1], rtol=1e-3)
    assert said(result, "inverted") and said(result, "intensity above 1")


def test_the_order_of_tenors_and_rows_changes_nothing(small, quotes, clean):
    shuffled = fit(with_quotes(small.dataset, quotes.sample(frac=1, random_state=0)))
    pd.testing.assert_frame_equal(shuffled.parameters, clean.parameters)


def test_tenors_missing_on_some_days_the_five_year_one_too(small, quotes, clean):
    result = checked(small.dataset, quotes.sample(frac=0.8, random_state=0))
    assert said(result, "Some tenors are missing") and edges(result) == edges(clean)
    moved = estimates(result, "gamma") - estimates(clean, "gamma")
    assert (moved.abs() < 3 * estimates(result, "gamma", "std_error")).all()
    without = checked(small.dataset, quotes[quotes["tenor"] != "5Y"])
    assert edges(without) == edges(clean)


def test_negative_rates_are_used():
    system = simulate(n_banks=4, n_days=100, n_sovereigns=1, noise=0, rate=-0.01)
    result = fit(system.dataset)
    assert said(result, "rates are negative") and estimates(result, "pricing_rmse").max() < 0.05


def test_a_flat_series_and_a_copy_are_left_out_by_name(small, quotes):
    one = quotes[quotes["entity"] == "Bank 001"]
    extra = pd.concat([one.assign(entity="Flat", spread=80.0), one.assign(entity="Copy")])
    entities = small.dataset.entities.reset_index()
    entities = pd.concat([entities, entities.head(1).assign(entity="Copy")])
    result = checked(small.dataset.with_tables({"entities": entities}), pd.concat([quotes, extra]))
    assert not {"Flat", "Copy"} & set(result.ranking["entity"])
    assert any("flat series" in text and "Flat" in text for text in result.warnings)
    assert said(result, "Copy (as Bank 001)")


def test_more_banks_than_days():
    result = fit(simulate(n_banks=30, n_days=20, tenors=(5,), noise=0).dataset, bootstrap=5)
    assert result.converged and said(result, "more banks (30) than observations (19)")
    check_contract(result)


def test_banks_that_never_overlap_have_an_empty_link_and_not_one_of_zero(small, quotes):
    early = quotes["date"] < "2006-07-01"
    gone = ((quotes["entity"] == "Bank 001") & early) | ((quotes["entity"] == "Bank 002") & ~early)
    result = checked(small.dataset, quotes[~gone])
    assert result.links["estimate"].isna().tolist() == [True] + [False] * 14
    with pytest.raises(InputError, match="do not overlap"):
        fit(with_quotes(small.dataset, quotes[~gone]), entities="Bank 001,Bank 002")


def test_a_curve_fit_that_fails_is_not_shown(small, monkeypatch):
    monkeypatch.setattr(calibration._Problem, "minimise", lambda _, start, __: (start, False))
    result = fit(small.dataset)
    assert set(result.tables["pricing"]["pricing"]) == {"flat hazard"}
    assert any("did not converge" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("chosen", "cause"),
    [
        ({"entities": "Bank 001"}, "needs two banks"),
        ({"end": "2006-01-09"}, "fewer than 10 changes"),
        ({"reference": "Atlantis"}, "Unknown reference"),
        ({"recovery": 1}, "recovery"),
    ],
)
def test_refusals_name_their_cause(small, chosen, cause):
    with pytest.raises(InputError, match=cause):
        fit(small.dataset, **chosen)


def test_data_without_spreads_is_refused():
    with pytest.raises(InputError, match="needs CDS"):
        fit(Dataset({"prices": pd.DataFrame({"date": ["2020-01-02"], "A": [1.0]})}))


def damaged(seed):
    """A small system with late entries, exits, freezes, lone tenors, spikes and holes."""
    rng = np.random.default_rng(seed)
    system = simulate(int(rng.integers(2, 7)), int(rng.integers(15, 130)), 2, seed=seed)
    dates, parts = system.intensities.index, []
    for _, own in quotes_of(system.dataset).groupby("entity"):
        first, last = np.sort(rng.choice(dates, 2))
        within = own["date"].between(first, last)
        ways = [
            own,
            own[own["date"] >= first],
            own[own["date"] <= last],
            own[~within],
            own[own["tenor"] == rng.choice(["1Y", "5Y"])],
            own[~within | (own["tenor"] == "10Y")],
            own.assign(spread=own["spread"].mask(within, 120.0)),
            own.assign(spread=own["spread"].mask(within, 40 * own["spread"])),
            own.assign(spread=own["spread"] * rng.lognormal(0, 0.5, len(own))),
            own.assign(spread=own["spread"].mask(rng.random(len(own)) < 0.4, 0)),
        ]
        parts.append(ways[rng.integers(len(ways))])
    events = pd.DataFrame({"name": ["Late"], "start": dates[len(dates) // 2], "end": dates[-1]})
    return system.dataset.with_tables({"cds": pd.concat(parts), "events": events})


@settings(max_examples=8)
@given(st.integers(0, 9999))
@pytest.mark.parametrize("preset", ["paper", "monitor"])
def test_any_damage_gives_a_sound_result_or_a_refusal(preset, seed):
    try:
        result = fit(damaged(seed), bootstrap=3, preset=preset)
    except InputError as error:
        assert "Widen start and end" in str(error)
    else:
        check_contract(result)
