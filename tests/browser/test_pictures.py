"""The four pictures, the Models page's form and the Results page.

A screenshot is compared without its text, whose fonts differ between machines, and blurred, since
antialiasing does too. After an intended change, look at the new one and copy it over the old.
"""

import io
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import plotly.offline
import pytest
from PIL import Image, ImageFilter
from playwright.sync_api import expect

from contagion_monitor import plots
from contagion_monitor.engine.models.credit_network import simulation as credit
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.frailty import simulation as frailty
from contagion_monitor.engine.models.network_effects import simulation as effects
from contagion_monitor.engine.models.registry import get_model
from contagion_monitor.engine.models.spatial_lag import simulation as spatial
from contagion_monitor.engine.store.workspace import Workspace
from contagion_monitor.pages.pictures import PICTURES
from tests.browser.driving import card, choose, field, layout_faults

SCREENSHOTS = Path(__file__).with_name("screenshots")
WITHOUT_TEXT = "text, .legend, .legend2, .imagelayer { visibility: hidden !important }"
BLUR, SHADES, MOST_PIXELS = 1.5, 16, 20


@cache
def result_for(picture):
    """On data with a planted truth, which no change to the demo touches."""
    if picture == "matrix":
        planted = 0.25 * np.eye(8, k=3) - 0.2 * np.eye(8, k=-6)
        moves, _ = frailty.simulate(planted, np.linspace(0.7, 1.3, 8), 0.5, 1500)
        return estimate("frailty", frailty.as_dataset(moves), {"compare": False})
    if picture == "network":
        data = credit.simulate(16, 400, tenors=(5,), noise=0).dataset
        return estimate("credit-network", data, {"bootstrap": 5})
    if picture == "spillover":
        settings = {"regressors": "x1,x2", "network": "uploaded", "placebo": 0}
        return estimate("spatial-lag", spatial.simulate(), settings)
    paths = effects.Process(0.4, 0.5, 0.98), effects.Process(0.2, 0.7, 0.98)
    made = effects.simulate(*paths, n_banks=10, n_dates=250, n_regressors=4)
    dates = made.dataset.table("covariates")["date"].unique()
    events = pd.DataFrame({"name": ["Crisis"], "start": dates[120], "end": dates[170]})
    data = made.dataset.with_tables({"events": events})
    return estimate("network-effects", data, {**made.settings, "dynamic": True, "placebo": 0})


@pytest.fixture(scope="module")
def canvas(browser):
    page = browser.new_page(viewport={"width": 900, "height": 1000})
    page.set_content('<body style="margin:0"><div id="picture"></div>')
    page.add_script_tag(content=plotly.offline.get_plotlyjs())
    yield page
    page.close()


def screenshot(canvas, figure):
    canvas.evaluate("drawn => Plotly.newPlot('picture', JSON.parse(drawn))", figure.to_json())
    return canvas.locator("#picture").screenshot(style=WITHOUT_TEXT)


def differing_pixels(one, other):
    images = [Image.open(io.BytesIO(png)).convert("RGB") for png in (one, other)]
    if images[0].size != images[1].size:
        return np.inf
    a, b = (np.array(image.filter(ImageFilter.GaussianBlur(BLUR)), int) for image in images)
    return int((np.abs(a - b).max(axis=2) > SHADES).sum())


def drawn(picture):
    result = result_for(picture)
    return plots.figure(result, get_model(result.model).picture, width=900)


@pytest.mark.parametrize("picture", PICTURES)
def test_a_picture_looks_as_it_did(canvas, picture, tmp_path):
    (new := tmp_path / f"{picture}.png").write_bytes(screenshot(canvas, drawn(picture)))
    assert layout_faults(canvas) == []
    old = SCREENSHOTS / new.name
    assert differing_pixels(new.read_bytes(), old.read_bytes()) <= MOST_PIXELS, f"See {new}"


def test_the_comparison_sees_one_lost_link(canvas):
    figure = drawn("network")
    links = next(trace for trace in figure.data if trace.mode == "lines")
    links.x = [None] * 10 + list(links.x[10:])
    old = (SCREENSHOTS / "network.png").read_bytes()
    assert differing_pixels(screenshot(canvas, figure), old) > MOST_PIXELS


@pytest.fixture(scope="module")
def dataset(server, small):
    return Workspace(server.workspace).save_dataset(small)


def test_a_picture_is_one_click_from_the_models_page_and_leads_its_own(page, dataset):
    page.goto(f"/models?dataset={dataset}")
    page.get_by_role("link", name="The credit-risk network").click()
    graph = card(page, "graph")
    assert graph.bounding_box()["y"] < 400
    assert page.evaluate("document.documentElement.scrollHeight") <= 2700
    node = graph.locator(".scatterlayer .trace:has(.textpoint) .point").first
    node.click(force=True)
    expect(field(graph, "Neighbours of")).not_to_have_value("All")

    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.get_by_role("button", name="Copy as Python").click()
    expect(page.get_by_text("Copied")).to_be_visible()
    assert "'credit-network', data, preset='monitor'" in page.evaluate(
        "navigator.clipboard.readText()"
    )


def test_entries_are_taken_as_typed_and_outlast_a_preset_and_a_finished_job(page, server, dataset):
    page.goto(f"/models?dataset={dataset}&model=spatial-lag")
    page.get_by_text("Advanced settings").click()
    typed = {"Last date": "03/04/2023", "Seed": "1,000", "Placebo draws": "0"}
    for label, text in typed.items():
        field(page, label).clear()
        field(page, label).press_sequentially(text)
    choose(page, "Preset", "As published")
    expect(page.locator(".preset")).to_contain_text("The published specification")
    for label, text in (typed | {"Seed": "1000"}).items():
        expect(field(page, label)).to_have_value(text)
    run = page.get_by_role("button", name="Run", exact=True)
    run.click()
    expect(page.get_by_role("alert")).to_contain_text("2023-03-04 or 2023-04-03")

    field(page, "Last date").clear()
    field(page, "Last date").press_sequentially("31/03/2023")
    with page.expect_request(lambda sent: "run-model.n_clicks" in (sent.post_data or "")):
        run.click()
    field(page, "First date").fill("202")
    expect(page.get_by_role("link", name="Open its results")).to_be_visible()
    expect(field(page, "First date")).to_have_value("202")
    latest = Workspace(server.workspace).runs(dataset)[0]
    assert latest.requested == {"end": "2023-03-31", "seed": 1000, "placebo": 0}
