import numpy as np
import pytest
import statsmodels.api as sm

from benchmarks.hard_nulls import CONDITIONS
from contagion_monitor.engine.analyses.standard import views_of
from contagion_monitor.engine.common.power import saved_smallest
from contagion_monitor.engine.contract.work import Work
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.tail import MODEL
from contagion_monitor.engine.models.tail.kernel.logit import fit_logit
from tests.engine.models.tail.awkward import sample
from tests.engine.models.tail.systems import found_links, has_note
from tests.engine.models.tail.twins import panel_of
from tests.support.contract import check_contract

MONITOR = {"preset": "monitor"}


def brief(dataset, settings):
    return estimate("tail", dataset, settings, Work(brief=True))


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"lag": 1}, MONITOR])
def test_shared_volatility_is_no_route_and_hides_none(settings):
    kind = CONDITIONS["shared volatility"]
    assert sum(len(found_links(brief(sample(kind, s)[0], settings))) for s in range(3)) == 0
    assert ("A", "B") in found_links(brief(sample(kind, 0, True, weeks=800)[0], settings))


def test_the_published_estimates_say_what_shared_volatility_explains():
    result = estimate("tail", sample(CONDITIONS["shared volatility"], 0, weeks=800)[0], {"lag": 1})
    assert result.links["p_value"].min() < 1e-3 and not found_links(result)
    assert any("volatility which all banks share" in text for text in result.warnings)
    assert "no evidence of contagion" in MODEL.summarise(result).found


def test_errors_that_allow_for_influential_dates_are_near_the_jackknifes():
    rng = np.random.default_rng(0)
    dates = np.repeat(np.arange(60), 8)
    design = np.column_stack([np.ones(480), rng.standard_t(3, 60)[dates]])
    events = (rng.random(480) < 0.3).astype(float)
    refits = [
        sm.Logit(events[dates != d], design[dates != d]).fit(disp=0).params for d in range(60)
    ]
    exact = np.sqrt(59 * np.var(refits, axis=0))[1]
    plain, ours = (fit_logit(design, events, dates, flag).std_errors[1] for flag in (False, True))
    assert abs(ours - exact) < abs(plain - exact) and ours == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize("name", ["us", "europe"])
@pytest.mark.slow
def test_no_rally_and_no_issue_of_shares_is_a_tail_event(request, name):
    dataset = request.getfixturevalue(name)
    result = estimate("tail", dataset, MONITOR)
    events = panel_of(result, "in_tail")
    for kind in ("prices", "market_cap"):
        weekly = dataset.wide(kind).where(lambda x: x > 0).resample("W-FRI").last().diff()
        assert not ((weekly > 0).reindex_like(events) & (events == 1)).any(axis=None)
    np.testing.assert_allclose(events.mean(), 0.05, atol=0.004)
    assert result.end <= f"{dataset.span[1]:%Y-%m-%d}"
    check_contract(result)


def test_the_published_events_name_the_preset_that_drops_the_rallies(europe):
    warnings = brief(europe, {}).warnings
    assert any("did not fall" in text and "preset=monitor" in text for text in warnings)


def test_lehman_is_among_the_closest_to_default_before_it_fails(us):
    result = estimate("tail", us, MONITOR | {"as_of": "2008-09-12"})
    closeness = MODEL.measures(result)[0].scores
    assert set(closeness.nlargest(3).index) == {"LEH", "FNMA", "FMCC"}


@pytest.mark.slow
def test_the_demos_route_is_the_only_one_and_a_given_lag_overrules(demo):
    result = estimate("tail", demo, MONITOR)
    assert found_links(result) == {("Costara", "Meridia")} and not result.warnings
    assert estimate("tail", demo, result.settings).links.equals(result.links)
    assert brief(demo, MONITOR | {"lag": 0}).settings["lag"] == 0


def test_every_exhibit_has_its_views(lagged):
    keys = {view.key for view in views_of(lagged)}
    assert all(shown.views and set(shown.views) <= keys for shown in MODEL.method.exhibits)


def test_a_short_sample_says_that_no_route_is_no_finding(crashes, lagged):
    assert has_note(brief(crashes, MONITOR | {"end": "2003-06-30"}), "too short to find much")
    assert not has_note(lagged, "too short")
    assert 1 < saved_smallest(lagged) < 5
