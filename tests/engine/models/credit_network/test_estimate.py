import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.contract.work import Work
from contagion_monitor.engine.models.credit_network import MODEL
from contagion_monitor.engine.models.credit_network.kernel.pricing import cds_spreads, quadrature
from contagion_monitor.engine.models.credit_network.simulation import TENORS, simulate
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.simulated.system import simulate as simulate_demo
from tests.engine.models.credit_network.systems import (
    edges,
    estimates,
    f1,
    fit,
    planted_edges,
    quotes_of,
    said,
    with_quotes,
)
from tests.support.contract import check_contract

pytestmark = pytest.mark.slow


PERIODS = ["Pre-crisis", "Financial crisis", "Sovereign debt crisis", "Post-crisis"]


def series(result, name):
    rows = result.series[result.series["name"] == name]
    return rows.pivot(index="date", columns="entity", values="value")


def test_quotes_alone_give_back_the_planted_system(planted, recovered):
    assert recovered.converged and not recovered.warnings
    assert f1(edges(recovered), planted_edges(planted)) > 0.9
    errors = estimates(recovered, "gamma") - planted.gamma
    assert errors.abs().max() < 0.1
    assert (errors.abs() < 1.645 * estimates(recovered, "gamma", "std_error")).mean() > 0.75
    # One of each day's six degrees of freedom goes to its intensity.
    np.testing.assert_allclose(
        estimates(recovered, "pricing_rmse"), 0.5 * (5 / 6) ** 0.5, rtol=0.05
    )
    reversion = {name: process.reversion for name, process in planted.dynamics.items()}
    assert (estimates(recovered, "reversion") - pd.Series(reversion)).abs().max() < 0.03
    check_contract(recovered)


def test_the_parts_of_the_intensity_are_the_planted_ones(planted, recovered):
    banks, paths = planted.gamma.index, planted.intensities
    systematic = paths.iloc[:, 24 + np.arange(24) % 4].set_axis(banks, axis=1) * planted.gamma
    total = systematic + paths[banks]
    assert (series(recovered, "intensity")[banks] - total).abs().mean().max() < 3e-4
    parts = series(recovered, "systematic") + series(recovered, "idiosyncratic")
    np.testing.assert_allclose(parts, series(recovered, "intensity")[banks])
    shares = recovered.tables["sensitivities"].set_index("entity")["systematic_share"]
    assert (shares - systematic.sum() / total.sum()).abs().max() < 0.05


def test_planted_links_are_stable_and_within_their_errors(planted, recovered):
    links = recovered.links
    truth = np.array([planted.partials.at[a, b] for a, b in links[["source", "target"]].to_numpy()])
    real = links[truth != 0]
    assert real["stability"].min() > 0.8 and links["stability"][truth == 0].mean() < 0.1
    assert ((real["estimate"] - truth[truth != 0]).abs() < 1.645 * real["std_error"]).mean() > 0.75
    assert links["std_error"][~links["significant"]].isna().all()


def test_independent_banks_give_an_almost_empty_graph():
    result = fit(simulate(links_a_bank=0, seed=1).dataset)
    assert len(edges(result)) <= 2
    check_contract(result)


def test_one_tenor_is_a_flat_hazard_with_the_same_edges_in_decimals(planted):
    quotes = quotes_of(planted.dataset).query("tenor == '5Y'")
    result = fit(with_quotes(planted.dataset, quotes), recovery=0.25)
    assert said(result, "flat hazard") and estimates(result, "pricing_rmse").empty
    assert f1(edges(result), planted_edges(planted)) > 0.8
    given = quotes.pivot(index="date", columns="entity", values="spread")
    np.testing.assert_allclose(series(result, "intensity"), given / 7500)
    decimals = fit(with_quotes(planted.dataset, quotes.assign(spread=quotes["spread"] / 1e4)))
    np.testing.assert_allclose(decimals.links["estimate"], result.links["estimate"], atol=1e-6)


def test_curves_in_decimals_give_the_same_edges(small):
    quotes = quotes_of(small.dataset)
    decimals = fit(with_quotes(small.dataset, quotes.assign(spread=quotes["spread"] / 1e4)))
    assert edges(decimals) == edges(fit(small.dataset)) != set()
    assert said(decimals, "looks like decimals")


def test_a_zero_curve_is_used_in_the_prices(small):
    dates, paths = small.intensities.index, small.intensities
    zero = np.tile(np.interp(quadrature(TENORS)[0], [1, 10], [-0.01, 0.12]), (len(dates), 1))
    quotes = pd.concat(
        pd.DataFrame(cds_spreads(TENORS, small.dynamics[n], paths[n], rate=zero), dates, TENORS)
        .melt(var_name="tenor", value_name="spread", ignore_index=False)
        .assign(entity=n)
        for n in paths.columns[:4]
    ).reset_index()
    quotes["tenor"] = quotes["tenor"].astype(str) + "Y"
    rates = pd.DataFrame({"date": dates, "1Y": -0.01, "10Y": 0.12})
    right = small.dataset.with_tables({"cds": quotes, "rates": rates})
    misses = [
        estimates(fit(d), "pricing_rmse") for d in (right, right.with_tables({"rates": None}))
    ]
    assert misses[0].max() < 1e-3 < 0.01 < misses[1].min()


