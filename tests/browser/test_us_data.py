"""From the US workbook to a stress chart, and the other models on the same data."""

import re

import pytest
from playwright.sync_api import expect

from contagion_monitor.engine.analyses.stress.respond import respond
from contagion_monitor.engine.store.workspace import Workspace
from tests.browser.driving import card, choose, field, numbers, open_tab, run_model, visit_every_tab
from tests.browser.exporting import download_chart
from tests.browser.uploading import upload


@pytest.fixture(scope="module")
def dataset(server, us):
    return Workspace(server.workspace).save_dataset(us)


def test_from_upload_to_the_bars_of_a_shock(page, server, real_data):
    run = run_model(page, upload(page, real_data("us-financials.xlsx")), "spatial-lag")
    result = Workspace(server.workspace).run(run)
    assert result.start < "2008-09-15" < result.end and "LEH" in result.entities.index
    expect(page.locator(".simulated")).to_have_count(0)
    visit_every_tab(page)
    open_tab(page, "Matrix")
    expect(card(page, "matrix")).to_contain_text(re.compile("Receives"))
    open_tab(page, "Network")
    expect(card(page, "graph")).to_contain_text("BAC")
    assert len(numbers(card(page, "graph"))) > 10

    page.get_by_role("link", name="Stress this result").click()
    choose(page, "Who is hit", "BAC")
    field(page, "Rise, bp").fill("250")
    page.keyboard.press("Enter")
    expect(card(page, "response")).to_contain_text("BAC +250 bp")
    field(page, "Rise, bp").fill("100")
    page.keyboard.press("Enter")
    bars = card(page, "response")
    expect(bars).to_contain_text("BAC +100 bp")
    choose(bars, "Show", "Everyone")
    expect(bars).not_to_contain_text("largest responses")
    expected = respond(result, {"shocks": [{"entity": "BAC", "size": 100}]}).table
    shown = numbers(bars).groupby("label")["value"].sum()
    assert shown.to_dict() == pytest.approx(expected.set_index("entity")["total"].to_dict())
    assert download_chart(bars, "PNG")[1].startswith(b"\x89PNG")
    assert b"BAC +100 bp" in download_chart(bars, "SVG")[1]
    assert len(Workspace(server.workspace).runs()) == 1  # nothing was refitted


def test_frailty_compares_its_three_measures(page, dataset):
    run_model(page, dataset, "frailty")
    visit_every_tab(page)
    open_tab(page, "Matrix")
    assert numbers(card(page, "measure-links"))["panel"].nunique() == 3


def test_tail_shows_lehman_in_the_tail(page, dataset):
    run_model(page, dataset, "tail")
    visit_every_tab(page)
    open_tab(page, "Over time")
    events = numbers(card(page, "tail-events"))
    assert events[events["label"] == "LEH"]["start"].str.startswith("2008").any()
