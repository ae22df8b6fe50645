"""Two Mondays on the European data, from the first upload to the refreshed slides."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from contagion_monitor.engine.store.workspace import Workspace
from tests.browser.driving import card, field
from tests.browser.exporting import export_report
from tests.browser.uploading import send, take, upload
from tests.support.files import all_text

pytestmark = pytest.mark.slow


@pytest.fixture
def spreads(real_data):
    return pd.read_csv(real_data("europe/cds.csv"), index_col="date")


def save(table, folder):
    folder.mkdir()
    table.to_csv(folder / "cds.csv")
    return folder / "cds.csv"


def brief(page):
    button = page.get_by_role("button", name="Run the models and write the brief")
    with page.expect_download(timeout=600_000) as download:
        button.click()
    expect(page.locator("#refresh")).to_contain_text("The brief is written")
    return all_text(download.value.path().read_bytes())


def test_two_mondays(page, server, real_data, spreads, tmp_path):
    workspace = Workspace(server.workspace)
    history = save(spreads.loc["2014-01-01":"2016-06-17"], tmp_path / "first")
    first = upload(page, history, real_data("europe/entities.csv"))
    assert "2016-06-17 is compared with a week earlier" in brief(page)
    page.get_by_role("link", name="Reports", exact=True).click()
    page.get_by_role("button", name="Weekly briefing").click()
    expect(page.locator(".report-item").first).to_be_visible()
    assert "2016-06-17" in all_text(export_report(page, "PowerPoint")[1])

    # The week of the British referendum, with one quote revised and one bank missing.
    week = spreads.loc["2016-06-16":"2016-06-24"].drop(columns="KBC")
    week.loc["2016-06-16", "ING"] += 1
    page.get_by_role("link", name="Data", exact=True).click()
    send(page, save(week, tmp_path / "second"))
    review = page.locator("#addition-review")
    for seen in ("5 new dates", "Revised values (1)", "ING, 5Y", "No new CDS spreads for KBC"):
        expect(review).to_contain_text(seen)
    second = take(page)
    assert workspace.versions.of(second).ids == (first, second)
    assert "compared with the previous version, which ended on 2016-06-17" in brief(page)
    assert {r.model for r in workspace.runs(second)} == {r.model for r in workspace.runs(first)}

    page.get_by_role("link", name="See what changed").click()
    alerts = page.locator("#alerts")
    expect(alerts).to_contain_text("KBC: CDS spread The data has stopped")
    alerts.get_by_role("link", name="Danske: CDS spread").click()
    expect(card(page, "series")).to_contain_text("Danske: CDS spreads")
    page.go_back()
    page.get_by_text("Thresholds", exact=True).click()
    field(page, "Stopped data").fill("30")
    page.get_by_role("button", name="Save thresholds").click()
    expect(alerts).not_to_contain_text("KBC")

    page.get_by_role("link", name="Reports", exact=True).click()
    expect(page.locator("#report-message")).to_contain_text("later version")
    page.get_by_role("button", name="Refresh", exact=True).click()
    expect(page.locator("#report-message")).to_contain_text("Drawn on the latest data")
    slides = all_text(export_report(page, "PowerPoint")[1])
    assert "2016-06-24" in slides and "On new data it rose from 136 to 170 bp" in slides
