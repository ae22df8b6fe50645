import pytest

from engine.stress.respond import parse_scenario, respond
from engine.views.stress import response_view, reverse_stress
from engine.views.wording import amount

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
    assert chart.title == "Response to Bank 001 +100 bp"
    assert chart.unit == "change in CDS spreads, bp"


def test_reverse_stress_counts_the_shocks_too_large_to_show(linear, monkeypatch):
    monkeypatch.setattr("engine.views.stress._WIDEST_RATIO", 2)
    chart = reverse_stress(linear, SCENARIO, "Bank 002", 10)
    sizes = chart.data["value"].abs()
    assert sizes.max() <= 2 * sizes.min()
    assert f"Not shown: {7 - len(sizes)} needing a larger shock." in chart.note
