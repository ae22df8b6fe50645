"""Correcting the reader on the Data page: pointing at the raw cells, cancelling, next week."""

import pytest
from playwright.sync_api import expect

from contagion_monitor.engine.data.reading import limits
from contagion_monitor.engine.store.workspace import Workspace
from tests.browser.uploading import send, take

DROP = """([name, text, size]) => {
  const file = new File([text], name);
  if (size) Object.defineProperty(file, "size", { value: size });
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(file);
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
RETURN = """Supervisory return
Stichtag;Nummer;Kreis;Summe;Vorjahr
{0};101;solo;500;480
{0};101;Gruppe;900;870
{0};102;solo;300;310
{0};102;Gruppe;700;690
"""


@pytest.fixture
def save(tmp_path):
    def saved(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return saved


def point(page, at, role):
    page.locator(".raw-grid").get_by_role("button", name=at).click()
    page.locator(".pointed").get_by_role("button", name=role, exact=True).click()
    expect(page.locator(".pointed")).to_have_count(0)


def test_a_refused_sheet_is_mended_by_pointing_and_next_week_follows(page, server, save):
    page.goto("/data")
    send(page, save("assets 2021-03.csv", RETURN.format("31/03/2021") + "31/03/2021;x;y;1;1\n"))
    expect(page.locator("#sheet .notice-error")).to_be_visible()
    expect(page.locator(".raw-grid")).to_contain_text("Supervisory return")
    point(page, "Row 6", "The table ends here")
    point(page, "Column B", "Bank")
    point(page, "Column D", "Value")
    expect(page.locator("#sheet .notice-error")).to_contain_text("set “Rows to keep” to Kreis=")
    page.get_by_role("button", name="Column C").click()
    page.get_by_placeholder("Any value").click()
    page.get_by_role("option", name="Gruppe").click()
    expect(page.locator("#as-read tbody tr")).to_have_text(
        ["42021-03-31101900", "62021-03-31102700"]
    )
    expect(page.get_by_role("button", name="Column C: Filter")).to_be_visible()
    workspace = Workspace(server.workspace)
    assert workspace.dataset(take(page)).table("assets")["value"].tolist() == [900, 700]

    send(page, save("assets 2021-04.csv", RETURN.format("01/04/2021")))
    expect(page.locator("#sheet")).to_contain_text("Read by the plan of assets 2021-03.csv")
    expect(page.locator("#upload-use")).to_have_value("an addition to this dataset")
    expect(page.locator("#addition-review")).to_contain_text("2021-04-01")
    assert workspace.dataset(take(page)).wide("assets").loc["2021-04-01"].tolist() == [900, 700]


def test_the_same_file_can_be_dropped_twice_and_an_oversize_one_is_told(page):
    page.goto("/data")
    expect(page.locator("#choose-files")).to_be_visible()
    page.evaluate(DROP, ["cds.csv", "date,A\n2021-02-22,57\n", 0])
    expect(page.locator("#as-read")).to_contain_text("57")
    page.get_by_role("button", name="Remove this file").click()
    expect(page.locator("#upload-panel")).to_be_hidden()
    page.evaluate(DROP, ["cds.csv", "date,A\n2021-02-22,57\n", 0])
    expect(page.locator("#as-read")).to_contain_text("57")
    page.evaluate(DROP, ["cds.csv", "date,A\n2021-02-22,58\n", 0])
    expect(page.locator("#as-read")).to_contain_text("58")
    expect(page.locator(".sheets button")).to_have_count(1)
    page.evaluate(DROP, ["large.csv", "", limits.FILE_BYTES + 1])
    expect(page.locator("#upload-progress")).to_contain_text("larger than the limit of 500 MB")


def test_a_long_reading_shows_its_progress_and_can_be_cancelled(page, save):
    # Rows of uneven length take the slow way through the parser.
    slow = save("holdings.csv", "bank,isin,amount,note\n" + "A,X,1\nA,Y,1,b\n" * 5_000_000)
    page.goto("/data")
    expect(page.locator("#choose-files")).to_be_visible()
    page.locator("#file-input").set_input_files([save("cds.csv", "date,A\n2021-02-22,50\n"), slow])
    expect(page.locator("#reading")).to_contain_text("holdings.csv")
    expect(page.locator("#reading")).to_contain_text("1 of 2")
    page.locator("#cancel-reading").click()
    expect(page.locator("#sheet")).to_contain_text("The reading of holdings.csv was cancelled")
    expect(page.get_by_role("button", name="Read it again")).to_be_visible()
    expect(page.locator("#reading")).to_be_hidden()
    expect(page.locator("#take-upload")).to_be_enabled()


def test_a_dropped_folder_with_a_subfolder_for_each_bank(page, tmp_path):
    for bank in ("Ash", "Elm"):
        (tmp_path / "banks" / bank).mkdir(parents=True)
        (tmp_path / "banks" / bank / "prices.csv").write_text("Date,Close\n2021-02-22,5\n")
    page.goto("/data")
    expect(page.locator("#choose-files")).to_be_visible()
    browser = page.context.new_cdp_session(page)
    data = {"items": [], "files": [str(tmp_path / "banks")], "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "drop"):
        browser.send("Input.dispatchDragEvent", {"type": step, "x": 600, "y": 200, "data": data})
    expect(page.locator(".sheets button")).to_have_count(2)
    expect(page.locator("#as-read")).to_contain_text("Ash")
