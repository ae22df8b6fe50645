import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contagion_monitor.engine.analyses.context import result_context
from contagion_monitor.engine.analyses.standard import find_view
from contagion_monitor.engine.analyses.stress.respond import respond
from contagion_monitor.engine.balance.rounds import spread
from contagion_monitor.engine.balance.sheets import sheets_of
from contagion_monitor.engine.balance.shocks import hit_of
from contagion_monitor.engine.contract.scenario import Shock
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fire_sales.markets import sales_channel
from contagion_monitor.engine.models.fire_sales.settings import FireSaleSettings
from contagion_monitor.engine.models.fitting import estimate
from tests.engine.models.fire_sales import twins
from tests.support.balance import assets_fall, fails, markets, matrix, random_parts, stress, system
from tests.support.contract import check_contract

METHODS = ("threshold", "one-round", "equilibrium")
TWO = {"capital": [4, 4.5], "holdings": [[90], [70]], "assets": [100, 90]}
PAIR = {"capital": [10, 20], "holdings": [[50, 50], [0, 100]], "assets": [100, 100]}


def fit(dataset, **values):
    return estimate("fire-sales", dataset, values)


def sale(result, *shocks, until=None):
    sheets, chosen = sheets_of(result), FireSaleSettings(**result.settings)
    hit = hit_of(sheets, result.entities, [Shock(**shock) for shock in shocks])
    channel = sales_channel(hit, sheets, chosen)
    return spread(hit.direct, sheets.capital, [channel], until), channel


def test_threshold_sales_by_hand():
    result = fit(system(**TWO, securities=markets([50], [0.02])), leverage_limit=33.3)
    shock = {"entity": "A", "variable": "capital", "size": -50}
    assert 1 - sale(result, shock, until=1)[1].fall[0] == pytest.approx(0.992294, abs=5e-7)
    assert 1 - sale(result, shock)[1].fall[0] == pytest.approx(0.987317, abs=5e-7)
    left = [4, 4.5] - stress(result, shock)["loss"]
    assert list(left) == pytest.approx([1.222157, 3.612223], abs=5e-7)


def test_one_round_by_hand():
    result = fit(system(**PAIR), method="one-round", impact=0.001)
    shock = {"security": "S0", "size": -10}
    table = stress(result, shock)
    assert list(table["direct"]) == [50, 0]
    assert list(table["indirect"]) == pytest.approx([22.5, 11.25])
    assert list(sale(result, shock)[1].by_source().sum(axis=0) / 30) == pytest.approx([0.15, 0])


def test_the_ranking_by_hand():
    """After a fall of 1%, A sells 9, half of each security, and B sells 4 of the second."""
    result = fit(system(**PAIR), method="one-round", impact=0.001)
    np.testing.assert_allclose(matrix(result), [[0.45, 0.2], [0.45, 0.4]])
    assert list(result.ranking["spreads"]) == pytest.approx([0.9 / 30, 0.6 / 30])
    assert list(result.ranking["receives"]) == pytest.approx([0.065, 0.0425])
    assert list(stress(result, assets_fall(1))["indirect"]) == pytest.approx([6.5, 4.25])


def test_both_equilibria_by_hand():
    held, rest = np.array([145, 435, 300]), np.array([1170, 1245, 1190])
    market = markets([(1.5 * 0.01) ** 2 / 0.000022], [0.01])
    dataset = system([28, 80, 65], holdings=held[:, None], assets=held + rest, securities=market)
    response = respond(fit(dataset, method="equilibrium"), {"shocks": [assets_fall(0)]})
    in_prices = np.array([28, 80, 65]) / held / 100
    assert list(response.table["total"] * in_prices) == pytest.approx([0.056480] * 3, abs=5e-7)
    worst = response.table["total_from_all"] * in_prices
    assert list(worst) == pytest.approx([0.139140] * 3, abs=5e-7)
    assert any("worse equilibrium" in note for note in response.notes)


@settings(max_examples=6)
@given(seed=st.integers(0, 10_000), fall=st.floats(0, 12))
def test_threshold_sales_agree_with_the_plain_loop(seed, fall):
    parts = random_parts(seed)
    held, table = parts["holdings"], parts["securities"]
    falls = np.array([fall, 0, 0, 0]) / 100
    depth = (0.4 * 20**0.5 * table["daily_volume"] / table["volatility"]).to_numpy()
    rest, capital = parts["assets"] - held.sum(axis=1), parts["capital"] - held @ falls
    loss, price = twins.threshold(held * (1 - falls), rest, capital, 33, depth)
    outcome, channel = sale(fit(system(**parts)), {"security": "S0", "size": -fall})
    np.testing.assert_allclose(outcome.indirect, loss, atol=1e-9)
    np.testing.assert_allclose(1 - channel.fall, price)