def test_without_a_sovereign_the_stand_in_is_named():
    system = simulate(n_banks=12, n_days=500, n_sovereigns=1, links_a_bank=1.5, noise=0.2, seed=2)
    quotes = quotes_of(system.dataset)
    state = quotes["entity"] == "Sovereign 01"
    alone = with_quotes(system.dataset, quotes[~state])
    index = quotes[state & (quotes["tenor"] == "5Y")][["date", "spread"]]
    for dataset, settings, factor, words in (
        (alone, {}, "common factor", "a common factor of the other banks stands in"),
        (
            alone.with_tables({"factors": index.rename(columns={"spread": "Index"})}),
            {"reference": "index"},
            "Index",
            "The reference Index stands in",
        ),
    ):
        result = fit(dataset, **settings)
        assert set(result.tables["pricing"]["factor"][:12]) == {factor}
        assert any(words in warning for warning in result.warnings)
        assert f1(edges(result), planted_edges(system)) > 0.8
        check_contract(result)
    # A reference that is the sovereign in all but name gives the sovereign's network.
    assert edges(result) == edges(fit(system.dataset))


def test_a_period_has_the_links_of_its_own_days():
    linked, independent = (
        quotes_of(simulate(8, 400, 2, (5,), links, noise=0, seed=3).dataset) for links in (2, 0)
    )
    system = simulate(8, 400, 2, (5,), 2, noise=0, seed=3)
    later = independent.assign(date=independent["date"] + pd.Timedelta(weeks=84))
    events = pd.DataFrame(
        [
            ("Tied", "2006-01-01", "2007-07-20"),
            ("Free", "2007-08-01", "2009-12-31"),
            ("A week", "2006-03-01", "2006-03-07"),
            ("Long ago", "1990-01-01", "1991-01-01"),
            ("One day", "2006-05-02", None),
        ],
        columns=["name", "start", "end"],
    )
    result = fit(system.dataset.with_tables({"cds": pd.concat([linked, later]), "events": events}))
    assert list(result.tables["topology"]["period"]) == ["", "Tied", "Free"]
    assert f1(edges(result, "Tied"), planted_edges(system)) > 0.85
    assert len(edges(result, "Free")) <= 1
    assert said(result, "Too few usable days for a network in A week.")


def test_a_rolling_window_is_the_estimate_on_its_dates(small):
    rolled = fit(small.dataset, window=150, step=75)
    last = rolled.tables["rolling_windows"].iloc[-1]
    alone = fit(small.dataset, start=last["start"].date())
    window = rolled.links[rolled.links["period"] == rolled.end]
    np.testing.assert_allclose(window["estimate"], alone.links["estimate"])
    check_contract(rolled)


def test_the_order_of_work_changes_nothing_and_progress_only_rises(small):
    seen = []
    backwards = Work(
        progress=lambda done, _: seen.append(done),
        mapper=lambda function, items: [function(item) for item in items[::-1]][::-1],
    )
    first = estimate("credit-network", small.dataset, {"bootstrap": 20}, backwards)
    again = estimate("credit-network", small.dataset, first.settings)
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(table, again.tables[name])
    assert len(seen) > 10 and seen == sorted(seen)


def test_the_demos_sensitivities_come_back():
    system = simulate_demo(n_banks=10, years=3, n_securities=200, seed=0)
    result = estimate("credit-network", system.dataset)
    assert (estimates(result, "gamma") - system.sovereign_share).abs().max() < 0.05
    check_contract(result)


def test_real_curves(curves):
    result = estimate("credit-network", curves)
    priced = result.tables["pricing"]
    assert result.converged and set(priced["pricing"]) == {"one factor"}
    assert priced["pricing_rmse"].between(10, 21).all()
    assert priced["share_at_zero"].max() == pytest.approx(0.24, abs=0.01)
    assert said(result, "sits at zero") and said(result, "rate of zero")
    assert estimates(result, "reversion").min() < 0
    assert ("Commerzbank", "Deutsche Bank") in edges(result)
    check_contract(result)


def test_europe_over_its_four_periods(european):
    shapes = european.tables["topology"]
    assert list(shapes["period"]) == ["", *PERIODS]
    assert list(shapes["links"]) == [len(edges(european, period)) for period in shapes["period"]]
    assert (shapes["density_within"] > shapes["density_between"]).all()
    assert all(("BBVA", "Santander") in edges(european, period) for period in PERIODS)
    assert estimates(european, "gamma")["Commerzbank"] > 2 and said(european, "outside 0 to 1")
    assert european.tables["sensitivities"]["systematic_share"].dropna().between(0, 1).all()
    shares = european.tables["country_sensitivities"].set_index(["period", "country"])
    crisis = shares["systematic_share"]["Sovereign debt crisis"]
    assert min(crisis["IT"], crisis["ES"]) > 3 * crisis["DE"]
    assert said(european, "no sovereign CDS for ING and Rabobank")
    # Few sovereigns were quoted then, so its density says nothing about the banks.
    assert "Pre-crisis" not in MODEL.summarise(european).found
    check_contract(european)


def test_the_us_workbook_keeps_lehman_while_it_lived(us):
    result = fit(us)
    assert any("LEH" in edge for edge in edges(result, "Subprime Mortgage"))
    assert said(result, "Joint defaults leave out LEH")
    check_contract(result)


def test_named_periods_and_windows_together_at_a_weekly_frequency(europe):
    result = fit(europe, frequency="weekly", start="2009-01-01", window=260, step=130)
    assert {"Post-crisis", result.end} <= set(result.links["period"])
    check_contract(result)
