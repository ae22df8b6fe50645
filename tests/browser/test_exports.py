import io
import re
import shutil
import subprocess

import docx
import pytest
from playwright.sync_api import expect

from contagion_monitor.components.export_html import html_report
from contagion_monitor.engine.reports.content import Pinned, Report
from contagion_monitor.engine.reports.store import Reports
from contagion_monitor.engine.store.workspace import Workspace
from tests.browser.driving import tab_to
from tests.browser.exporting import download_chart, downloaded, export_report, pin
from tests.support.files import all_text
from tests.support.gallery import AWKWARD, bank_names, context_of, gallery
from tests.support.runs import RUN, real_names_in, small_run, workspace_with_run

# Pairs of texts in one chart whose boxes overlap, and texts that leave their chart.
COLLISIONS = """() => [...document.querySelectorAll("figure")].flatMap((chart) => {
  const frame = chart.getBoundingClientRect();
  const texts = [...chart.querySelectorAll("svg text")]
    .filter((text) => text.textContent.trim() && chart.ariaLabel !== "Largest flows")
    .map((text) => [text.textContent, text.getBoundingClientRect()]);
  const apart = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) < 3 ||
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) < 3;
  const inside = (a) => a.left >= frame.left && a.right <= frame.right && a.bottom <= frame.bottom;
  return texts.flatMap(([text, box], i) => [
    ...(inside(box) ? [] : [[chart.ariaLabel, text]]),
    ...texts.slice(0, i).filter(([, other]) => !apart(box, other)).map(([o]) => [text, o]),
  ]);
})"""
# Charts in which a drawn value lies outside the range that Plotly gave its axis.
CLIPPED = """() => [...document.querySelectorAll(".js-plotly-plot")].flatMap((chart) =>
  chart._fullData.flatMap((trace) => ["x", "y"].flatMap((side) => {
    const axis = chart._fullLayout[trace[`${side}axis`].replace(side, `${side}axis`)];
    if (!axis.visible || axis.type !== "linear") return [];
    const [low, high] = [Math.min(...axis.range), Math.max(...axis.range)];
    const outside = (value) => value !== null && (value < low || value > high);
    // A floating bar's x is its length, so its ends are the base and the base plus that.
    const ends = (value, i) => side === "x" && trace.base?.length && value !== null ?
      [trace.base[i], trace.base[i] + value] : [value];
    const drawn = [...(trace[side] ?? [])].flatMap(ends);
    return drawn.some(outside) ? [[chart.parentNode.ariaLabel, side]] : [];
  })))"""


@pytest.fixture(scope="module", autouse=True)
def _saved_run(server):
    workspace_with_run(server.workspace)


def open_card(page, tab, run=RUN):
    page.goto(f"/results?run={run}&tab={tab}")
    return page.locator("figure[data-address]").first


def test_a_matrix_exports_at_print_size_and_stays_vector(page, tmp_path, unavailable):
    card, bank = open_card(page, "matrix"), small_run()[1].entities.index[0]
    name, png = download_chart(card, "PNG", "One column")
    image = docx.image.image.Image.from_blob(png)
    assert (name[-4:], image.horz_dpi, round(image.width.mm)) == (".png", 300, 85)
    svg = download_chart(card, "SVG")[1].decode()
    assert "<image" not in svg and 'width="170.00mm"' in svg
    assert all(text in svg for text in (bank, "Receives", "Sends", "Source:", "Simulated"))
    pdf = download_chart(card, "PDF")[1]
    assert not re.search(rb"/Subtype\s*/Image", pdf)
    if not shutil.which("pdftotext"):
        unavailable("needs pdftotext")
    (tmp_path / "chart.pdf").write_bytes(pdf)
    text = subprocess.check_output(["pdftotext", tmp_path / "chart.pdf", "-"], text=True)
    assert bank in text and "Source:" in text


def test_the_keyboard_exports_under_pseudonyms_and_the_choice_is_kept(page):
    card = open_card(page, "network")
    card.locator(".export-menu summary").focus()
    for key in ("Enter", "Tab", "Tab", "Enter", "Tab", "Tab", "Tab"):
        page.keyboard.press(key)
    name, svg = downloaded(page, lambda: page.keyboard.press("Enter"))
    assert name.endswith(".svg") and b"Entity " in svg and not real_names_in(all_text(svg))
    expect(card.locator(".export-menu summary")).to_be_focused()
    graphml = download_chart(open_card(page, "network"), "GraphML")[1]
    assert b"Entity " in graphml and not real_names_in(all_text(graphml))


