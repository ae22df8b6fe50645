"""The Stress test page: from a shock to the ratios, saved, pinned, and on one model's run."""

import json
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from contagion_monitor import engine
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.store.workspace import Workspace
from tests.browser.driving import card, choose, field, in_address, layout_faults, numbers
from tests.browser.exporting import download_chart, downloaded, export_report, pin
from tests.support.files import all_text

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def dataset(server, small):
    return Workspace(server.workspace).save_dataset(small)


def stored(server, small, model, **settings):
    settings = {"preset": "monitor", **settings}
    Workspace(server.workspace).save_run(model, estimate(model, small, settings), settings)
    return model


def enter(page, label, text):
    field(page, label).fill(text)
    field(page, label).press("Enter")


def open_tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()


def test_a_widening_reaches_the_ratios_and_is_saved_whole(page, server, small, dataset):
    page.goto(f"/stress?dataset={dataset}")  # it makes the run that it needs
    expect(card(page, "response")).to_contain_text("Where the move will lie, 9 times in 10")
    expect(card(page, "ratios")).to_contain_text("CET1 ratio")
    assert layout_faults(page) == []
    choose(page, "Who is hit", "Costara government")
    enter(page, "Rise, bp", "1,000")
    expect(card(page, "waterfall")).to_contain_text("Costara government +1,000 bp")
    choose(page, "Losses on claims", "DebtRank")
    page.wait_for_url("**debtrank**")
    expect(page.locator("#stress-panel")).to_contain_text("DebtRank")
    choose(page, "Fire sales", "Off")
    expect(page.get_by_role("tab", name="Fire sales")).to_have_count(0)

    verdict = page.locator("#stress-verdict").inner_text()
    field(page, "Name").fill("<b>Costara</b>")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator("#stress-saved")).to_contain_text("Saved as '<b>Costara</b>'")
    _, content = downloaded(page, page.get_by_role("button", name="Export JSON").click)
    result = engine.stress_test(small, json.loads(content), workspace=server.workspace)
    assert result.verdict == verdict and result.banks["loss_claims"].gt(0).any()
    page.goto(f"/capital?dataset={dataset}&tab=saved")
    expect(card(page, "scenarios")).to_contain_text("<b>Costara</b>")
    page.get_by_role("link", name="<b>Costara</b>").click()
    expect(page.locator("#stress-verdict")).to_have_text(verdict)


def test_a_run_its_remedies_and_a_pin(page, dataset):
    page.goto(f"/capital?dataset={dataset}")
    leaving, verdict = "Uninsured deposits that leave, %", page.locator("#stress-verdict")
    expect(card(page, "ratios")).to_contain_text("uninsured deposits −50%")
    enter(page, leaving, "150")
    expect(page.get_by_role("alert")).to_contain_text("More than 100%")
    expect(verdict).to_be_hidden()
    enter(page, leaving, "60")
    page.get_by_role("slider", name="Share of a loan").press("ArrowRight")
    expect(page.locator("#stress-panel")).to_contain_text("lost in a sale 0.11")
    page.get_by_role("button", name="Add a shock").click()
    expect(card(page, "ratios")).to_contain_text("−60% and Ashvane Bank fails")
    assert "lost in a sale 0.11" in all_text(download_chart(card(page, "ratios"), "SVG")[1])
    title = pin(card(page, "ratios"))
    page.get_by_role("button", name="Remove").last.click()
    expect(card(page, "ratios")).not_to_contain_text("fails")

    open_tab(page, "What would help")
    cases = numbers(card(page, "remedies"))
    assert (
        cases["In breach"][0] > 0 == cases["In breach"][1] and cases["Loss"][2] < cases["Loss"][0]
    )
    card(page, "with-lending")
    assert layout_faults(page) == []
    assert title in all_text(export_report(page, "HTML")[1])


def test_a_click_straight_from_a_field_acts_on_what_was_typed(page, server, dataset):
    page.goto(f"/capital?dataset={dataset}")
    leaving = "Uninsured deposits that leave, %"
    expect(card(page, "ratios")).to_contain_text("uninsured deposits −50%")
    field(page, leaving).fill("61")
    open_tab(page, "Every bank")
    expect(card(page, "banks")).to_contain_text("uninsured deposits −61%")
    expect(field(page, leaving)).to_have_value("61")
    field(page, leaving).fill("62")
    _, content = downloaded(page, page.get_by_role("button", name="Export JSON").click)
    assert json.loads(content)["shocks"][0]["size"] == -62


def test_a_fall_in_shares_offers_a_way_to_the_books(page, dataset):
    shock = {"entity": "Elvaro Union", "variable": "prices", "size": -60}
    scenario = quote(json.dumps({"shocks": [shock], "methods": {"market": "none"}}))
    page.goto(f"/stress?dataset={dataset}&scenario={scenario}")
    expect(page.locator("#stress-verdict")).to_contain_text("Capital is not modelled")
    page.get_by_role("button", name="Add a run on deposits").click()
    expect(card(page, "ratios")).to_contain_text("uninsured deposits at Elvaro Union −50%")


def test_one_models_answer_in_detail(page, server, small, dataset):
    run, bank = stored(server, small, "spatial-lag", placebo=0), "Ashvane Bank"
    scenario = json.dumps({"shocks": [{"entity": "No such bank", "size": 100}]})
    page.goto(f"/stress?run={run}&scenario={quote(scenario)}")
    expect(page.get_by_role("alert")).to_contain_text("Unknown entity 'No such bank'")
    choose(page, "Who is hit", bank)
    expect(card(page, "response")).to_contain_text(f"{bank} +100 bp")
    choose(page, "Unit", "Percent")
    expect(card(page, "response")).to_contain_text("change in CDS spread, %")
    open_tab(page, "Market model")
    expect(card(page, "numbers")).to_contain_text("+50%")
    choose(page, "Question", "Every bank in turn")
    assert len(numbers(card(page, "harm"))) == 8
    choose(page, "Question", "Reverse stress")
    expect(field(page, "By (%)")).to_be_visible()
    expect(card(page, "reverse")).to_contain_text("The smallest is")
    choose(page, "Question", "The same shock across models")
    assert "Spatial lag" in set(numbers(card(page, "across"))["series"])
    enter(page, "Books and links of", "1999-01-01")
    expect(page.get_by_role("alert")).to_contain_text("outside the sample")


def test_a_models_own_assumptions_have_sliders(page, server, small, dataset):
    page.goto(f"/stress?dataset={dataset}&run={stored(server, small, 'systemic-risk')}")
    bars = card(page, "response")
    expect(bars).to_contain_text("−40%")
    usual = numbers(bars).set_index("label")["value"]
    page.get_by_role("slider", name="Capital ratio").press("ArrowRight")
    expect(bars).to_contain_text("0.085")
    assert (numbers(bars).set_index("label")["value"] - usual > 0).all()
    assert json.loads(in_address(page, "scenario"))["assumptions"] == {"capital_ratio": 0.085}


def test_a_released_link_to_a_run_on_balance_sheets_opens(page, server, small, dataset):
    run = stored(server, small, "cascade", lgd=0.4)
    scenario = quote(json.dumps({"shocks": [{"entity": "Ashvane Bank", "size": 30}]}))
    page.goto(f"/capital?run={run}&cascade=debtrank&tab=channels&scenario={scenario}")
    expect(card(page, "losses")).to_contain_text("capital at Ashvane Bank −30%")
    expect(page.locator("#stress-panel")).to_contain_text("“DebtRank”")
    expect(page.locator("#stress-panel")).to_contain_text("loss given default 0.4")
