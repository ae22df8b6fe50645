"""This week, Banks and Countries, on data that no model has seen."""

import re

import pytest
from playwright.sync_api import expect

from contagion_monitor.engine.analyses.story import explain
from contagion_monitor.engine.store.workspace import Workspace
from tests.browser.driving import card, choose, field, in_address, layout_faults, numbers, settled
from tests.browser.exporting import downloaded, pin
from tests.support.files import all_text

LONGEST_PAGE = 2700  # pixels


@pytest.fixture(scope="module")
def own(server, demo):
    """The demo's numbers as a user's own data, added before the demo itself."""
    entities = demo.table("entities").assign(simulated=False)
    dataset = demo.with_tables({"entities": entities}, name="Own banks")
    workspace = Workspace(server.workspace)
    id = workspace.save_dataset(dataset)
    workspace.save_dataset(demo)
    return id, explain(dataset)


def go(page, entry):
    page.locator(".masthead-bar").get_by_role("link", name=entry, exact=True).click()


def test_the_first_screen_tells_her_own_week_and_starts_no_fit(page, server, own):
    _, week = own
    page.set_viewport_size({"width": 1440, "height": 900})
    page.goto("/")
    expect(page.locator("#headline")).to_contain_text(week.story)
    expect(field(page, "Dataset")).to_have_value("Own banks")
    for view in ("moves", "network", "exposed", "gauges"):
        expect(card(page, view)).to_be_in_viewport(ratio=0.95)
    assert numbers(card(page, "moves"))["label"].iloc[0] == week.subjects[0]
    expect(page.locator("#alerts")).to_contain_text(week.subjects[0])
    expect(page.get_by_role("button", name="Add contagion's strength")).to_be_enabled()
    assert not list(server.workspace.glob("datasets/*/jobs/*"))

    term = page.locator("#headline dfn").first
    term.focus()
    meaning = term.evaluate("term => getComputedStyle(term, '::after').content")
    assert meaning.strip('"') == term.get_attribute("data-meaning")
    page.get_by_role("link", name="Stress test this event").click()
    expect(page).to_have_url(re.compile("/stress"))
    assert week.subjects[0] in in_address(page, "scenario")


def test_the_period_holds_across_pages_and_back_takes_one_click(page, own):
    page.goto(f"/?dataset={own[0]}")
    page.get_by_role("link", name="Earlier").press("Enter")
    expect(page.locator("h1")).to_have_text("Week to 24 December 2025")
    expect(page.get_by_role("link", name="Earlier")).to_be_focused()
    field(page, "Period ends").fill("")
    field(page, "Period ends").press_sequentially("31/05/2019")
    field(page, "Period ends").press("Enter")
    expect(page.locator("h1")).to_have_text("Week to 31 May 2019")
    choose(page, "Length of the period, or an event", "Month")
    expect(page.locator("h1")).to_have_text("Month to 31 May 2019")
    page.go_back()
    expect(page.locator("h1")).to_have_text("Week to 31 May 2019")
    page.go_forward()
    expect(page.locator("h1")).to_have_text("Month to 31 May 2019")

    go(page, "Models")
    page.locator("a.choice").last.click()  # a link that knows of no period
    go(page, "Countries")
    expect(card(page, "table")).to_contain_text("in the month to 31 May 2019")
    card(page, "table").get_by_role("link", name="Costara").click()
    expect(page.locator("#headline")).to_contain_text("in the month to 31 May 2019")
    assert numbers(card(page, "together"))["x"].max() == "2019-05-31"
    pin(card(page, "moves"))
    page.get_by_role("link", name="Latest").click()
    expect(page.locator("#headline")).to_contain_text("in the month to 31 December 2025")
    go(page, "Reports")
    expect(page.locator(".report-item")).to_contain_text("in the month to 31 May 2019")


def test_dates_that_cannot_be_used_are_refused_and_can_be_corrected(page, own):
    for given, message in (("03/04/2020", "03/04/2020"), ("1990-01-01", "The data starts on")):
        page.goto(f"/banks?dataset={own[0]}&as_of={given}")
        expect(page.get_by_role("alert").filter(has_text=message)).to_be_visible()
        expect(page.locator("#page figure")).to_have_count(0)
    field(page, "Period ends").fill("2020-04-03")
    field(page, "Period ends").press("Enter")
    expect(card(page, "table")).to_contain_text("week to 3 April 2020")


def test_from_the_table_to_a_dossier_whose_peers_are_remembered(page, own):
    dataset, week = own
    bank = week.subjects[0]
    page.goto(f"/banks?dataset={dataset}")
    table = card(page, "table")
    expect(table.locator(".ag-row[row-index='0'] .sparkline path")).to_have_count(2)
    field(page, "Filter the banks").fill(bank.lower())
    expect(table.get_by_role("link")).to_have_text([bank])
    table.get_by_role("link", name=bank).click()
    expect(page.locator("#headline")).to_contain_text(f"{bank} stood out")
    before = set(numbers(card(page, "cds"))["series"])
    added = next(name for name in week.moves["entity"] if name not in before and "gov" not in name)
    field(page, "Peers").fill(added)
    page.get_by_role("option", name=added).click()
    expect(card(page, "prices")).to_contain_text(added)
    page.goto(f"/bank?dataset={dataset}&name={bank}")
    assert set(numbers(card(page, "cds"))["series"]) == before | {added}


@pytest.mark.parametrize(
    ("address", "form"),
    [
        ("/?", "PDF"),
        ("/bank?name=Ashvane Bank&", "PowerPoint"),
        ("/countries?country=Costara&", "PDF"),
    ],
)
def test_a_page_fits_a_small_screen_and_exports_without_names(page, own, address, form):
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto(f"{address}dataset={own[0]}")
    settled(page)
    assert layout_faults(page) == []
    assert page.evaluate("document.documentElement.scrollHeight") <= LONGEST_PAGE
    menu = page.locator(".sheet-head .export-menu")
    menu.get_by_text("Export").click()
    menu.get_by_role("button", name="Pseudonyms").click()
    _, content = downloaded(page, menu.get_by_role("button", name=form).click)
    text = " ".join(all_text(content).split())
    assert "31 December 2025" in text and "pseudonyms" in text
    assert [name for name in own[1].entities.index if name in text] == []
