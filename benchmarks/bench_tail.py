"""The tail model: Merton's equations against fsolve, the largest system, and planted routes."""

import numpy as np
import pandas as pd

from contagion_monitor.engine.data.derived.distance import VOLATILITY_WINDOW, rolling_volatility
from contagion_monitor.engine.data.derived.equity import log_returns
from contagion_monitor.engine.data.derived.merton import solve_merton
from contagion_monitor.engine.data.discounting import zero_rates
from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.data.sample import Sample
from contagion_monitor.engine.data.selection import Selection
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.notes import Notes
from tests.engine.models.tail.systems import found_links, route, system
from tests.engine.models.tail.twins import merton_by_fsolve

from .harness import REAL_DATA, measure, report

SEEDS = 60


def us_bank_days() -> np.ndarray:
    """Rows of capitalisation, equity volatility, liabilities and the rate."""
    dataset = read(REAL_DATA / "us-financials.xlsx")
    sample = Sample(dataset, Selection(), "market_cap", Notes())
    returns = log_returns(sample.own_dates("prices"))
    volatility = rolling_volatility(returns, VOLATILITY_WINDOW, 252).loc[sample.dates]
    rate = zero_rates(dataset, sample.dates, 1.0, Notes())
    inputs = np.broadcast_arrays(sample.y, volatility, sample.variable("liabilities"), rate)
    points = np.column_stack([np.ravel(values) for values in inputs])
    return points[np.isfinite(points).all(axis=1)]


def distance_against_fsolve() -> None:
    points = us_bank_days()
    rows = points.tolist()
    ours = measure(lambda: solve_merton(*points.T).distance, repeat=5)
    peer = measure(lambda: np.array([merton_by_fsolve(*row)[0] for row in rows]))
    solved = np.isfinite(peer.value)
    difference = np.abs(ours.value - peer.value)[solved].max()
    assert np.isfinite(ours.value).all() and solved.mean() > 0.99 and difference < 1e-6
    report(
        f"Distance to default, {len(points):,} US bank-days",
        ours,
        "50×",
        "scipy fsolve, one call a point",
        peer,
        f"distances within {difference:.0e}; fsolve fails on {(~solved).sum()}, ours on none",
    )


def planted_and_absent_routes() -> None:
    found = [found_links(estimate("tail", route(seed), {"lag": 1})) for seed in range(SEEDS)]
    hits, backwards = (sum(pair in links for links in found) for pair in (("A", "B"), ("B", "A")))
    others = sum(map(len, found)) - hits
    assert hits == SEEDS and others < 0.02 * 15 * SEEDS
    report(
        f"tail with lag=1, a planted route in {SEEDS} simulations",
        f"found in {hits}, backwards in {backwards}; {others} of {15 * SEEDS} other links marked",
        "that route, and hardly any other",
    )

    links = [estimate("tail", system(0, seed), {"lag": 1}).links for seed in range(SEEDS)]
    alarms = sum(table["significant"].any() for table in links)
    covered = (pd.concat(links)["p_value"] > 0.1).mean()
    assert alarms <= 0.15 * SEEDS and abs(covered - 0.9) < 0.04
    report(
        f"tail with lag=1, no contagion in {SEEDS} simulations",
        f"a link marked in {alarms}; {covered:.0%} of 90% intervals hold zero",
        "5% of simulations; 90%",
    )


if __name__ == "__main__":
    distance_against_fsolve()
    planted_and_absent_routes()
