"""Pin and export as a user does. A `card` is the locator of one chart or table."""

from playwright.sync_api import expect


def downloaded(page, press):
    """The name and the bytes of the file that `press` saves."""
    with page.expect_download() as download:
        press()
    return download.value.suggested_filename, download.value.path().read_bytes()


def pin(card):
    """Gives the title of the chart."""
    card.get_by_role("button", name="Pin to report").dblclick()
    expect(card.locator(".export-status")).to_contain_text("Pinned to")
    return card.get_attribute("aria-label")


def download_chart(card, form, width="Full page"):
    """`form` is PNG, SVG or PDF (at "Full page" or "One column"), or CSV, Excel or GraphML."""
    label = f"{form}: {width if form in ('PNG', 'SVG', 'PDF') else 'Numbers'}"
    card.locator(".export-menu summary").click()
    return downloaded(card.page, card.get_by_role("button", name=label).click)


def export_report(page, form, names=None):
    """`form` is a button's label, such as Word; `names` is Pseudonyms, for example."""
    if not page.locator(".report-export").count():
        page.goto("/report")
    controls = page.locator(".report-export")
    if names:
        controls.get_by_role("button", name=names, exact=True).click()

    def press():
        controls.get_by_role("button", name=form, exact=True).click()
        if page.evaluate("document.documentElement.dataset.confidential") and "Key" not in form:
            page.get_by_role("dialog").get_by_role("button", name="Export").click()

    return downloaded(page, press)
