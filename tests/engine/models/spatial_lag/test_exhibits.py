import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.analyses.standard import find_view, views_of
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.models.spatial_lag.simulation import simulate

FIGURES = ["mean", "std_dev", "median", "minimum", "maximum"]
OF_PANDAS = ["mean", "std", "median", "min", "max"]


def test_spreads_by_year_and_their_quartiles_are_those_of_pandas(result, system):
    spreads = system.wide("cds", "5Y").iloc[1:]
    by_year = spreads.stack().groupby(lambda key: key[0].year).agg(OF_PANDAS)
    np.testing.assert_allclose(result.tables["levels_by_year"][FIGURES], by_year)
    chart = find_view(result, "levels").chart()
    quartiles = spreads.quantile([0.5, 0.25, 0.75], axis=1).T
    np.testing.assert_allclose(chart.data[["value", "q25", "q75"]], quartiles)


def test_the_network_is_described_as_given_and_among_those_alive(fit, system, weights):
    cds = system.table("cds")
    late = (cds["entity"] == "Bank 001") & (cds["date"] < "2003-12-31")
    network = system.table("network").assign(weight=lambda table: 10 * table["weight"])
    result = fit(Dataset({**system.tables, "cds": cds[~late], "network": network}))
    given = 10 * weights.mask(np.eye(12, dtype=bool))

    def figures(block):
        return pd.Series(np.ravel(block)).dropna().agg(["mean", "median", "min", "max"]).tolist()

    shown = ["mean", "median", "minimum", "maximum"]
    years = result.tables["network_by_year"].set_index("year")
    assert years.loc[[2003, 2004], "institutions"].tolist() == [11, 12]
    assert years.loc[2003, shown].tolist() == pytest.approx(figures(given.iloc[1:, 1:]))
    assert years.loc[2004, shown].tolist() == pytest.approx(figures(given))
    regions = fit(system).tables["network_by_region"].set_index("region")
    assert regions.loc["South", shown].tolist() == pytest.approx(figures(given.iloc[1::2] / 10))


@pytest.mark.slow
@pytest.mark.parametrize("regressors", ["x1:{0},x2:{0}", None])
@pytest.mark.parametrize(("own", "other"), [("diff", "level"), ("level", "diff")])
def test_the_other_form_is_a_direct_fit_of_it(fit, system, own, other, regressors):
    def run(form):
        named = regressors and regressors.format(form)
        return fit(system, dependent=f"cds:{form}", regressors=named, start="2000-02-01")

    result, direct = run(own), run(other)
    for name in ("comparison", "comparison_parameters"):
        pd.testing.assert_frame_equal(result.tables[f"other_form_{name}"], direct.tables[name])
    shown = find_view(result, "forms").chart().data.set_index("Parameter")
    in_differences = (result if own == "diff" else direct).parameter("rho")["estimate"]
    assert shown.at["rho", "Differences, spatial lag"].startswith(f"{in_differences:.3f}")


def test_a_form_without_a_fit_is_left_out_with_a_note(fit):
    result = fit(simulate(n_months=7), dependent="cds:level", regressors="none")
    assert "forms" not in {view.key for view in views_of(result)}
    assert any("not set beside differences" in note for note in result.notes)
