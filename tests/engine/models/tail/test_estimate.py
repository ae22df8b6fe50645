import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit

from contagion_monitor.engine.analyses.standard import find_view
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.tail import MODEL
from tests.engine.models.tail.systems import BANKS, found_links, has_note, route, system
from tests.engine.models.tail.twins import design_by_hand, panel_of
from tests.support.contract import check_contract

pytestmark = pytest.mark.slow


def statsmodels_logit(rows, columns):
    groups = {"groups": pd.factorize(rows.index)[0]}
    model = sm.Logit(rows["y"].to_numpy(), rows[columns].reset_index(drop=True))
    return model.fit(disp=0, cov_type="cluster", cov_kwds=groups)


def test_a_lag_finds_the_route_and_hardly_any_other():
    others = 0
    for seed in range(4):
        result = estimate("tail", route(seed), {"lag": 1})
        found = found_links(result)
        assert ("A", "B") in found and ("B", "A") not in found
        assert result.tables["routes"].iloc[0][["source", "target", "two_way"]].tolist() == [
            "A",
            "B",
            False,
        ]
        others += len(found) - 1
    assert others <= 2


def test_without_a_lag_the_route_is_not_seen_and_the_caveat_is(crashes):
    result = estimate("tail", crashes)
    assert ("A", "B") not in found_links(result)
    assert any("common shock" in warning for warning in result.warnings)
    assert "common shock" in MODEL.summarise(result).caution


def test_finds_nothing_among_independent_banks():
    results = [estimate("tail", system(0, seed), {"lag": 1}) for seed in range(6)]
    p_values = pd.concat(result.links["p_value"] for result in results)
    assert sum(len(found_links(result)) for result in results) <= 1
    assert (p_values < 0.1).mean() == pytest.approx(0.1, abs=0.07)


@pytest.mark.parametrize("lag", [0, 1])
def test_coefficients_and_links_agree_with_statsmodels(crashes, lag):
    result = estimate("tail", crashes, {"lag": lag})
    loglik = 0
    for country in "ABCD":
        ours = result.parameters.query("entity == @country").set_index("name")
        peer = statsmodels_logit(design_by_hand(result, crashes, country), list(ours.index))
        np.testing.assert_allclose(ours["estimate"], peer.params, atol=1e-8)
        np.testing.assert_allclose(ours["std_error"], peer.bse, atol=1e-8)
        links, margins = result.links.query("target == @country"), peer.get_margeff()
        np.testing.assert_allclose(links["estimate"], 100 * margins.margeff[-4:], atol=1e-7)
        np.testing.assert_allclose(links["std_error"], 100 * margins.margeff_se[-4:], atol=1e-7)
        loglik += peer.llf
    assert result.loglik == pytest.approx(loglik)


def test_vulnerability_links_are_the_slopes_of_the_interacted_logit(crashes):
    start = {"start": "2002-01-01", "threshold": 0.1}
    result = estimate("tail", crashes, {"vulnerability": True, **start})
    longer = estimate("tail", crashes, start | {"start": "2001-12-25"})
    previous = panel_of(longer, "distance_to_default").shift()[1:]
    rows = design_by_hand(result, crashes, "B")
    cushion = previous.stack()[list(zip(rows.index, rows["bank"], strict=True))].to_numpy()
    cushion = cushion - previous.mean(axis=None)
    ours = result.parameters.query("entity == 'B'").set_index("name")
    base, crossed = list(ours.index[:6]), list(ours.index[6:])
    rows[crossed] = rows[base].to_numpy() * cushion[:, None]
    peer = statsmodels_logit(rows, base + crossed)
    np.testing.assert_allclose(ours["estimate"], peer.params, atol=1e-8)

    def slope(beta):
        index = rows[base + crossed].to_numpy() @ beta
        step = 1e-4 * (beta[2] + beta[8] * cushion)
        return 100 * np.mean(expit(index + step) - expit(index - step)) / 2e-4

    beta = peer.params.to_numpy()
    gradient = np.array([slope(beta + h) - slope(beta - h) for h in 1e-4 * np.eye(12)]) / 2e-4
    link = result.links.query("source == 'A' and target == 'B'").iloc[0]
    assert link["estimate"] == pytest.approx(slope(beta), rel=1e-6)
    assert link["std_error"] ** 2 == pytest.approx(
        gradient @ peer.cov_params() @ gradient, rel=1e-4
    )
    check_contract(result)


@pytest.mark.parametrize("measure", ["relative", "difference"])
@pytest.mark.parametrize("cutoff", ["pooled", "entity"])
def test_tail_events_are_the_lowest_changes(crashes, measure, cutoff):
    result = estimate("tail", crashes, {"measure": measure, "cutoff": cutoff, "threshold": 0.02})
    distance, in_tail = panel_of(result, "distance_to_default"), panel_of(result, "in_tail")
    change = distance.diff() / (distance.shift().abs() if measure == "relative" else 1)
    limits = result.parameters.query("name == 'cutoff'")["estimate"].to_numpy()
    assert len(limits) == (1 if cutoff == "pooled" else len(BANKS))
    assert ((change.to_numpy() <= limits + 1e-12) == in_tail)[1:].all(axis=None)
    shares = in_tail.mean(axis=None if cutoff == "pooled" else 0)
    np.testing.assert_allclose(shares, 0.02, atol=1 / len(in_tail))


