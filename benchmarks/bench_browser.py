"""What the analyst waits for, timed in Chromium against a server that this starts on loopback."""

import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter

from playwright.sync_api import sync_playwright

from contagion_monitor.engine.models.registry import MODEL_NAMES
from contagion_monitor.engine.simulated import demo
from contagion_monitor.engine.store.workspace import Workspace
from tests.browser.conftest import QUIET, serving
from tests.browser.driving import card, open_tab, wait_for_all_models

from .harness import measure, report

# Each resolves with the milliseconds from the user's next action to the painted result.
_PAINTED = "requestAnimationFrame(() => done(performance.now() - began))"
_UNTIL_OPEN = f"""(tab) => {{ window.waited = new Promise((done) => {{
  document.addEventListener("click", ({{timeStamp: began}}) => {{
    const look = () => {{
      const cards = [...document.querySelectorAll("figure")];
      const open = document.querySelector(".tab-current")?.textContent === tab && cards.length &&
        cards.every((card) => card.querySelector(".main-svg, .ag-root"));
      open ? {_PAINTED} : requestAnimationFrame(look);
    }};
    look();
  }}, {{once: true, capture: true}});
}}); }}"""
_UNTIL_REDRAWN = f"""(card) => {{ window.waited = new Promise((done) => {{
  document.addEventListener("keydown", ({{timeStamp: began}}) => {{
    card.querySelector(".js-plotly-plot").once("plotly_afterplot", () => {_PAINTED});
  }}, {{once: true, capture: true}});
}}); }}"""
_FIRST_ANSWER = """performance.getEntriesByType("resource")
  .find(({name}) => name.includes("_dash-update-component")).duration / 1000"""
_REST = 1200  # ms between actions, for slower panels to finish


def waited(page, action):
    action()
    seconds = page.evaluate("window.waited") / 1000
    page.wait_for_timeout(_REST)
    return seconds


def opening(page, run):
    page.goto(f"/models?dataset={run.dataset_id}")
    link = page.locator(f'table a[href$="{run.id}"]')
    link.wait_for()
    page.wait_for_timeout(_REST)
    page.evaluate(_UNTIL_OPEN, "Summary")
    return waited(page, link.click)


def switching(page, run, tab):
    page.goto(f"/results?run={run.id}&tab=method")
    page.locator(".tab-current").wait_for()
    page.wait_for_timeout(_REST)
    page.evaluate(_UNTIL_OPEN, tab)
    return waited(page, partial(open_tab, page, tab))


def sliding(page, address, view):
    page.goto(address)
    chart, painted, answered = card(page, view), [], []
    page.wait_for_timeout(2 * _REST)
    for _ in range(5):
        chart.evaluate(_UNTIL_REDRAWN)
        page.evaluate("performance.clearResourceTimings()")
        painted.append(waited(page, partial(page.get_by_role("slider").first.press, "ArrowLeft")))
        answered.append(page.evaluate(_FIRST_ANSWER))
    return f"{median(painted):.2f} s, of which the request {median(answered):.2f} s"


def in_words(seconds):
    slowest = max(seconds, key=seconds.get)
    return f"median {median(seconds.values()):.2f} s; slowest {seconds[slowest]:.2f} s ({slowest})"


def browse(page, runs, size, opening_goal, slider_goal):
    opened = {run.model: opening(page, run) for run in runs}
    report(f"Open a saved result, {size}", in_words(opened), opening_goal)
    tabs = {run.model: switching(page, run, "Matrix") for run in runs}
    report(f"Open its matrix, {size}", in_words(tabs), opening_goal)
    ids = {run.model: run.id for run in runs}
    sliders = {
        "connectedness shock": (f"/stress?run={ids['connectedness']}", "response"),
        "spatial-lag shock": (f"/stress?run={ids['spatial-lag']}", "response"),
        "credit-network shock": (f"/stress?run={ids['credit-network']}", "response"),
        "penalty": (f"/results?run={ids['credit-network']}&tab=network", "graph"),
        "overlap date": (f"/results?run={ids['overlap']}&tab=matrix", "matrix"),
    }
    for name, where in sliders.items():
        report(
            f"Redraw after a step of the {name} slider, {size}", sliding(page, *where), slider_goal
        )


def main(browser, folder):
    began = perf_counter()
    with serving(folder / "workspace") as server:
        page = browser.new_page(base_url=server.url, viewport={"width": 1366, "height": 900})
        page.goto("/")
        card(page, "moves")
        report("From a first start to the first chart", f"{perf_counter() - began:.1f} s", "10 s")
        opened = perf_counter()
        wait_for_all_models(page, len(MODEL_NAMES))
        report("From there to all models", f"{perf_counter() - opened:.1f} s", "30 s")
        workspace = Workspace(server.workspace)
        browse(page, workspace.runs(), "demo", "1 s", "0.1 s; 0.2 s but for a shock")
        if "demo" in sys.argv:
            return

        large = workspace.save_dataset(measure(partial(demo, 120, 3, 5000)).value)
        page.goto(f"/?dataset={large}")
        wait_for_all_models(page, len(MODEL_NAMES))
        browse(page, workspace.runs(large), "120 banks × 3 years", "usable", "usable")


if __name__ == "__main__":
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        main(chromium, Path(scratch))
