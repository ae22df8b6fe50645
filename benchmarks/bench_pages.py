"""This week, Banks and Countries on 149 US banks: from a click to the painted first screen."""

import shutil
import tempfile
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.store.workspace import Workspace
from tests.browser.conftest import QUIET, serving
from tests.browser.driving import settled

from .harness import REAL_DATA, report

_WEEK = "2023-03-10"
_REPEATS = 5
# Resolves with the milliseconds until the title is this one and every card that came with it is
# drawn. A chart of the page before does not count: the first card must name `words`.
_UNTIL_PAINTED = """([title, words]) => { window.waited = new Promise((done) => {
  document.addEventListener("click", ({timeStamp: began}) => {
    const look = () => {
      const cards = [...document.querySelectorAll("#page figure")];
      const drawn = document.querySelector("h1")?.textContent === title && cards.length &&
        cards[0].textContent.replaceAll("\\u00a0", " ").includes(words) &&
        cards.every((card) => card.querySelector(".main-svg, .ag-row, .brief"));
      requestAnimationFrame(drawn ? () => done(performance.now() - began) : look);
    };
    look();
  }, {once: true, capture: true});
}); }"""
_DAYS = [
    *("3 March", "24 February", "17 February", "10 February", "3 February"),
    *("27 January", "20 January", "13 January", "6 January"),
]


def painted(page, link, title, words, rest=True):
    page.evaluate(_UNTIL_PAINTED, [title, words])
    page.get_by_role("link", name=link, exact=True).first.click()
    seconds = page.evaluate("window.waited") / 1000
    if rest:
        settled(page)
        page.wait_for_timeout(500)
    return seconds


def step(page, day, rest):
    return painted(page, "Earlier", f"Week to {day} 2023", f"{day} 2023", rest)


def main(page, dataset):
    page.goto(f"/?dataset={dataset}&as_of={_WEEK}")
    settled(page)
    visits = {
        "Banks": ("Banks", "Banks", "All banks"),
        "A dossier": ("PACW", "PACW", "beside its peers"),
        "A country": ("Countries", "US", "largest banks"),
        "This week": ("This week", "Week to 10 March 2023", "Who moved"),
    }
    seconds = {name: [] for name in visits}
    for _ in range(_REPEATS):
        for name, visit in visits.items():
            seconds[name].append(painted(page, *visit))
    for name, (first, *later) in seconds.items():
        report(f"{name}, 149 banks", f"{median(later):.2f} s; at first {first:.2f} s", "1 s")
    read_first = median(step(page, day, rest=True) for day in _DAYS[:_REPEATS])
    report("A step to the week before, after a pause", f"{read_first:.2f} s", "0.5 s")
    at_once = median(step(page, day, rest=False) for day in _DAYS[_REPEATS:])
    report("A step to the week before, without a pause", f"{at_once:.2f} s", "0.5 s")


if __name__ == "__main__":
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        workspace = Workspace(Path(scratch) / "workspace")
        dataset = workspace.save_dataset(read(REAL_DATA / "us-2024"))
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        with serving(workspace.path) as server:
            size = {"width": 1440, "height": 900}
            main(chromium.new_page(base_url=server.url, viewport=size), dataset)
