from dataclasses import replace

import numpy as np
import pytest

from contagion_monitor.engine.analyses.confidential import Disguise
from contagion_monitor.engine.analyses.context import result_context
from contagion_monitor.engine.analyses.standard import find_view, views_of
from contagion_monitor.engine.analyses.stress.respond import respond
from contagion_monitor.engine.models.credit_network import MODEL
from tests.engine.models.credit_network.systems import edges, estimates, said


def drawn(chart):
    return set(zip(chart.data["source"], chart.data["target"], strict=True))


@pytest.mark.slow
def test_the_slider_walks_the_stored_path_on_fixed_positions(recovered):
    view = find_view(recovered, "graph")
    (slider,) = (control for control in view.controls if control.name == "penalty")
    path = recovered.tables["penalty_path"]
    chosen, middle = path["chosen"].argmax(), slider.options.index("BIC")
    first = view.chart()
    assert slider.slider and drawn(first) == edges(recovered)
    for place, option in enumerate(slider.options):
        chart = view.chart({"penalty": option})
        step = np.clip(chosen + place - middle, 0, len(path) - 1)
        assert len(chart.data) == path["links"].iloc[step]
        assert chart.homes == first.homes and chart.nodes == first.nodes
    assert path["penalty"][chosen - 4] == pytest.approx(4 * path["penalty"][chosen])
    assert slider.options[middle - 4] == "BIC × 4"


@pytest.mark.slow
def test_another_penalty_keeps_each_value_with_its_pair(european):
    for period in ("Whole sample", "Pre-crisis"):
        view = find_view(european, "matrix")
        cells = [
            view.chart({"period": period, "penalty": penalty}).data.set_index(["row", "column"])
            for penalty in ("BIC", "BIC ÷ 1.41")
        ]
        assert (cells[0]["value"] - cells[1]["value"]).abs().max() < 0.15
        assert cells[1].at[("BBVA", "Santander"), "value"] > 0.2


def test_a_focus_shows_a_banks_neighbours(recovered):
    hub = recovered.tables["hubs"].iloc[0]
    chart = find_view(recovered, "graph").chart({"focus": hub["entity"]})
    assert drawn(chart) == {edge for edge in edges(recovered) if hub["entity"] in edge}
    assert len(chart.data) == hub["degree"]


def test_periods_stand_side_by_side_with_what_each_lacks(european):
    chart = find_view(european, "periods").chart()
    shapes = european.tables["topology"].set_index("period")["links"][1:]
    assert chart.data.groupby("panel", sort=False).size().to_dict() == shapes.to_dict()
    assert chart.homes == find_view(european, "graph").chart().homes
    single = find_view(european, "graph").chart({"period": "Pre-crisis"})
    for note in (chart.note, single.note):
        assert "Too little data in Pre-crisis: Handelsbanken" in note
        assert "sovereign is not taken out" in note


def test_a_common_factor_is_not_shown_as_a_sovereigns_share(european):
    chart = find_view(european, "systematic-shares").chart()
    assert chart.data["label"].iloc[0] == "IT" and "NL" not in set(chart.data["label"])
    assert "ING and Rabobank" in chart.note


def test_intensities_are_country_means_in_percent(europe, european):
    data = find_view(european, "intensities").chart().data.set_index(["x", "series"])
    quotes = europe.wide("cds", "5Y").loc["2011-11-15", ["UniCredit", "Intesa Sanpaolo"]]
    point = data.loc[(np.datetime64("2011-11-15"), "IT")]
    assert point["value"] == pytest.approx(quotes.mean() / 60) and point["institutions"] == 2


def test_the_observed_curve_is_the_quoted_one(planted, recovered):
    view = find_view(recovered, "curves")
    date = view.controls[1].options[7]
    for entity in ("Bank 005", "Sovereign 02"):
        chart = view.chart({"entity": entity, "date": date})
        curves = chart.data.pivot(index="x", columns="series", values="value")
        quoted = [planted.dataset.wide("cds", f"{x:g}Y").at[date, entity] for x in curves.index]
        np.testing.assert_allclose(curves["Observed"], quoted, rtol=1e-6)
        np.testing.assert_allclose(curves["Fitted"], quoted, atol=2)
        assert entity in chart.title


def test_group_averages_withhold_the_chosen_pairs_probability(european):
    context = result_context(european)
    chart = find_view(european, "joint-defaults").chart()
    assert chart.data["label"].iloc[-1] == "BBVA and Santander"
    hidden, _ = Disguise("groups", [context], b"secret").chart(chart, context)
    assert set(hidden.data["label"]) == {f"At least {count}" for count in range(2, 6)}


def test_every_exhibit_has_its_views(european):
    keys = {view.key for view in views_of(european)}
    assert all(shown.views and set(shown.views) <= keys for shown in MODEL.method.exhibits)


def test_the_country_tables_describe_the_quotes(europe, european):
    italy = europe.wide("cds", "5Y")[["UniCredit", "Intesa Sanpaolo"]]
    banks = find_view(european, "bank-spreads").chart().data.set_index(["Country", "Bank"])
    assert banks.at[("IT", "Median"), "Highest"] == pytest.approx(italy.mean(axis=1).max())
    states = find_view(european, "sovereign-spreads").chart().data.set_index("Name")
    assert states.at["Italy", "Highest"] == pytest.approx(europe.wide("cds", "5Y")["Italy"].max())
    gammas = find_view(european, "country-sensitivities").chart().data.set_index("Country")
    assert gammas.at["IT", "γ"] == pytest.approx(estimates(european, "gamma")[italy.columns].mean())
    shares = find_view(european, "country-shares").chart().data.set_index(["Country", "Period"])
    assert shares.at[("IT", "Sovereign debt crisis"), "Mean"] > 30
    own = find_view(european, "own-risk").chart({"country": "FR"}).data.dropna()
    assert own["value"].between(own["q25"], own["q75"]).all() and own["institutions"].max() == 3


def test_a_result_from_before_the_copula_says_that_it_is_outdated(european):
    tables = {n: t for n, t in european.tables.items() if n != "joint_default_benchmarks"}
    new = ("copula_degrees", "factor_moves", "factor_taken_out")
    facts = {name: fact for name, fact in european.facts.items() if name not in new}
    old = replace(european, tables=tables, facts=facts)
    assert "Run it again" in find_view(old, "joint-defaults").chart().note
    assert "probability" not in MODEL.summarise(old).found
    assert said(respond(old, {"shocks": [{"entity": "ING", "size": 10}]}), "Run it again")
    assert [measure.name for measure in MODEL.measures(old)] == ["intensity"]
