"""Jobs, several browsers, dead links and awkward names."""

import pytest
from playwright.sync_api import expect

from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.models.spatial_lag.simulation import simulate
from contagion_monitor.engine.store.workspace import Workspace
from tests.browser.driving import card, choose, field, run_model, start_model, visit_every_tab

AWKWARD = {"Bank 001": "=1+1", "Bank 002": "</script><b>A&B</b>", "Bank 003": "HSBA.L"}


@pytest.fixture(scope="module")
def awkward(server):
    tables = {
        kind: table.astype(dict.fromkeys(table.select_dtypes("category"), str)).replace(AWKWARD)
        for kind, table in simulate(n_banks=10, n_months=60).tables.items()
    }
    return Workspace(server.workspace).save_dataset(Dataset(tables, name="<i>Awkward</i>"))


def test_a_job_outlives_a_reload_and_a_change_of_page_and_can_be_cancelled(page, server):
    demo = Workspace(server.workspace).demo_id()
    start_model(page, demo, "network-effects", window="1000", step="5")
    expect(page.locator(".job-active")).to_be_visible()
    page.reload()
    page.get_by_role("link", name="Banks", exact=True).click()
    card(page, "table")
    page.go_back()
    expect(page.get_by_role("progressbar")).not_to_have_attribute("aria-valuenow", "0")
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator(".job-cancelled")).to_contain_text("Run again")
    assert Workspace(server.workspace).runs(demo) == []


def test_bad_settings_get_a_message_and_the_form_keeps_them(page, awkward):
    start_model(page, awkward, "spatial-lag", placebo="-5")
    expect(page.get_by_role("alert")).to_contain_text("Placebo draws: -5")
    expect(field(page, "Placebo draws")).to_have_value("-5")
    start_model(page, awkward, "spatial-lag", start="2004-12-15")
    expect(page.locator(".job-failed")).to_contain_text("start")


def test_names_stay_text_on_every_page(page, awkward):
    name = AWKWARD["Bank 002"]
    run_model(page, awkward, "spatial-lag")
    visit_every_tab(page)
    page.get_by_role("link", name="Banks", exact=True).click()
    for shown in AWKWARD.values():
        expect(card(page, "table")).to_contain_text(shown)
    card(page, "table").get_by_role("link", name=name).click()
    expect(page.locator("h1")).to_have_text(name)
    expect(card(page, "cds")).to_contain_text(f"{name}: CDS spread")
    page.get_by_role("link", name="Stress test it").click()
    expect(card(page, "response")).to_contain_text(f"the spread of {name} +100 bp")
    expect(page.locator("#page b, #page i, #masthead i")).to_have_count(0)


def test_two_browsers_keep_their_own_dataset(page, browser, server, awkward):
    demo = Workspace(server.workspace).demo_id()
    page.goto(f"/bank?dataset={demo}")
    choose(page, "Dataset", "<i>Awkward</i>")
    expect(page.locator("h1")).to_have_text(AWKWARD["Bank 002"])
    other = browser.new_page()
    other.goto(f"{server.url}/bank?dataset={demo}")
    expect(other.locator("h1")).to_have_text("Ashvane Bank")
    other.close()
    page.goto("/bank")
    expect(page.locator("h1")).to_have_text(AWKWARD["Bank 002"])


def test_a_link_to_a_deleted_run_says_so(page, awkward):
    run = run_model(page, awkward, "spatial-lag", placebo="7")
    page.get_by_role("link", name="Models", exact=True).first.click()
    page.on("dialog", lambda dialog: dialog.accept())
    row = page.locator("tr", has_text="placebo draws: 7")
    row.get_by_role("button", name="Delete").click()
    expect(row).to_have_count(0)
    for path in ("results", "stress", "models"):
        page.goto(f"/{path}?run={run}")
        expect(page.locator("#page")).to_contain_text("deleted")
    page.goto("/nowhere")
    expect(page.locator("#page")).to_contain_text("no such page")
