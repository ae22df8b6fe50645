from dataclasses import replace

import pytest

from contagion_monitor.engine.analyses.stress.respond import parse_scenario, respond
from contagion_monitor.engine.analyses.stress.views import (
    across_models,
    harm_ranking,
    response_view,
    reverse_stress,
)
from contagion_monitor.engine.common.wording import amount

SCENARIO = parse_scenario({"shocks": [{"entity": "Bank 001", "size": 100}]})


@pytest.mark.parametrize(
    ("size", "unit", "said"),
    [
        (-0.05, "fraction", "−5%"),
        (0.07, "relative change (0.01 is 1%)", "+7%"),
        (-0.05, "%", "−0.05%"),
        (1200, "bp", "+1,200 bp"),
    ],
)
def test_a_move_is_said_in_its_unit(size, unit, said):
    assert amount(size, unit) == said


def test_a_response_says_what_moves(linear):
    chart = response_view(linear, SCENARIO, respond(linear, SCENARIO)).chart()
    assert chart.title == "Response to Bank 001 +100 bp (beyond the sample)"
    assert chart.unit == "change in CDS spread, bp"


def test_reverse_stress_counts_the_shocks_too_large_to_show(linear, monkeypatch):
    monkeypatch.setattr("contagion_monitor.engine.analyses.stress.views._WIDEST_RATIO", 2)
    chart = reverse_stress(linear, SCENARIO, "Bank 002", 10)
    sizes = chart.data["value"].abs()
    assert sizes.max() <= 2 * sizes.min()
    assert f"Not shown: {7 - len(sizes)} needing a larger shock." in chart.note


def test_every_chart_says_so_when_no_link_is_significant(linear):
    links = linear.links.assign(significant=False)
    chance = replace(linear, tables={**linear.tables, "links": links})
    for result in (linear, chance):
        charts = [
            response_view(result, SCENARIO, respond(result, SCENARIO)).chart(),
            across_models([result], SCENARIO),
            harm_ranking(result, SCENARIO, 100),
            reverse_stress(result, SCENARIO, "Bank 002", 10),
        ]
        assert ["may be chance" in chart.note for chart in charts] == [result is chance] * 4


def test_a_ranking_names_the_few_that_send_a_significant_link(linear):
    links = linear.links.assign(significant=linear.links["source"] == "Bank 003")
    few = replace(linear, tables={**linear.tables, "links": links})
    for result in (linear, few):
        charts = [
            harm_ranking(result, SCENARIO, 100),
            reverse_stress(result, SCENARIO, "Bank 002", 10),
        ]
        assert ["run only from Bank 003;" in chart.note for chart in charts] == [result is few] * 2


def test_another_quantity_in_the_same_unit_is_not_compared(linear):
    facts = {**linear.facts, "subject": "change in bid_ask"}
    chart = across_models([linear, replace(linear, model="network-effects", facts=facts)], SCENARIO)
    assert set(chart.data["series"]) == {"Spatial lag"}
    assert "Network effects is left out: the response is a change in bid_ask, bp." in chart.note
