"""Cascades and fire sales beside plain loops, and the stress test."""

import json
from functools import partial
from pathlib import Path
from shutil import which
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from contagion_monitor.components.figures import figure
from contagion_monitor.engine import stress_test
from contagion_monitor.engine.analyses.capital.books import books_of
from contagion_monitor.engine.analyses.capital.market import Market
from contagion_monitor.engine.analyses.capital.remedies import losses_avoided
from contagion_monitor.engine.analyses.capital.stress_test import StressTest
from contagion_monitor.engine.analyses.capital.views import capital_views
from contagion_monitor.engine.analyses.capital.words import verdict
from contagion_monitor.engine.analyses.context import dataset_context
from contagion_monitor.engine.analyses.stress.respond import parse_scenario, respond
from contagion_monitor.engine.balance.sheets import sheets_of
from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.models.cascade.contagion import each_in_turn
from contagion_monitor.engine.models.cascade.settings import CascadeSettings
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.store.workspace import Workspace
from tests.engine.models.cascade.twins import losses_in_turn
from tests.engine.models.fire_sales.twins import threshold
from tests.support.balance import assets_fall, system

from .bench_overlap import BANKS, one_report
from .harness import REAL_DATA, measure, report

N = 500


def cascades() -> None:
    """A fifth of all pairs have a claim, of very unequal size, so that failures do spread."""
    rng = np.random.default_rng(0)
    capital = rng.lognormal(6, 0.7, N)
    shares = rng.lognormal(0, 2, (N, N)) * (rng.random((N, N)) < 0.2) * (1 - np.eye(N))
    shares /= shares.sum(axis=1, keepdims=True)
    cases = [("default", 2.5, "1 s"), ("clearing", 2.5, "5 s")]
    for method, lent, goal in [*cases, ("debtrank", 2.5, "5 s"), ("debtrank", 0.98, "5 s")]:
        claims = lent * capital[:, None] * shares
        assets = 15 * capital + claims.sum(axis=0)
        dataset, values = system(capital, claims, assets=assets), {"method": method}
        sheets = sheets_of(estimate("cascade", dataset))
        ours = measure(partial(each_in_turn, sheets, claims, CascadeSettings(**values)))
        peer = measure(partial(losses_in_turn, method, claims, capital, assets))
        gap = np.abs((ours.value.indirect - peer.value) / capital[:, None]).max()
        assert gap < 1e-8
        work = f"Every bank failed in turn, {N} banks, {method}, spectral radius {lent}"
        report(work, ours, goal, "a plain loop", peer, f"losses {gap:.0e} of capital")
    whole = measure(lambda: estimate("cascade", dataset).n_obs)
    report(f"A whole fit of the default cascade, {N} banks", whole, "")


def fire_sale() -> None:
    dataset = one_report(BANKS)
    held, rng = dataset.table("holdings"), np.random.default_rng(0)
    books, outstanding = (held.groupby(by)["amount"].sum() for by in ("entity", "security"))
    assets = (5 * books).rename("value").reset_index().assign(date=held["date"].iloc[0])
    equity = assets.assign(value=assets["value"] / rng.uniform(15, 30, BANKS))
    markets = {"security": outstanding.index, "daily_volume": 0.05 * outstanding.to_numpy()}
    securities = pd.DataFrame(markets).assign(volatility=0.005)
    dataset = dataset.with_tables({"assets": assets, "equity": equity, "securities": securities})
    name = "120 banks × 240,000 securities, 2.4 million holdings"
    report(
        f"A fit of fire sales, {name}", measure(lambda: estimate("fire-sales", dataset).n_obs), ""
    )

    result, scenario = estimate("fire-sales", dataset), {"shocks": [assets_fall(1)]}
    ours = measure(lambda: respond(result, scenario).table["indirect"].to_numpy())
    sheets = sheets_of(result)

    def plainly() -> np.ndarray:
        dense, left = 0.99 * sheets.holdings.toarray(), sheets.capital - 0.01 * sheets.size
        depth = 0.4 * 20**0.5 * sheets.securities["daily_volume"].to_numpy() / 0.005
        rest = 0.99 * sheets.size - dense.sum(axis=1)
        return 100 * threshold(dense, rest, left, 33, depth)[0] / sheets.capital

    peer = measure(plainly)
    gap = np.abs(ours.value - peer.value).max()
    assert gap < 1e-8 and ours.value.min() > 0
    agreement = f"losses {gap:.0e}% of capital"
    report(f"A fire sale, {name}", ours, "2 s, 2 GB", "a plain loop", peer, agreement)


