import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.analyses.standard import find_view
from contagion_monitor.engine.analyses.stress.respond import respond, stress_options
from contagion_monitor.engine.analyses.stress.search import each_in_turn
from contagion_monitor.engine.errors import InputError
from tests.engine.models.frailty.systems import changes, column, fitted, matrix, planted_links, said
from tests.engine.models.frailty.twins import peer_model, published_parameters


def table_of(result, *shocks, **scenario):
    return respond(result, {"shocks": list(shocks), **scenario}).table.set_index("entity")


def powers(result, last):
    return [np.linalg.matrix_power(matrix(result), h) for h in range(last + 1)]


def test_a_banks_shock_follows_the_powers_of_the_matrix(planted):
    table = table_of(planted, {"entity": "B00", "size": -0.1}, horizon=3)
    np.testing.assert_allclose(table["total"], -0.1 * sum(powers(planted, 3))[:, 0])
    assert list(table["direct"]) == [-0.1] + [0] * 9
    assert (table["lower"] < table["total"]).all() and (table["total"] < table["upper"]).all()
    assert table.at["B01", "lower"] < -0.025 < table.at["B01", "upper"] < 0
    assert table.at["B01", "from_others"] == table.at["B01", "indirect"]


def test_a_factor_shock_is_direct_through_the_loadings_and_indirect_through_the_matrix(planted):
    loadings, phi = column(planted, "loading"), column(planted, "phi")[0]
    table = table_of(planted, {"variable": "frailty", "size": 2}, horizon=4)
    np.testing.assert_allclose(table["direct"], 2 * loadings * sum(phi**h for h in range(5)))
    total = sum(sum(powers(planted, 4 - h)) @ loadings * phi**h for h in range(5))
    np.testing.assert_allclose(table["total"], 2 * total)
    assert (table["total"] < 0).all()


def test_shocks_add_up_and_a_factor_can_hit_one_bank_alone(planted):
    shocks = [{"entity": "B03", "size": -0.05}, {"entity": "B00", "variable": "frailty", "size": 1}]
    apart = [table_of(planted, shock) for shock in shocks]
    np.testing.assert_allclose(table_of(planted, *shocks)["total"], sum(t["total"] for t in apart))
    assert list(apart[1].index[apart[1]["direct"] != 0]) == ["B00"]


def test_a_replay_repeats_the_common_news_of_its_days(planted):
    path = planted.series.query("name == 'frailty'").set_index("date")["value"]
    news = (path - column(planted, "phi")[0] * path.shift()).loc["2008-03-04":"2008-03-05"]
    replayed = table_of(planted, {"replay": "2008-03-04", "until": "2008-03-05"}, horizon=2)
    expected = sum(
        table_of(planted, {"variable": "frailty", "size": size}, horizon=horizon)["total"]
        for size, horizon in zip(news, (3, 2), strict=True)
    )
    np.testing.assert_allclose(replayed["total"], expected)
    with pytest.raises(InputError, match="the limit is 1,000"):
        table_of(planted, {"replay": planted.start, "until": planted.end})


def test_intervals_cover_the_rival_optimum_too(planted):
    rival = planted.tables["optimum_links"].query("optimum == 2 and source == 'B05'")
    table = table_of(planted, {"entity": "B05", "size": 1}, horizon=1).drop("B05")
    effects = rival.set_index("target")["estimate"].drop("B05")
    assert (table["lower"] < effects).all() and (effects < table["upper"]).all()


def test_the_ranking_is_the_harm_of_a_unit_shock(planted):
    base = stress_options(planted).presets[0]
    harm = each_in_turn(planted, base, 1.0).set_index("entity")["harm"]
    ranking = planted.ranking.set_index("entity")
    np.testing.assert_allclose(ranking["spreads"], harm[ranking.index])
    assert ranking["receives"].sum() == pytest.approx(ranking["spreads"].sum())


def test_the_longer_period_is_a_power_of_the_matrix(planted):
    view = find_view(planted, "longer-period")
    for show, expected in (
        ("In the last period", powers(planted, 3)[3]),
        ("Cumulated", sum(powers(planted, 3)[1:])),
    ):
        cells = view.chart({"periods": "3", "show": show}).data
        grid = cells.pivot(index="row", columns="column", values="value")
        np.testing.assert_allclose(grid, expected)


def test_forecasts_start_where_statsmodels_does_and_return_to_the_mean(planted):
    values = changes(0, planted_links()) / 100
    demeaned = values - values.mean(0)
    peer = peer_model(demeaned).filter(published_parameters(planted), cov_type="none")
    expected = peer.get_forecast(1, exog=demeaned[-1:])
    table = planted.tables["forecasts"].set_index("date")
    first, last = table.loc[table.index[0]], table.loc[table.index[-1]]
    assert table.index[0] == pd.Timestamp(planted.end) + pd.offsets.BDay()
    np.testing.assert_allclose(first["value"], expected.predicted_mean[0] + values.mean(0))
    widening = (first["q95"] - first["value"]) / 1.6448536 / expected.se_mean[0]
    assert widening.between(1, 1.01).all()  # by the error of the estimates
    np.testing.assert_allclose(last["value"], values.mean(0), atol=5e-4)
    np.testing.assert_allclose((last["q95"] - last["value"]) / 1.645, values.std(0), rtol=0.05)


def test_a_failed_bank_takes_part_only_at_its_own_dates():
    values = changes(n=4, periods=500)
    values[300:, 0] = np.nan
    result, shock = fitted(values), {"entity": "B00", "size": -0.1}
    assert stress_options(result).entities == ["B01", "B02", "B03"]
    response = respond(result, {"shocks": [shock | {"entity": "B01"}]})
    assert len(response.table) == 3 and said(response.notes, "no value", "B00")
    with pytest.raises(InputError, match="no value for B00"):
        table_of(result, shock)
    assert table_of(result, shock, date="2005-06-01").at["B00", "direct"] == -0.1
