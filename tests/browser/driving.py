"""Steps that an analyst takes on the pages."""

import io
import re
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pandas as pd
from playwright.sync_api import expect

from contagion_monitor.components.settings_form import capital
from contagion_monitor.engine.models.wording import setting_label, value_in_words
from tests.browser.exporting import download_chart

_LAYOUT_FAULTS = Path(__file__).with_name("layout.js").read_text()


def in_address(page, name):
    return parse_qs(urlsplit(page.url).query)[name][0]


def field(within, label):
    return within.get_by_label(label, exact=True).and_(within.locator("input:visible"))


def choose(within, label, option):
    box = field(within, label).last
    box.click()
    box.page.get_by_role("option", name=option, exact=True).first.click()
    expect(box).to_have_value(option)


def tab_to(control, key="Tab"):
    for _ in range(60):
        control.page.keyboard.press(key)
        if control.evaluate_all("found => found.includes(document.activeElement)"):
            return
    raise AssertionError(f"The keyboard does not reach {control}")


def start_model(page, dataset, model, **settings):
    page.goto(f"/models?dataset={dataset}&model={model}")
    page.get_by_text("Advanced settings").click()
    for name, value in settings.items():
        label = setting_label(model, name)
        if field(page, label).get_attribute("aria-haspopup") == "listbox":
            choose(page, label, capital(value_in_words(model, name, value)))
        else:
            field(page, label).fill(value)
            field(page, label).press("Tab")
    page.get_by_role("button", name="Run", exact=True).click()


def run_model(page, dataset, model, **settings):
    """Fill the form, run, and return the id of the run, whose results are then open."""
    start_model(page, dataset, model, **settings)
    expect(page.locator("#page")).to_contain_text("Change settings")
    return in_address(page, "run")


def card(page, view):
    """The card of a view, once it is drawn."""
    found = page.locator(f'figure[data-address*=\'"view":"{view}"\']').first
    expect(page.locator("#page figure").first).to_be_attached()
    if not found.count() and page.locator(".more-charts").count():
        page.goto(f"{page.url}&view={view}")
    expect(found.locator(".main-svg, .ag-root, .brief").first).to_be_visible()
    return found


def open_tab(page, name):
    page.locator("nav.tabs").get_by_role("link", name=name, exact=True).click()
    expect(page.locator(".tab-current")).to_have_text(name)


def layout_faults(page):
    """Text that covers text or is cut off, once charts and tables have had time to settle."""
    for _ in range(25):
        if not (faults := page.evaluate(_LAYOUT_FAULTS)):
            break
        page.wait_for_timeout(200)
    return faults


def visit_every_tab(page, check_layout=False):
    """Each tab has something to show, and each of its cards is drawn without a NaN."""
    for name in page.locator("nav.tabs a").all_inner_texts():
        open_tab(page, name)
        expect(page.locator("#page figure, #page .panel").first).to_be_visible()
        expect(page.locator(".dash-graph:not(:has(.main-svg))")).to_have_count(0)
        assert not re.search(r"\b(NaN|nan|undefined)\b", page.locator("#page").text_content())
        if check_layout:
            assert layout_faults(page) == [], name


def numbers(chart):
    """A card's CSV download."""
    return pd.read_csv(io.BytesIO(download_chart(chart, "CSV")[1]))


def settled(page):
    """Every chart is drawn, also those that follow the first screen."""
    expect(page.locator("#page :is(.main-svg, .ag-root, table)").first).to_be_visible()
    pending = "#week-below:empty, #bank-below:empty, #page .dash-graph:not(:has(.main-svg))"
    expect(page.locator(pending)).to_have_count(0)


def wait_for_all_models(page, count):
    """From any tab of This week."""
    open_tab(page, "Findings")
    findings = page.locator("section", has_text="What each model finds").locator("h3")
    expect(findings).to_have_count(count)
    expect(page.locator(".job")).to_have_count(0)
