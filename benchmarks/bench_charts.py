"""Every kind of chart at 120 banks: built on the server, drawn in Chromium, and in a report."""

import json
import shutil
from dataclasses import replace
from functools import partial

import numpy as np
import plotly.express as px
from playwright.sync_api import sync_playwright
from plotly.offline import get_plotlyjs

from contagion_monitor.components.export_html import html_report
from contagion_monitor.components.figures import GRAPH_CONFIG, figure
from contagion_monitor.engine.reports.content import Pinned, Report, disguised
from contagion_monitor.engine.reports.workbook import workbook
from tests.browser.conftest import QUIET
from tests.support.gallery import bank_names, context_of, gallery

from .harness import measure, report

NAMES = bank_names(120)
CHARTS, CONTEXT = gallery(NAMES), context_of(NAMES)
CHARTS["graph of all links"] = replace(CHARTS["graph"], data=CHARTS["graph"].skeleton)
WIDTH = 1300
_DRAW = """async ([source, config]) => {
  const chart = document.body.appendChild(document.createElement("div"));
  const began = performance.now();
  const { data, layout } = JSON.parse(source);
  await Plotly.newPlot(chart, data, layout, config);
  await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
  const seconds = (performance.now() - began) / 1000;
  Plotly.purge(chart);
  chart.remove();
  return seconds;
}"""


def in_words(seconds):
    slowest = max(seconds, key=seconds.get)
    middle = np.median(list(seconds.values()))
    return f"median {1e3 * middle:.0f} ms; slowest {1e3 * seconds[slowest]:.0f} ms ({slowest})"


def building():
    figure(gallery(NAMES[:20])["graph"], CONTEXT)  # loads SciPy's part, as any fit has by then
    seconds = {k: measure(partial(figure, c, CONTEXT, WIDTH)).seconds for k, c in CHARTS.items()}
    report(f"Build each of {len(CHARTS)} charts, 120 banks", in_words(seconds), "0.1 s")

    matrix = CHARTS["matrix"]
    grid = matrix.data.pivot(index="row", columns="column", values="value").loc[NAMES, NAMES]
    ours = measure(
        lambda: next(t["z"] for t in figure(matrix, CONTEXT, WIDTH)["data"] if "z" in t), 5
    )
    peer = measure(lambda: px.imshow(grid).data[0].z, 5)
    gap = np.nanmax(np.abs(np.array(ours.value, float) - peer.value))
    assert gap < 1e-6
    report("Build a matrix of 120 banks", ours, "0.1 s", "px.imshow, bare", peer, f"{gap:.0e}")


def drawing():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(viewport={"width": WIDTH + 16, "height": 900})
        page.add_script_tag(content=get_plotlyjs())
        seconds = {}
        for key, chart in CHARTS.items():
            source = json.dumps(figure(chart, CONTEXT, WIDTH))
            seconds[key] = min(page.evaluate(_DRAW, [source, GRAPH_CONFIG]) for _ in range(2))
    report("Draw each in Chromium, 120 banks", in_words(seconds), "1 s")


def exporting():
    whole = Report("All", {key: Pinned(chart, CONTEXT) for key, chart in CHARTS.items()})
    steps = {
        "as HTML": html_report,
        "as Excel": workbook,
        "under pseudonyms": partial(disguised, mode="pseudonyms", secret=b"0"),
        "as group averages": partial(disguised, mode="groups", secret=b"0"),
    }
    for words, step in steps.items():
        report(f"A report of them all {words}", measure(lambda s=step: bool(s(whole))), "")


if __name__ == "__main__":
    building()
    exporting()
    drawing()
