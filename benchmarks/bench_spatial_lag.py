"""The spatial lag model against spreg, its GARCH against arch, and how honest its tests are."""

from functools import partial

import numpy as np
from arch import arch_model
from scipy.special import stdtrit

from contagion_monitor.engine.data.derived.equity import log_returns
from contagion_monitor.engine.data.derived.garch import fit_garch
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.spatial_lag.simulation import random_network, simulate
from contagion_monitor.engine.networks.placebo import beats_placebos
from contagion_monitor.engine.simulated import demo
from tests.engine.models.spatial_lag.arrays import correlations, ml_lag, ours, panel_fe_lag, planted

from .harness import measure, report

BETA = (1.0, -0.5, 0.3, 0.2, -0.1)
AGREEMENT = 1e-5


def one_fit(arrays):
    """From raw arrays to classical standard errors, which is what spreg computes."""
    fit, _ = ours(arrays)
    return np.append(fit.beta, fit.rho), fit.loglik


def against_spreg(work, arrays, peer_name, peer, goal):
    mine, theirs = measure(partial(one_fit, arrays), 30), measure(peer(arrays), 3)
    gap = max(np.abs(mine.value[0] - theirs.value[0]).max(), abs(mine.value[1] - theirs.value[-1]))
    assert gap < AGREEMENT, gap
    report(work, mine, goal, peer_name, theirs, f"ρ, β and log-likelihood to {gap:.0e}")


def garch_against_arch(dataset):
    returns = (100 * log_returns(dataset.wide("prices"))).iloc[1:].to_numpy().T

    def by_arch():
        models = (arch_model(series, mean="Zero", rescale=False) for series in returns)
        return np.array([model.fit(disp="off").loglikelihood for model in models])

    mine = measure(lambda: np.array([fit_garch(series).loglik for series in returns]), 3)
    theirs = measure(by_arch, 3)
    gap = np.abs(mine.value - theirs.value).max()
    assert gap < 1e-3, gap
    work = f"GARCH(1,1), {len(returns)} banks × {returns.shape[1]:,} days"
    report(work, mine, "faster than arch", "arch", theirs, f"log-likelihood to {gap:.0e}")


def whole_run(work, dataset, goal):
    def run():
        return estimate("spatial-lag", dataset)

    measured = measure(run, 2)
    assert measured.value.converged
    report(f"Spatial lag with 99 placebos, {work}", measured, goal)


def coverage(runs=1000):
    """Of the 90% interval of ρ, with errors ten times as large in a tenth of the months."""
    hits = {"clustered": 0, "classical": 0}
    for seed in range(runs):
        arrays = planted(17, 72, 0.4, seed, make=correlations)
        turbulent = np.random.default_rng([1, seed]).standard_normal((7, 17))
        arrays.y[:7] += 10 * turbulent @ np.linalg.inv(np.eye(17) - 0.4 * arrays.weights[0]).T
        for kind in hits:
            fit, spread = ours(arrays, kind)
            hits[kind] += (
                abs(fit.rho - 0.4) <= stdtrit(spread.degrees, 0.95) * spread.std_errors[-1]
            )
    assert hits["clustered"] / runs > 0.83
    found = ", ".join(f"{kind} {count / runs:.0%}" for kind, count in hits.items())
    report(f"Spatial lag, coverage of ρ in {runs:,} samples with a crisis", found, "90%")


def placebo_verdicts(runs=60):
    def share(**truth):
        results = (
            estimate("spatial-lag", simulate(seed=seed, **truth), {"placebo": 19, "seed": seed})
            for seed in range(runs)
        )
        return np.mean([beats_placebos(result.tables["placebo"]) for result in results])

    spillover, common = share(rho=0.3), share(rho=0.0, common=1.0)
    assert spillover > 0.9 and common < 0.1
    found = f"{spillover:.0%} with spillover, {common:.0%} with a common shock alone"
    report(f"Spatial lag, network beats its placebos in {runs} samples", found, "all; at most 5%")


def main():
    paper = planted(17, 72, 0.4, 0, n_networks=72, make=correlations, beta=BETA)
    against_spreg("Spatial lag, 17 × 72, dated networks", paper, "spreg ML_Lag", ml_lag, "100×")
    for kind, make in (("correlation", correlations), ("sparse directed", random_network)):
        arrays = planted(120, 240, 0.4, 0, make=make, beta=BETA)
        work = f"Spatial lag, 120 × 240, one {kind} network"
        against_spreg(work, arrays, "spreg Panel_FE_Lag", panel_fe_lag, "20×")

    garch_against_arch(demo())
    whole_run("17 banks × 6 years", demo(n_banks=17, years=6), "under 1 s")
    coverage()
    placebo_verdicts()


if __name__ == "__main__":
    main()
