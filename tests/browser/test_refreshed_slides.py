"""Two Mondays of February 2016, from the first upload to the refreshed slides."""

import io

import pandas as pd
import pptx
import pytest
from playwright.sync_api import expect

from tests.browser.driving import card, choose, field, open_tab
from tests.browser.exporting import export_report, pin
from tests.browser.uploading import send, take
from tests.support.files import all_text, blank_png

BANKS = ["BNP Paribas", "Crédit Agricole", "Société Générale", "Deutsche Bank", "Commerzbank"]
BANKS += ["Santander", "BBVA", "Intesa Sanpaolo", "UniCredit"]
FIRST, SECOND = "2016-02-05", "2016-02-12"  # the Fridays before


@pytest.fixture
def files(real_data, tmp_path):
    def write(kinds, start, end):
        (folder := tmp_path / end).mkdir()
        for kind in kinds:
            table = pd.read_csv(real_data(f"europe/{kind}.csv"))
            if "entity" in table:
                table = table[table["entity"].isin(BANKS)]
            elif kind != "factors":
                table = table[["date", *BANKS]]
            if "date" in table:
                table = table[table["date"].between(start, end)]
            table.to_csv(folder / f"{kind}.csv", index=False)
        return sorted(folder.iterdir())

    return write


def plotted(slides, title):
    """The dates and values of the first line of the slide with this title."""
    deck = pptx.Presentation(io.BytesIO(slides))
    [slide] = [slide for slide in deck.slides if slide.shapes.title.text == title]
    [chart] = [shape.chart for shape in slide.shapes if shape.has_chart]
    days = pd.to_datetime(
        list(map(float, chart.plots[0].categories)), unit="D", origin="1899-12-30"
    )
    return pd.Series(chart.series[0].values, days)


def in_words(day):
    return f"{pd.Timestamp(day):%d %B %Y}".lstrip("0")


@pytest.mark.slow
def test_the_briefing_is_refreshed_on_the_second_monday(page, files, tmp_path):
    quoted = ("cds", "prices", "factors")
    page.goto("/data")
    send(page, *files((*quoted, "entities"), "2013-01-01", FIRST))
    field(page, "Name of the dataset").fill("Europe")
    take(page)

    page.get_by_role("link", name="Reports", exact=True).click()
    page.get_by_role("link", name="House style").click()
    page.get_by_label("Classification marking").fill("For the board")
    (logo := tmp_path / "logo.png").write_bytes(blank_png(90, 30))
    page.get_by_role("group", name="Logo").locator("input").set_input_files(logo)
    expect(page.get_by_alt_text("The logo")).to_be_visible()
    page.get_by_role("link", name="Back to the report").click()
    page.get_by_role("button", name="Weekly briefing").click()
    items = page.locator(".report-item")
    expect(items.first).to_contain_text(in_words(FIRST))

    page.get_by_role("link", name="Data", exact=True).click()
    open_tab(page, "Charts")
    choose(card(page, "series"), "Institution", "Deutsche Bank")
    expect(card(page, "series")).to_have_attribute("aria-label", "Deutsche Bank: CDS spreads, 5Y")
    pin(card(page, "series"))
    page.get_by_role("link", name="Reports", exact=True).click()
    items.last.get_by_text("Edit title and note").click()
    items.last.get_by_label("Chart title").fill("The bank to watch")
    items.last.get_by_role("button", name="Add text above").click()
    page.get_by_label("Heading", exact=True).fill("Our view")
    page.get_by_role("textbox", name="Text", exact=True).fill("Deutsche Bank is under strain.")
    network = items.filter(has_text="Who moves with whom")
    network.get_by_role("button", name="Freeze").click()
    expect(network).to_contain_text("Frozen")
    count, before = items.count(), export_report(page, "PowerPoint")[1]
    assert plotted(before, "The bank to watch").index[-1] == pd.Timestamp(FIRST)

    # The second week's files overlap the first's, and revise one quote.
    cds, *others = files(quoted, "2016-01-25", SECOND)
    week = pd.read_csv(cds, index_col="date")
    week.loc["2016-02-03", "Deutsche Bank"] += 7
    week.to_csv(cds)
    page.get_by_role("link", name="Data", exact=True).click()
    send(page, cds, *others, button="Add a table")
    expect(page.locator("#addition-review")).to_contain_text("Revised values (1)")
    take(page)

    page.get_by_role("link", name="Reports", exact=True).click()
    expect(page.locator("#report-message")).to_contain_text("has a later version")
    page.get_by_role("button", name="Refresh", exact=True).click()
    expect(items.first).to_contain_text(in_words(SECOND))
    expect(items).to_have_count(count)
    expect(page.get_by_label("Title", exact=True)).to_have_value("Weekly briefing: Europe")
    expect(items.filter(has_text="Not refreshed")).to_have_count(0)
    expect(items.nth(count - 3)).to_contain_text("Deutsche Bank")  # the alerts
    expect(network).to_contain_text("Frozen")
    expect(network).not_to_contain_text(in_words(SECOND))
    confirm = page.get_by_role("button", name="The words still hold")
    expect(confirm).to_have_count(2)
    page.get_by_role("textbox", name="Text", exact=True).fill("Deutsche Bank is under more strain.")
    confirm.last.click()
    expect(confirm).to_have_count(0)

    after = export_report(page, "PowerPoint")[1]
    spreads = plotted(after, "The bank to watch")
    assert spreads["2016-01-25":].tolist() == pytest.approx(week["Deutsche Bank"].tolist())
    text = all_text(after)
    assert "under more strain" in text and "For the board" in text and "not checked" not in text
    assert "Deutsche" not in all_text(export_report(page, "PDF", "Pseudonyms")[1])

    choose(page, "Edition", f"Edition 1, to {FIRST}")
    expect(items.first).to_contain_text(in_words(FIRST))
    again = export_report(page, "PowerPoint", "Real names")[1]
    assert plotted(again, "The bank to watch").equals(plotted(before, "The bank to watch"))
