"""The scenario lab, from the EBA's files to an exported chart."""

import pytest
from playwright.sync_api import expect

from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.store.workspace import Workspace
from tests.browser.driving import card, choose, field, layout_faults, numbers
from tests.browser.exporting import download_chart, export_report, pin
from tests.browser.uploading import upload
from tests.support.files import all_text

pytestmark = pytest.mark.slow


def open_tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()
    page.wait_for_url("**tab=**")


def test_from_the_eba_files_to_an_exported_chart(page, real_data):
    upload(page, *sorted(real_data("eba-2020").glob("*.csv")))
    page.get_by_role("link", name="Capital", exact=True).click()
    page.get_by_role("button", name="Run default cascade and fire sales").click()
    verdict = page.locator("#lab-verdict")
    expect(verdict).to_contain_text("The links are assumed")

    choose(page, "What happens", "Holdings lose value")
    choose(page, "Issuer", "IT")
    field(page, "Fall in price, %").fill("50")
    losses = card(page, "losses")
    expect(losses).to_contain_text("Capital lost: sov bond of IT −50%")
    before = verdict.inner_text()
    page.get_by_role("slider", name="Loss given default").press("Home")
    expect(losses).to_contain_text("loss given default 0;")
    expect(verdict).not_to_have_text(before)
    parts = numbers(losses).groupby("series")["value"].sum()
    assert parts["Losses on claims"] == 0 < parts["Fire sales"] < parts["The shock itself"]

    field(page, "Fall in price, %").fill("150")
    expect(page.get_by_role("alert")).to_contain_text("more than 100%")
    expect(verdict).to_be_hidden()
    field(page, "Fall in price, %").fill("40")
    expect(losses).to_contain_text("IT −40%")

    page.reload()
    expect(card(page, "capital")).to_contain_text("IT −40%")
    expect(field(page, "Loss given default")).to_have_value("0")
    assert layout_faults(page) == []
    assert "links are assumed" in all_text(download_chart(card(page, "losses"), "SVG")[1])
    title = pin(card(page, "losses"))
    open_tab(page, "Round by round")
    expect(card(page, "rounds")).to_contain_text("IT −40%")
    pin(card(page, "rounds"))

    named = all_text(export_report(page, "HTML")[1])
    assert title in named and "Monte dei Paschi" in named
    assert "Paschi" not in all_text(export_report(page, "HTML", names="Pseudonyms")[1])


@pytest.fixture
def demo_id(server, small):
    workspace = Workspace(server.workspace)
    dataset_id = workspace.save_dataset(small)
    for model in ("cascade", "fire-sales", "connectedness"):
        request = {"preset": "monitor"}
        workspace.save_run(model, estimate(model, small, request), request)
    return dataset_id


def test_a_spread_reaches_capital_on_one_screen_and_the_scenario_is_saved(page, demo_id):
    page.goto(f"/capital?dataset={demo_id}")
    choose(page, "What happens", "A sovereign's spread widens")
    choose(page, "Sovereign", "Costara government")
    field(page, "Bond duration in years").fill("7")
    expect(card(page, "bonds")).to_contain_text("A duration of 7 years")
    expect(card(page, "spreads")).to_contain_text("Meridia government")
    assert numbers(card(page, "bonds"))["value"].max() == pytest.approx(14)

    page.get_by_role("button", name="Add a shock").click()
    expect(card(page, "losses")).to_contain_text("fails")
    choose(page, "Fire sales", "Off")
    expect(page.get_by_role("tab", name="Fire sales")).to_have_count(0)
    expect(card(page, "losses")).to_contain_text("fails")
    page.get_by_role("button", name="Remove").last.click()
    expect(card(page, "losses")).not_to_contain_text("Bank fails")

    field(page, "Name").fill("<b>Costara</b>")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator("#lab-saved")).to_contain_text("Saved as '<b>Costara</b>'")
    open_tab(page, "Saved scenarios")
    expect(card(page, "scenarios")).to_contain_text("<b>Costara</b>")
    page.get_by_role("link", name="<b>Costara</b>").click()
    expect(card(page, "bonds")).to_contain_text("A duration of 7 years")
