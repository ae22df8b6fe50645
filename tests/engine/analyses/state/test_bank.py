import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.analyses.state.bank_views import bank_views
from contagion_monitor.engine.analyses.state.state import State
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.spatial_lag.simulation import simulate
from tests.support.contract import check_chart

BANK = "Bank 003"


@pytest.fixture(scope="module")
def profile():
    dataset = simulate(n_banks=8, n_months=80)
    result = estimate("spatial-lag", dataset, {"placebo": 0, "window": 40, "step": 20})
    charts = {view.key: view.chart() for view, _ in bank_views(State(dataset, [result]), BANK)}
    return dataset, result, charts


def test_every_chart_is_filled_and_names_the_bank(profile):
    _, _, charts = profile
    assert {"spreads", "standing", "rank", "spatial-lag-links"} < set(charts)
    for chart in charts.values():
        check_chart(chart)
        assert len(chart.data) and chart.title.startswith(BANK)


def test_links_from_others_are_the_banks_row_and_links_to_others_its_column(profile):
    _, result, charts = profile
    whole = result.links[result.links["period"] == ""]
    matrix = whole.pivot(index="target", columns="source", values="estimate")
    shown = charts["spatial-lag-links"].data.set_index(["panel", "label"])["value"]
    sides = {"From": matrix.loc[BANK].drop(BANK), "To": matrix[BANK].drop(BANK)}
    named = {name for effects in sides.values() for name in effects.nlargest(5).index}
    for panel, effects in sides.items():
        expected = effects[sorted(named)].sort_values(ascending=False)
        assert list(shown[panel].index) == list(expected.index)
        np.testing.assert_allclose(shown[panel], expected)


def test_its_spreads_are_the_quotes_as_given(profile):
    dataset, _, charts = profile
    own = charts["spreads"].data.query("series == @BANK").set_index("x")["value"]
    quotes = dataset.wide("cds", "5Y")[BANK]
    pd.testing.assert_series_equal(own, quotes, check_names=False)


def test_an_unknown_bank_is_refused(profile):
    with pytest.raises(InputError, match="Nobody"):
        bank_views(State(profile[0], []), "Nobody")
