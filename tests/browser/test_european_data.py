"""From a fresh start to a report on European banks, and each model's own charts on the way."""

import pytest
from playwright.sync_api import expect

from contagion_monitor.engine.store.workspace import Workspace
from tests.browser.driving import (
    card,
    numbers,
    open_tab,
    run_model,
    visit_every_tab,
    wait_for_all_models,
)
from tests.browser.exporting import export_report, pin
from tests.browser.uploading import upload
from tests.support.files import all_text


@pytest.fixture(scope="module")
def dataset(server, europe):
    return Workspace(server.workspace).save_dataset(europe)


def test_from_upload_to_a_report(page, real_data):
    upload(page, *sorted(real_data("europe").glob("*.csv")))
    page.get_by_role("link", name="This week", exact=True).click()
    titles = [pin(card(page, "gauges"))]
    open_tab(page, "Findings")
    page.get_by_role("button", name="Run all models").click()
    wait_for_all_models(page, 10)  # it has no claims for a cascade
    open_tab(page, "Rankings")
    titles.append(pin(card(page, "league")))
    card(page, "league").get_by_role("link", name="Deutsche Bank").click()
    expect(page.locator("h1")).to_have_text("Deutsche Bank")
    titles.append(pin(card(page, "cds")))
    page.get_by_role("link", name="Stress test it").click()
    titles.append(pin(card(page, "response")))

    text = all_text(export_report(page, "Word")[1])
    assert all(title in text for title in titles)
    assert "Deutsche" not in all_text(export_report(page, "HTML", names="Pseudonyms")[1])


def test_intensities_are_drawn_with_the_deutsche_bank_events(page, dataset):
    run_model(
        page, dataset, "network-effects", effects="both", start="2014-01-01", end="2016-06-30"
    )
    chart = card(page, "intensities")
    for words in ("ρ", "λ", "Deutsche Bank loss warning", "Deutsche Bank AT1 statement"):
        expect(chart).to_contain_text(words)
    paths = numbers(chart).dropna(subset="q05")
    movement = paths.groupby("panel")["value"].std()
    assert (movement[["Multiplier", "Structural ρ", "Residual λ"]] > 0.01).all()
    visit_every_tab(page)


def test_frailty_compares_its_three_measures(page, dataset):
    run_model(page, dataset, "frailty")
    open_tab(page, "Matrix")
    assert numbers(card(page, "measure-links"))["panel"].nunique() == 3


def test_the_credit_network_has_four_periods_and_a_penalty_slider(page, server, dataset):
    run_model(page, dataset, "credit-network")
    runs = len(Workspace(server.workspace).runs())
    open_tab(page, "Network")
    assert numbers(card(page, "periods"))["panel"].nunique() == 4
    graph = card(page, "graph")
    chosen, title = len(numbers(graph)), graph.get_attribute("aria-label")
    slider = graph.get_by_role("slider")
    slider.press("End")
    expect(graph).not_to_have_attribute("aria-label", title)
    assert len(numbers(graph)) != chosen
    assert len(Workspace(server.workspace).runs()) == runs


def test_tail_links_countries(page, dataset):
    run_model(page, dataset, "tail")
    open_tab(page, "Matrix")
    assert {"IT", "DE"} <= set(numbers(card(page, "matrix"))["row"])


def test_whole_curves_are_fitted(page, server, curves):
    run_model(page, Workspace(server.workspace).save_dataset(curves), "credit-network")
    visit_every_tab(page)
    open_tab(page, "Diagnostics")
    assert numbers(card(page, "curves"))["x"].nunique() >= 5
