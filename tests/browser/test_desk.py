"""The demo, from a first start: overview, results, bank and report."""

import re

import pytest
from playwright.sync_api import expect

from contagion_monitor.engine.models.registry import MODEL_NAMES
from contagion_monitor.engine.store.workspace import Workspace
from tests.browser.driving import (
    card,
    choose,
    in_address,
    layout_faults,
    numbers,
    open_tab,
    run_model,
    settled,
    visit_every_tab,
    wait_for_all_models,
)
from tests.browser.exporting import export_report, pin
from tests.support.files import all_text

CONTROLS = "a[href], button, input, summary, textarea, [role=slider], [role=tab]"
# Marks every visible control, and strikes each off as the keyboard reaches it.
WATCH_FOCUS = f"""() => {{
  const shown = (e) => e.checkVisibility({{visibilityProperty: true}}) && !e.disabled;
  const byArrowKeys = (e) => e.closest(".ag-root, [role=tablist]") || e.matches(
    ".mantine-NumberInput-control, .mantine-Pill-remove, .mantine-InputClearButton-root");
  const all = [...document.querySelectorAll("{CONTROLS}")];
  window.unreached = new Set(all.filter((e) => shown(e) && !byArrowKeys(e)));
  document.addEventListener("focusin", (event) => window.unreached.delete(event.target));
  return window.unreached.size;
}}"""


@pytest.fixture(scope="module")
def runs(browser, server):
    """Opening the models' findings is all that it takes."""
    page = browser.new_page()
    page.goto(server.url)
    wait_for_all_models(page, len(MODEL_NAMES))
    page.close()
    return {run.model: run.id for run in Workspace(server.workspace).runs()}


def test_from_the_first_page_to_a_report(page, runs):
    page.goto("/")
    expect(page.locator(".simulated")).to_contain_text("fictional")
    expect(card(page, "gauges")).to_contain_text("Contagion: ")
    titles = [pin(card(page, "moves"))]
    open_tab(page, "Figures")
    titles.append(pin(card(page, "heat")))
    assert layout_faults(page) == []
    page.locator(".changes a").first.click()
    expect(page.locator("figure").first).to_have_attribute("data-address", re.compile('"history"'))
    open_tab(page, "Findings")
    page.get_by_role("link", name="Network effects", exact=True).click()
    titles.append(pin(card(page, "intensities")))
    text = all_text(export_report(page, "HTML")[1])
    assert all(words in text for words in (*titles, "fictional"))


def test_a_past_date_says_which_models_were_refitted(page, runs):
    page.goto("/?as_of=2019-05-15&show=overview.history")  # the height of the funding crisis
    expect(page.locator(".fits")).to_contain_text("No model has been fitted as of 2019-05-15")
    open_tab(page, "The story")
    page.get_by_role("button", name="Add contagion's strength").click()
    expect(card(page, "gauges")).to_contain_text("Contagion: ")
    assert numbers(card(page, "gauges"))["x"].max() == "2019-05-15"
    open_tab(page, "Figures")
    expect(page.locator(".fits")).to_contain_text(re.compile("no fit as of 2019-05-15: .*Frailty"))
    assert numbers(card(page, "history"))["x"].max() == "2019-05-15"
    expect(page.locator("#page")).not_to_contain_text("data after this date")


def test_a_bank_has_every_models_figures_behind_a_tab(page, runs):
    page.goto("/?tab=rankings")
    card(page, "league").get_by_role("link", name="Ashvane Bank").click()
    expect(page.locator("h1")).to_have_text("Ashvane Bank")
    open_tab(page, "Models")
    assert numbers(card(page, "figures"))["Model"].nunique() >= 8
    choose(page, "Chart", "Strongest links in connectedness")
    card(page, "connectedness-links")


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_every_tab_of_every_model_is_drawn(page, runs, model):
    page.goto(f"/results?run={runs[model]}")
    expect(page.get_by_role("heading", name="What was found")).to_be_visible()
    visit_every_tab(page, check_layout=True)


def test_the_layout_check_sees_covered_and_cut_text(page):
    page.set_content(
        '<svg width="90" height="60"><text y="20">one</text><text y="22">two</text>'
        '<text x="80" y="50">three</text></svg>'
    )
    assert layout_faults(page) == ["A chart: 'two' covers 'one'", "A chart: 'three' is cut off"]


def test_choices_survive_a_reload_and_a_click_leads_to_the_bank(page, runs):
    page.goto(f"/results?run={runs['frailty']}&tab=matrix")
    choose(card(page, "matrix"), "Level", "Country")
    expect(page).to_have_url(re.compile("country"))
    page.reload()
    assert numbers(card(page, "matrix"))["row"].nunique() == 5

    open_tab(page, "Summary")
    bar = card(page, "ranking").locator(".barlayer .point").first
    bar.scroll_into_view_if_needed()
    bar.click(force=True)
    expect(page).to_have_url(re.compile("/bank"))
    expect(page.locator("h1")).to_have_text(in_address(page, "name"))
    page.go_back()
    expect(page.locator(".tab-current")).to_have_text("Summary")


def test_a_rolling_run_has_a_time_slider_and_compares_with_the_plain_one(page, runs, server):
    dataset = Workspace(server.workspace).run_info(runs["spatial-lag"]).dataset_id
    rolling = run_model(page, dataset, "spatial-lag", window="48", step="24")
    open_tab(page, "Matrix")
    matrix = card(page, "matrix")
    whole = numbers(matrix)["value"]
    matrix.get_by_role("slider").press("Home")
    expect(matrix).to_have_attribute("aria-label", re.compile("2021-12-31"))  # counted from the end
    assert not numbers(matrix)["value"].equals(whole)
    shorter = run_model(page, dataset, "spatial-lag", start="2017-01-01")
    page.goto(f"/results?run={rolling}&beside={shorter}&tab=matrix")
    assert numbers(card(page, "difference"))["value"].abs().max() > 0
    expect(page.locator("figure")).to_have_count(3)


@pytest.mark.parametrize("path", ["/", "/models", "/results?tab=network", "/bank", "/stress"])
def test_the_keyboard_reaches_every_control(page, runs, path):
    page.goto(path)
    settled(page)
    controls = page.evaluate(WATCH_FOCUS)
    assert controls > 10
    for _ in range(controls + 40):
        page.keyboard.press("Tab")
    assert page.evaluate("[...window.unreached].map((e) => e.outerHTML.slice(0, 150))") == []
