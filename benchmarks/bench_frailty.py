"""The frailty model against statsmodels, its lasso on 96 banks, and its error rates."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from contagion_monitor.engine.contract.result import Result
from contagion_monitor.engine.contract.work import Work
from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.frailty.kernel.arrays import Panel
from contagion_monitor.engine.models.frailty.measure import Fit, find_optima
from contagion_monitor.engine.models.frailty.panel import prepare
from contagion_monitor.engine.models.frailty.settings import FrailtySettings
from contagion_monitor.engine.notes import Notes
from tests.engine.models.frailty.systems import (
    EIGHT_BANKS,
    PLANTED,
    changes,
    fitted,
    found,
    matrix,
    planted_links,
)
from tests.engine.models.frailty.twins import eight_banks_demeaned, peer_model, published_parameters

from .harness import REAL_DATA, measure, report

SEEDS = range(100, 130)
_PERCENT = 100  # the peer's search does better on returns in percent


def against_statsmodels() -> None:
    us = read(REAL_DATA / "us-financials.xlsx")
    result = estimate("frailty", us, EIGHT_BANKS)
    demeaned = eight_banks_demeaned(us, result)
    gap = abs(peer_model(demeaned).loglike(published_parameters(result)) - result.loglik)
    assert gap < 1e-6, gap

    def peer_fit() -> float:
        model = peer_model(_PERCENT * demeaned)
        model.ssm.tolerance = 1e-19  # its default, which lets the filter take its short cut
        with warnings.catch_warnings(action="ignore"):
            return float(model.fit(disp=False).llf + demeaned[1:].size * np.log(_PERCENT))

    settings = FrailtySettings(**EIGHT_BANKS)
    prepared = prepare(us, settings, result.settings["dependent"], Notes())

    def search() -> None:
        empty = Fit(prepared, Panel(prepared.y.to_numpy()), "ml", [], [], None, None)
        fit = find_optima(empty, 1, settings, Work())
        assert fit.converged and abs(fit.loglik - result.loglik) < 1e-6

    peer = measure(peer_fit)
    assert result.loglik >= peer.value - 1e-6
    agreement = (
        f"its log-likelihood at our estimate differs by {gap:.0e}; "
        f"its own fit stops {result.loglik - peer.value:,.1f} lower"
    )
    # The peer is given aligned arrays, as the first row is.
    for work, run in (
        ("all starts and errors", search),
        (
            "also alignment, forecasts and tables",
            lambda: estimate("frailty", us, EIGHT_BANKS).loglik,
        ),
    ):
        title, name = f"Frailty, 8 banks × 1,557 days, {work}", "statsmodels `DynamicFactor.fit`"
        report(title, measure(run, repeat=5), "100×", name, peer, agreement)


def lasso_on_96_banks() -> None:
    dataset = read(REAL_DATA / "exports" / "global-bank-volatility.csv", kind="covariates")
    banks = [name for name in dataset.entities.index if not name.endswith("_b")]  # not the bonds

    def run() -> tuple[str, bool, int, int]:
        result = estimate("frailty", dataset, {"dependent": "volatility:log", "entities": banks})
        return result.settings["method"], result.converged, len(result.entities), len(found(result))

    ours = measure(run)
    assert ours.value[:3] == ("lasso", True, 96), ours.value
    report(
        "Frailty lasso, 96 banks × 2,675 days",
        ours,
        "60 s, 1 GB",
        agreement=f"{ours.value[3]} links selected",
    )


def error_rates() -> None:
    for clustering in (False, True):
        kind = "volatility clustering" if clustering else "constant volatility"
        null = _study(lambda seed, c=clustering: changes(seed, clustering=c))
        false = sum(len(found(result)) for result in null)
        assert false <= 0.005 * 100 * len(SEEDS), false
        trapped = sum(result.tables["optima"]["loglik"].idxmax() > 0 for result in null)
        report(
            f"Frailty, no contagion, φ = 0.6, {kind}, {len(SEEDS)} systems of 10 × 3,000",
            f"{false} of {100 * len(SEEDS):,} links significant",
            "hardly any",
            agreement=f"a rival had the higher likelihood in {trapped}",
        )

        planted = _study(lambda seed, c=clustering: changes(seed, planted_links(), clustering=c))
        hits = sum(len(found(result) & PLANTED) for result in planted)
        false = sum(len(found(result) - PLANTED) for result in planted)
        errors = [(matrix(r) - planted_links()) / matrix(r, "std_error") for r in planted]
        assert hits >= 0.9 * len(PLANTED) * len(SEEDS) and false <= 0.1 * hits, (hits, false)
        report(
            f"Frailty, planted links of 0.25, {kind}, {len(SEEDS)} systems",
            f"{hits} of {len(PLANTED) * len(SEEDS)} found, {false} false",
            "found, in the right direction",
            agreement=f"90% intervals cover {np.mean(np.abs(errors) < 1.645):.1%}",
        )


def _study(system: Callable[[int], Any]) -> list[Result]:
    return [fitted(system(seed)) for seed in SEEDS]


if __name__ == "__main__":
    if REAL_DATA.exists():
        against_statsmodels()
        lasso_on_96_banks()
    else:
        report("Frailty on market data", f"skipped: needs {REAL_DATA}", "")
    error_rates()