def test_from_pins_to_a_finished_report(page, server):
    workspace, bank = Workspace(server.workspace), small_run()[1].entities.index[0]
    workspace.save_run("short-lived", small_run()[1], {})
    titles = []
    for tab in ("matrix", "summary"):
        card = open_card(page, tab, "short-lived")
        titles.append(pin(card))
    workspace.delete_run("short-lived")
    card.get_by_role("button", name="Pin to report").click()
    expect(card.get_by_role("status")).to_contain_text("deleted")
    page.faults.clear()  # the refusal

    page.goto("/report")
    items = page.locator(".report-item")
    items.nth(1).get_by_role("button", name="Move up").click()
    expect(items.first).to_contain_text(titles[1])
    items.first.get_by_role("button", name="Add text above").click()
    page.get_by_label("Heading", exact=True).fill(AWKWARD[1])
    page.get_by_label("Title", exact=True).fill(f"Review of {bank}")
    page.get_by_role("textbox", name="Text", exact=True).fill(f"{bank} matters.")

    document = docx.Document(io.BytesIO(export_report(page, "Word")[1]))
    texts = [paragraph.text for paragraph in document.paragraphs]
    assert {f"Review of {bank}", AWKWARD[1], f"{bank} matters."} <= set(texts)
    assert len(document.inline_shapes) + len(document.tables) == 2

    for label in ("HTML", "Excel"):
        name, content = export_report(page, label, "Group averages")
        assert not real_names_in(all_text(content) + name.replace("-", " "))
        assert small_run()[1].data in all_text(content)

    body = page.get_by_role("textbox", name="Text", exact=True)
    body.press("End")
    body.press_sequentially(" So")
    page.once("dialog", lambda question: question.accept())
    items.last.get_by_role("button", name="Remove").click()
    expect(items).to_have_count(2)
    expect(body).to_have_value(f"{bank} matters. So")
    body.press("End")
    body.press_sequentially(" far")
    page.reload()
    expect(body).to_have_value(f"{bank} matters. So far")
    page.get_by_role("button", name="New report").click()
    expect(page.get_by_text("Nothing is pinned yet")).to_be_visible()
    page.get_by_text("Delete this report").click()
    page.get_by_role("button", name="Delete it for good").click()
    expect(page.get_by_label("Title", exact=True)).to_have_value(f"Review of {bank}")
    assert list(Reports(workspace).titles().values()) == [f"Review of {bank}"]


def test_words_outlast_a_slip_on_remove_and_a_server_that_is_away(page, server):
    reports = Reports(Workspace(server.workspace))
    id = reports.create()
    kept, _blank = reports.add_text(id), reports.add_text(id)
    page.goto(f"/report?report={id}")
    items, status = page.locator(".report-item"), page.locator(".report-export .export-status")
    page.route("**/words", lambda route: route.abort())
    items.first.get_by_label("Heading").press_sequentially("Main")
    items.first.get_by_role("textbox", name="Text").press_sequentially("Words")
    expect(status).to_contain_text("does not answer")
    page.unroute("**/words")
    expect(status).to_have_text("Your text is saved.")
    for _ in range(100):
        if (text := reports.open(id).items[kept]).body == "Words":
            break
        page.wait_for_timeout(100)
    assert (text.heading, text.body) == ("Main", "Words")
    page.faults.clear()  # the requests that failed

    asked = []
    page.on("dialog", lambda question: (asked.append(question.message), question.dismiss()))
    items.first.get_by_role("button", name="Remove").click()
    items.last.get_by_role("button", name="Remove").click()
    expect(items).to_have_count(1)
    assert asked == ["Remove item 1 of 2 from this report? It cannot be undone."]
    assert list(reports.open(id).items) == [kept]
    reports.delete(id)


def test_a_report_is_written_ordered_and_exported_by_keyboard_alone(page, server):
    names, reports = bank_names(8), Reports(Workspace(server.workspace))
    reports.pin(id := reports.create(), Pinned(gallery(names)["dots"], context_of(names)))
    page.goto(f"/report?report={id}")
    items, keyboard = page.locator(".report-item"), page.keyboard
    expect(items).to_have_count(1)
    tab_to(page.get_by_text("Add text at the end", exact=True))
    keyboard.press("Enter")
    expect(page.get_by_label("Heading", exact=True)).to_be_focused()
    keyboard.type("Main")
    keyboard.press("Tab")
    keyboard.type("Words")
    tab_to(page.get_by_text("Move up", exact=True), "Shift+Tab")
    keyboard.press("Enter")
    expect(items.first.get_by_role("button", name="Move down")).to_be_focused()
    tab_to(page.get_by_text("HTML", exact=True))
    text = all_text(downloaded(page, lambda: keyboard.press("Enter"))[1])
    assert text.index("<h2>Main</h2>") < text.index("<p>Words</p>") < text.index("<figure")
    tab_to(page.get_by_text("Delete this report", exact=True))
    keyboard.press("Enter")
    tab_to(page.get_by_text("Delete it for good", exact=True))
    keyboard.press("Enter")
    page.wait_for_url("**deleted=*")
    assert id not in reports.titles()


def test_a_page_of_tables_exports_an_image_and_shows_names_as_text(page, server):
    names, reports = bank_names(8, awkward=True), Reports(Workspace(server.workspace))
    reports.pin(id := reports.create(), Pinned(gallery(names)["table"], context_of(names)))
    page.goto(f"/report?report={id}")
    expect(page.locator(".ag-cell[col-id^='c1 ']")).to_have_text(names)
    page.get_by_role("columnheader", name="Estimate").click()
    expect(page.locator(".ag-cell[col-id^='c1 ']")).to_have_text(names[::-1])
    reports.delete(id)
    page.reload()
    expect(page.get_by_role("alert").filter(has_text="deleted")).to_be_visible()
    open_card(page, "estimates&view=parameters")
    card = page.get_by_role("figure", name="All parameters")
    assert b"Standard error" in download_chart(card, "SVG")[1]


@pytest.mark.parametrize("count", [8, 120])
def test_the_html_file_draws_offline_with_no_text_overlapping(page, tmp_path, count):
    names = bank_names(count, awkward=True)
    items = {key: Pinned(chart, context_of(names)) for key, chart in gallery(names).items()}
    (tmp_path / "report.html").write_bytes(html_report(Report("Gallery", items)))
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("figure .js-plotly-plot")).to_have_count(len(items) - 1)
    labels = page.locator("figure").nth(2).locator(".ytick text")
    expect(labels).to_have_count(min(count, 60))
    assert labels.all_text_contents()[: len(AWKWARD)] == AWKWARD
    assert page.evaluate(COLLISIONS) == []
    assert page.evaluate(CLIPPED) == []
