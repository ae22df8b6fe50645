"""The Stress page: the forecast that it opens on, units, and the sliders of a market crash."""

import json

import pytest
from playwright.sync_api import expect

from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.store.workspace import Workspace
from tests.browser.driving import card, choose, field, in_address, layout_faults, numbers
from tests.browser.exporting import downloaded


@pytest.fixture(scope="module")
def dataset(server, small):
    return Workspace(server.workspace).save_dataset(small)


def stored(server, small, model, **settings):
    settings = {"preset": "monitor", **settings}
    Workspace(server.workspace).save_run(model, estimate(model, small, settings), settings)
    return model


def test_it_opens_on_the_forecast_with_the_pure_spillover_beside_it(page, server, small, dataset):
    stored(server, small, "spatial-lag", placebo=0)
    page.goto(f"/stress?dataset={dataset}")
    bars = card(page, "response")
    expect(bars).to_contain_text("Where the move will lie, 9 times in 10")
    expect(bars).to_contain_text("Interval of the estimate")
    expect(page.locator("#stress-bars")).to_contain_text("holds common causes still")
    others = numbers(bars).query("lower < upper")
    assert len(others) and (others["outcome_upper"] > others["upper"]).all()
    assert set(numbers(card(page, "across"))["series"]) == {"Connectedness", "Spatial lag"}
    assert layout_faults(page) == []


def test_a_shock_has_a_unit_and_keeps_it_when_saved(page, dataset):
    page.goto(f"/stress?dataset={dataset}")
    expect(card(page, "response")).to_contain_text("+100 bp")
    choose(page, "Unit", "Percent")
    expect(card(page, "response")).to_contain_text("+50%")
    expect(card(page, "response")).to_contain_text("change in CDS spread, %")
    _, content = downloaded(page, page.get_by_role("button", name="Export JSON").click)
    (shock,) = json.loads(content)["shocks"]
    assert (shock["size"], shock["unit"]) == (50, "percent")
    page.get_by_role("tab", name="Reverse stress").click()
    expect(field(page, "By (%)")).to_be_visible()
    expect(card(page, "reverse")).to_contain_text("The smallest is")


def test_the_fall_and_the_capital_ratio_have_sliders(page, server, small, dataset):
    page.goto(f"/stress?dataset={dataset}&run={stored(server, small, 'systemic-risk')}")
    bars = card(page, "response")
    expect(bars).to_contain_text("−40%")
    usual = numbers(bars).set_index("label")["value"]
    page.get_by_role("slider", name="Capital ratio").press("ArrowRight")
    expect(card(page, "detail-0")).to_contain_text("capital ratio of 8.5%")
    stricter = numbers(bars).set_index("label")["value"]
    page.get_by_role("slider", name="Size").press("ArrowLeft")
    expect(card(page, "numbers")).to_contain_text("−41%")
    deeper = numbers(bars).set_index("label")["value"]
    assert (stricter - usual > 0).all() and (deeper - stricter > 0).all()
    assert json.loads(in_address(page, "scenario"))["assumptions"] == {"capital_ratio": 0.085}