def on_eba() -> None:
    """A slider's step is the answer, its words and its figure."""
    dataset = read(REAL_DATA / "eba-2020")

    def tried(fall: float) -> StressTest:
        scenario = parse_scenario({"shocks": [assets_fall(fall)]})
        return StressTest(Market(scenario, (), dataset), books_of(dataset))

    def step(fall: float) -> int:
        test = tried(fall)
        chart = next(view for view in capital_views(test) if view.key == "ratios").chart()
        return len(verdict(test, ranged=False) + json.dumps(figure(chart, context, 920)))

    context = dataset_context(dataset)
    step(1)
    for name, work, goal in [
        ("A slider's step on the server", step, "0.1 s with painting"),
        ("Injections ranked", lambda fall: len(losses_avoided(tried(fall))), "1 s"),
    ]:
        timed = (measure(partial(work, fall), 3) for fall in (1, 2, 3, 4))
        report(
            f"{name}, eba-2020, slowest of four shocks", max(timed, key=lambda m: m.seconds), goal
        )


def painted() -> None:
    from playwright.sync_api import sync_playwright

    from tests.browser.conftest import QUIET, serving

    from .bench_browser import sliding

    with (
        sync_playwright() as playwright,
        TemporaryDirectory() as folder,
        serving(Path(folder)) as server,
    ):
        id = Workspace(server.workspace).save_dataset(read(REAL_DATA / "eba-2020"))
        browser = playwright.chromium.launch(executable_path=which("chromium"), args=QUIET)
        page = browser.new_page(base_url=server.url, viewport={"width": 1366, "height": 900})
        waited = sliding(page, f"/stress?dataset={id}", "ratios")
        report("A slider's step until it is painted, eba-2020", waited, "0.1 s")


def national_system(n: int = 4000) -> None:
    """The whole of `stress_test`, with both channels and the remedies, from books in memory."""
    rng = np.random.default_rng(0)
    capital = rng.lognormal(5, 1.2, n)
    assets = capital * rng.uniform(12, 28, n)
    holdings = 0.02 * assets[:, None] * rng.random((n, 40)) * (rng.random((n, 40)) < 0.5)
    claims = np.zeros((n, n))
    borrowers = rng.choice(n, (n, 10), p=capital / capital.sum())
    claims[np.arange(n)[:, None], borrowers] = 0.2 * capital[:, None] * rng.lognormal(0, 1, (n, 10))
    np.fill_diagonal(claims, 0)
    scenario = {"shocks": [assets_fall(4)], "assumptions": {"injection": 100}}
    totals = claims.sum(axis=1), claims.sum(axis=0)
    for name, links in {"reported": {"claims": claims}, "assumed": {"totals": totals}}.items():
        dataset = system(capital, holdings=holdings, assets=assets, **links)
        ours = measure(lambda dataset=dataset: stress_test(dataset, scenario).banks["failed"].sum())
        report(f"A stress test of {n:,} banks, links {name}, {ours.value:,} failures", ours, "10 s")


def main() -> None:
    cascades()
    fire_sale()
    national_system()
    if (REAL_DATA / "eba-2020").exists():
        on_eba()
        painted()


if __name__ == "__main__":
    main()
