"""Putting files into the app as a user does."""

from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect


def send(page, *paths, button="Choose files"):
    """Choose files on the Data page, and wait for the preview of how they read."""
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=button).click()
    chooser.value.set_files(list(paths))
    for path in paths:
        expect(page.locator("#preview")).to_contain_text(Path(path).name)
    expect(page.locator(".sending")).to_have_count(0)


def take(page):
    """Accept the preview, and return the id of the dataset, whose Data page is then open."""
    page.locator("#take-upload").click()
    expect(page.locator("#upload-panel")).to_be_hidden()
    return parse_qs(urlsplit(page.url).query)["dataset"][0]


def upload(page, *paths):
    """Make a new dataset of the files, and return its id."""
    page.goto("/data")
    send(page, *paths)
    return take(page)
