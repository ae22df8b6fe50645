"""The Data page, in a browser."""

import json
import re

import pytest
from playwright.sync_api import expect

from contagion_monitor.engine.data.reading import limits
from contagion_monitor.engine.store.workspace import Workspace
from tests.browser.driving import choose, tab_to
from tests.browser.uploading import send, take, upload

MARKUP = "</script><b>A&B</b>"


@pytest.fixture
def save(tmp_path):
    def saved(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return saved


def press(page, name):
    page.get_by_role("button", name=name).click()


def open_tab(page, name):
    page.locator(".tabs").get_by_role("link", name=name).click()
    expect(page.locator(".tab-current")).to_have_text(name)


def test_from_the_datastream_workbook_to_a_fitted_model(page, server, real_data):
    page.goto("/data")
    expect(page.locator("#tables h2")).to_contain_text("simulated")
    send(page, real_data("exports/datastream-sovereign-cds.xlsx"))
    expect(page.locator("#sheet")).to_contain_text("CDS spreads: 25 institutions; 5Y")
    expect(page.locator("#sheet").get_by_label("Unit in the file")).to_have_value("basis points")
    dataset = Workspace(server.workspace).dataset(take(page))
    assert dataset.wide("cds", "5Y").loc["2011-11-15", "REPUBLIC OF ITALY"] == 498.6599
    expect(page.locator(".simulated")).to_have_count(0)
    expect(page.locator("#findings")).to_contain_text("HELLENIC REPUBLIC")
    open_tab(page, "Charts")
    expect(page.locator("[data-address]").last).to_contain_text("REPUBLIC OF ITALY")
    open_tab(page, "Contents")
    expect(page.locator("#readiness")).to_contain_text("Needs securities holdings")
    page.locator("#readiness").get_by_role("link", name="Credit-risk network").click()
    page.locator("#run-model").click()
    expect(page).to_have_url(re.compile("/results"))
    (run,) = Workspace(server.workspace).runs()
    assert (run.model, run.converged) == ("credit-network", True)
    expect(page.locator("[data-address]").first).to_be_visible()


def test_questions_faults_and_names_by_keyboard(page, server, save):
    cds = save("cds.csv", f"date,=1+1,{MARKUP},North Bank\n01/02/2021,50,60,70\n")
    prices = save("prices.csv", "date,NORTH BANK AG\n2021-02-01,5\n")
    page.goto("/data")
    send(page, cds, prices, save("assets.csv", ""))
    expect(page.locator("#upload-problem")).to_contain_text("assets.csv is empty")
    expect(page.locator("#upload-problem")).to_contain_text("cds.csv, row 2: the date '01/02/2021'")
    send(page, save("assets.csv", "date,North Bank\n2020-12-31,900\n"))
    page.reload()
    expect(page.locator("#sheet h3").first).to_have_text("cds.csv")

    order = page.locator("#sheet").get_by_label("Date order")
    tab_to(order)
    page.keyboard.press("ArrowDown")
    expect(page.get_by_role("option", name="day-first")).to_be_visible()
    page.keyboard.press("ArrowDown")
    expect(page.locator("[role=option][data-combobox-selected]:visible")).to_have_count(1)
    page.keyboard.press("Enter")
    expect(page.locator("#sheet")).to_contain_text("3 institutions")
    expect(order).to_be_focused()
    first_day = {"day-first": "2021-02-01", "month-first": "2021-01-02"}[order.input_value()]
    expect(page.get_by_role("checkbox", name="'NORTH BANK AG' is 'North Bank'")).to_be_checked()
    tab_to(page.locator("#upload-name"))
    page.keyboard.type(MARKUP)
    tab_to(page.locator("#take-upload"))
    dataset = Workspace(server.workspace).dataset(take(page))

    assert dataset.known_as == {MARKUP: [], "=1+1": [], "North Bank": ["NORTH BANK AG"]}
    assert list(dataset.tables) == ["cds", "prices", "assets", "entities"]
    assert f"{dataset.table('cds')['date'][0]:%Y-%m-%d}" == first_day
    expect(page.locator("#tables h2")).to_have_text(MARKUP)
    open_tab(page, "Charts")
    expect(page.locator("[data-address]").last).to_contain_text(MARKUP)


def test_one_change_for_a_file_for_each_bank(page, save):
    files = [save(f"{bank}.csv", "Date,Close\n2021-02-22,55\n") for bank in ("North", "South")]
    page.goto("/data")
    send(page, *files)
    choose(page, "Kind of table", "CDS spreads")
    press(page, "Same for 1 similar sheet")
    expect(page.locator(".sheets")).not_to_contain_text("Share prices")
    press(page, "Undo my changes")
    expect(page.locator("#sheet p").first).to_contain_text("Share prices")
    press(page, "Remove this file")
    expect(page.locator(".sheets button")).to_have_text(["South.csvCDS spreadsRead"])
    press(page, "Discard")
    expect(page.locator("#data-done")).to_contain_text("discarded")


def test_editing_exporting_and_deleting(page, server, save, tmp_path):
    workspace, tables = Workspace(server.workspace), page.locator("#tables")
    first = upload(page, save("holdings.csv", "security,A,B\nX,1,2\nY,3,4\nTotal,4,6\n"))
    page.locator("#findings").get_by_role("checkbox", name="'Total' equals the sum").check()
    expect(tables).to_contain_text("3 securities")
    press(page, "Apply the ticked remedies")
    expect(tables).to_contain_text("2 securities")
    assert len(workspace.dataset(first).table("holdings")) == 6

    send(page, save("cds.csv", "date,A,B\n2021-02-22,50,60\n"), button="Add a table")
    take(page)
    send(page, save("new.csv", "date,C\n2021-02-23,70\n"), button="Replace CDS spreads")
    expect(page.locator("#addition-review")).to_contain_text("'CDS spreads' goes: 2 institutions")
    last = take(page)
    assert list(workspace.dataset(last).tables) == ["cds", "holdings"]
    assert workspace.dataset(last).table("cds")["value"].tolist() == [70]

    with page.expect_download() as download:
        page.get_by_role("link", name="Export with its runs").click()
    download.value.save_as(tmp_path / "archive.zip")
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Delete dataset")
    expect(page.locator("#data-done")).to_contain_text("deleted")
    assert not workspace.has_dataset(last)
    with page.expect_file_chooser() as chooser:
        press(page, "Import an archive")
    chooser.value.set_files(tmp_path / "archive.zip")
    expect(page).to_have_url(re.compile(last))
    press(page, "Remove securities holdings")
    expect(page.locator("#removal")).to_contain_text("This remedy ends")
    expect(page.locator("#removal")).to_be_in_viewport()
    assert workspace.versions.of(last).ids == (last,)
    press(page, "Remove the table")
    expect(tables).not_to_contain_text("Securities holdings")

    log = map(json.loads, (server.workspace / "audit.log").read_text().splitlines())
    actions = [entry["action"] for entry in log if entry.get("dataset") == last]
    assert actions == ["upload", "export", "delete", "upload"]


def test_a_name_money_a_remedy_and_a_label(page, server, save):
    workspace, about = Workspace(server.workspace), page.locator("#about")
    first = upload(page, save("cds.csv", "date,A,B,C,D\n2021-02-22,50,60,70,80000\n"))
    about.get_by_label("Name").fill("Nordic")
    about.get_by_label("Currency").fill("sek")
    about.get_by_role("button", name="Save").click()
    expect(page.locator("#about-problem")).to_contain_text("both a currency and a scale")
    choose(about, "Amounts in", "million")
    about.get_by_role("button", name="Save").click()
    expect(page.locator("#tables h2")).to_have_text("Nordic")
    assert workspace.dataset(first).conventions.amount_unit == "SEK million"

    page.locator("#findings").get_by_role("checkbox", name="divide it by 1,000").check()
    press(page, "Apply the ticked remedies")
    expect(page.locator("#remedies")).to_contain_text("D: divided by 1,000 on all dates")
    send(page, save("cds.csv", "date,A,B,C,D\n2021-02-23,51,61,71,81000\n"))
    expect(page.locator("#addition-review")).to_contain_text("A remedy holds for 1 value")
    assert workspace.dataset(take(page)).wide("cds", "5Y")["D"].tolist() == [80, 81]
    page.locator("#remedies").get_by_role("checkbox").check()
    press(page, "Withdraw the ticked remedies")
    expect(page.locator("#remedies")).to_have_count(0)

    with page.expect_download() as download:
        page.locator("#refresh-all").click()
    assert download.value.suggested_filename == "Nordic-brief-2021-02-23.html"
    assert "Nordic" in download.value.path().read_text(encoding="utf-8")
    for mode, statement in (("Pseudonyms", "are pseudonyms"), ("Group averages", "in averages")):
        press(page, mode)
        with page.expect_download() as download:
            page.locator("#refresh-all").click()
        assert download.value.suggested_filename == "Confidential-brief-2021-02-23.html"
        brief = download.value.path().read_text(encoding="utf-8")
        assert statement in brief and "Nordic" not in brief

    open_tab(page, "Versions")
    page.get_by_label("Label of version 4").fill("Autumn review")
    press(page, "Save the label")
    expect(page.locator("#versions tbody tr").first).to_contain_text(
        "Withdrew 1 remedy: DAutumn review"
    )
    page.get_by_role("link", name="Version 2").click()
    expect(page.locator("#versions")).to_contain_text("Version 2 (open)")
    open_tab(page, "Contents")
    expect(page.get_by_role("button", name="Withdraw the ticked remedies")).to_be_disabled()
    send(page, save("cds.csv", "date,A,B,C,D\n2021-02-24,52,62,72,82000\n"))
    page.get_by_role("link", name="Take the files to the latest").click()
    expect(page.locator("#addition-review")).to_contain_text("1 new date")
    assert len(workspace.dataset(take(page)).wide("cds", "5Y")) == 3


def test_an_oversized_file_is_not_even_sent(page, save):
    with (large := save("large.csv", "")).open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    page.goto("/data")
    expect(page.locator("#choose-files")).to_be_visible()
    page.locator("#file-input").set_input_files([large, save("cds.csv", "date,A\n2021-02-22,50\n")])
    expect(page.locator("#sheet")).to_contain_text("1 institution")
    expect(page.locator("#upload-progress")).to_contain_text(
        "large.csv: It is larger than the limit"
    )
    open_tab(page, "Notes and templates")
    with page.expect_download() as download:
        page.get_by_role("link", name="holdings.csv").click()
    assert download.value.suggested_filename == "holdings.csv"


def test_tried_advice_is_taken_with_one_click(page, save):
    page.goto("/data")
    send(page, save("prices.csv", "date,North Bank\n01/02/2021,5\n"))
    expect(page.locator("#advice")).to_contain_text("Date order: month-first")
    page.locator("#advice tr", has_text="month-first").get_by_role("button").click()
    expect(page.locator("#as-read")).to_contain_text("2021-01-02")