def test_events_before_the_start_feed_the_lag(crashes):
    result = estimate("tail", crashes, {"lag": 2, "start": "2005-01-01", "end": "2009-12-31"})
    assert (result.start, result.end) == ("2005-01-07", "2009-12-25")
    assert result.n_obs == 260 * len(BANKS)


def test_ranking_shares_out_the_excess_probability(crashes, lagged):
    ranking = lagged.ranking.set_index("entity")
    assert {bank[0] for bank in ranking["spreads"].nlargest(4).index} == {"A"}
    assert {bank[0] for bank in ranking["receives"].nlargest(4).index} == {"B"}
    assert ranking["spreads"].nunique() == len(BANKS)
    assert ranking["spreads"].sum() == pytest.approx(ranking["receives"].sum(), rel=0.002)
    rows = design_by_hand(lagged, crashes, "B").query("bank == 'B2'")
    beta = lagged.parameters.query("entity == 'B'").set_index("name")["estimate"]
    alone = beta[~beta.index.str.startswith("from")]
    excess = expit(rows[beta.index] @ beta) - expit(rows[alone.index] @ alone)
    assert ranking.at["B2", "receives"] == pytest.approx(52 * excess.mean())


def test_the_filled_settings_give_the_same_result(crashes, lagged):
    again = estimate("tail", crashes, lagged.settings)
    assert lagged.settings["regressors"] == ["equity_index:return"]
    for name, table in lagged.tables.items():
        pd.testing.assert_frame_equal(again.tables[name], table)


def test_robustness_rows_are_the_runs_that_they_name(crashes, lagged):
    table = lagged.tables["robustness"].set_index(["variant", "scope"])["estimate"]
    for name, value in {"measure": "difference", "cutoff": "entity", "threshold": 0.01}.items():
        other = estimate("tail", crashes, {"lag": 1, name: value}).parameter("cross_border")
        assert table[f"{name}={value}", "cross_border"] == pytest.approx(other["estimate"])


def test_demo_shows_its_planted_route(demo):
    result = estimate("tail", demo, {"lag": 1})
    assert result.tables["routes"].iloc[0][["source", "target"]].tolist() == ["Costara", "Meridia"]
    check_contract(result)


def test_rolling_windows(demo):
    result = estimate("tail", demo, {"window": 200, "step": 140})
    assert result.links["period"].nunique() == 4
    assert len(result.tables["rolling_parameters"].query("name == 'cross_border'")) == 3
    check_contract(result)


def test_us_falls_to_groups_and_reports_the_exploding_ratio(us):
    result = estimate("tail", us)
    assert result.settings["by"] == "group"
    relative = result.tables["distribution"].set_index("measure").loc["relative"]
    assert relative["min"] == pytest.approx(-332, abs=0.5)
    assert any("21% of all tail events fall on 2 of 20" in text for text in result.warnings)
    assert has_note(result, "ends early for LEH") and has_note(result, "Book equity is negative")
    assert panel_of(result, "in_tail").loc["2008-09-12":, "LEH"].dropna().tolist() == [1, 1]
    check_contract(result)
    assert not has_note(estimate("tail", us, {"cutoff": "entity"}), "of all tail events fall on")


def test_europe_has_single_bank_countries_and_banks_without_capitalisation(europe):
    result = estimate("tail", europe)
    at_home = result.links.query("source == target").set_index("source")
    assert list(at_home.index[at_home["estimate"].isna()]) == ["AT", "BE", "NL"]
    assert at_home["significant"].isna().sum() == 3
    assert has_note(result, "no link within AT, BE and NL")
    assert has_note(result, "Danske, Handelsbanken, Rabobank, SEB and Swedbank")
    check_contract(result)


@pytest.mark.parametrize(
    "settings",
    [{"by": "entity", "threshold": 0.01}, {"volatility": "garch", "frequency": "monthly"}],
)
def test_thin_samples_give_no_huge_coefficient(europe, settings):
    result = estimate("tail", europe, settings)
    assert result.parameters.query("name.str.startswith('from')")["estimate"].abs().max() < 7
    check_contract(result)


def test_an_overfitted_receiver_is_emptied_by_name(europe):
    result = estimate("tail", europe, {"by": "entity", "threshold": 0.01})
    assert result.links.query("target == 'Deutsche Bank'")["estimate"].isna().all()
    assert any("Deutsche Bank" in text and "odds ratios" in text for text in result.warnings)


def test_medians_and_shares_say_how_many_banks_they_rest_on(europe):
    result = estimate("tail", europe)
    medians = find_view(result, "distance").chart().data.groupby("series").last()
    assert medians.loc[["AT", "DE", "FR"], "institutions"].tolist() == [1, 2, 3]
    assert medians.at["AT", "value"] == panel_of(result, "distance_to_default")["Erste"].iloc[-1]
    assert find_view(result, "tail-share").chart().data["institutions"].iloc[-1] == 13
