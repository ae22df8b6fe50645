"""From an empty Track record page to a pinned chart."""

import re

from playwright.sync_api import expect

from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.store.workspace import Workspace
from tests.browser.driving import card, field, layout_faults, numbers
from tests.browser.exporting import export_report, pin
from tests.support.files import all_text


def test_a_record_is_made_read_and_reported(page, server, us):
    since_2005 = {
        kind: us.table(kind).query("'2005' < date < '2010'") for kind in ("prices", "market_cap")
    }
    tables = since_2005 | {
        kind: us.table(kind).query("'2005' < date < '2010'") for kind in ("assets", "equity")
    }
    page.goto(f"/record?dataset={Workspace(server.workspace).save_dataset(Dataset(tables))}")
    field(page, "Or these dates").fill("2009-06-30")
    page.get_by_role("button", name="Make the record").click()
    expect(page.get_by_role("alert")).to_contain_text("choose cut-offs from")
    field(page, "Or these dates").fill("2007-06-29, 2008-06-30")
    page.get_by_role("button", name="Make the record").click()
    field(page, "Horizon, days").fill("200")
    expect(page.locator(".verdict")).to_contain_text("when the median bank's shares lost 5%")
    expect(field(page, "Horizon, days")).to_have_value("200")
    assert {"Leverage", "MES"} < set(numbers(card(page, "falls"))["label"])
    assert layout_faults(page) == []

    page.get_by_role("link", name="Further ahead").click()
    expect(page.locator(".verdict")).to_contain_text("With 2 cut-offs, there are too few periods")
    expect(field(page, "Or these dates")).to_have_value("2007-06-29, 2008-06-30")
    assert {"Leverage", "The league"} < set(numbers(card(page, "measures"))["label"])

    page.get_by_role("link", name="By cut-off").click()
    cell, grid = card(page, "cell"), card(page, "cutoffs").locator(".hm image")
    expect(cell).to_contain_text("Drawn at the top, having failed: LEH")
    grid.scroll_into_view_if_needed()
    grid.click(position={"x": 10, "y": 5}, force=True)
    expect(cell).to_have_attribute("aria-label", re.compile("^(?!The league).* on 2007-06-29"))
    title = pin(cell)
    text = all_text(export_report(page, "HTML", names="Pseudonyms")[1])
    assert title in text and "LEH" not in text