@pytest.mark.parametrize("method", METHODS)
def test_losses_add_up_by_market_and_by_seller(method):
    outcome, channel = sale(fit(system(**random_parts(1)), method=method), assets_fall(2))
    assert outcome.indirect.min() > 0
    np.testing.assert_allclose(channel.by_market().sum(axis=1), outcome.indirect)
    np.testing.assert_allclose(channel.by_source().sum(axis=1), outcome.indirect)


@pytest.mark.parametrize("method", METHODS)
def test_an_insolvent_bank_sells_all_that_it_can(method):
    result = fit(system(**TWO, securities=markets([50], [0.02])), method=method)
    for shock in (fails("A"), {"entity": "A", "size": 150}):
        table = stress(result, shock)
        # One round sells what is left of the assets, which the loss has shrunk.
        left = 1 - table.at["A", "direct"] * 0.04 / 100 if method == "one-round" else 1
        assert table.at["A", "sold"] == pytest.approx(90 * left) and table.at["B", "indirect"] > 0


@pytest.mark.parametrize("method", METHODS)
def test_a_loss_passes_only_through_a_shared_market(method):
    """Another program used one security's holding for all."""
    parts = {"capital": [5, 5, 5], "holdings": np.diag([60, 30, 20]), "assets": [100] * 3}
    apart = markets([50] * 3, [0.02] * 3)
    table = stress(fit(system(**parts, securities=apart), method=method), fails("A"))
    assert not table["total"][["B", "C"]].any()
    pooled = markets([50, np.nan, 50], [0.02, np.nan, 0.02], market=["M", "M", ""])
    table = stress(fit(system(**parts, securities=pooled), method=method), fails("A"))
    assert table.at["B", "total"] > 0 and table.at["C", "total"] == 0


def test_what_is_not_marketable_is_not_sold():
    listed = markets([50, 50], [0.02, 0.02], marketable=[True, False])
    table = stress(fit(system(**PAIR, securities=listed)), fails("A"))
    assert list(table["sold"]) == [50, 0] and table.at["B", "total"] == 0


def test_sales_that_need_no_shock_are_shown_as_the_baseline():
    result = fit(system(**TWO, securities=markets([50], [0.02])), leverage_limit=22)
    assert "With no shock at all" in result.warnings[0] and "They are A." in result.warnings[0]
    idle, hit = (stress(result, assets_fall(fall)) for fall in (0, 1))
    assert idle["total"].min() > 0 and list(hit["baseline"]) == list(idle["total"])
    assert not stress(result, assets_fall(1), leverage_limit=33)["baseline"].any()


def test_the_chart_over_depth_and_limit_passes_through_the_answer():
    result = fit(system(**random_parts(2)))
    data = find_view(result, "sensitivity").chart({"fall": "1%"}).data
    table, capital = stress(result, assets_fall(1)), result.arrays["capital"]
    own = data.query("x == 1 and series == 'Limit 33'")["value"].item()
    assert own == pytest.approx(
        (table["total"].clip(upper=100) - table["direct"]) @ capital / capital.sum()
    )
    assert own > 0 and data["series"].nunique() == 5


def test_without_volumes_the_impact_is_stated_or_asked_for():
    result = fit(system(**TWO))
    assert "10 bp for each 10,000 sold" in result.warnings[0]
    assert "Price impact is assumed" in result_context(result).source
    in_euros = system(**{name: np.multiply(values, 1e9) for name, values in TWO.items()})
    with pytest.raises(InputError, match=r"those of A are not\. Set 'impact'"):
        fit(in_euros)
    given = stress(fit(in_euros, impact=1e-16), fails("A"))
    assert list(given["total"]) == pytest.approx(list(stress(result, fails("A"))["total"]))


def test_a_short_position_gains_from_the_shock_and_is_not_sold():
    parts = PAIR | {"holdings": [[50, 50], [-20, 100]]}
    result = fit(system(**parts, securities=markets([50, 50], [0.02, 0.02])))
    assert "short positions" in result.warnings[0]
    assert stress(result, {"security": "S0", "size": -10}).at["B", "direct"] == -10
    assert stress(result, fails("B")).at["B", "sold"] == 100


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_each_method_keeps_the_contract(method):
    check_contract(fit(system(**random_parts(0)), method=method))
