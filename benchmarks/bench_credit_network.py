"""The credit-risk network: speed at the paper's size, the lasso against its peers, and recovery."""

import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np
from sklearn.covariance import graphical_lasso
from sklearn.exceptions import ConvergenceWarning

from contagion_monitor.engine.common.tables import Z_90
from contagion_monitor.engine.contract.result import Result
from contagion_monitor.engine.models.credit_network.kernel.lasso import lasso_path
from contagion_monitor.engine.models.credit_network.simulation import (
    Simulated,
    planted_partials,
    simulate,
)
from contagion_monitor.engine.models.fitting import estimate

from .harness import Measured, measure, report

MODEL = "credit-network"
BANKS, DAYS, PENALTIES = 71, 2000, 30
LASSO = f"Lasso path, {BANKS} banks, {PENALTIES} penalties"
# R gets the best of three runs each with cold and with warm starts.
R_PATH = """
library(glasso)
setwd(commandArgs(TRUE)[1])
penalties <- scan("penalties.txt", quiet = TRUE)
s <- as.matrix(read.table("sample.txt"))
path <- function(warm) {
  fit <- NULL
  lapply(penalties, function(rho) {
    fit <<- if (warm && !is.null(fit))
      glasso(s, rho, penalize.diagonal = FALSE, start = "warm", w.init = fit$w, wi.init = fit$wi)
    else glasso(s, rho, penalize.diagonal = FALSE)
    fit$wi
  })
}
seconds <- Inf
for (warm in rep(c(FALSE, TRUE), 3)) seconds <- min(seconds, system.time(found <- path(warm))[3])
writeBin(c(seconds, sum(gc()[, 6]), unlist(found)), "path.bin")
"""


def scores(system: Simulated, result: Result) -> tuple[float, np.ndarray, np.ndarray]:
    """F1 of the links, and each gamma's error and standard error."""
    pairs = result.links[["source", "target"]].to_numpy()
    planted = np.array([system.partials.at[a, b] != 0 for a, b in pairs])
    found = result.links["significant"].to_numpy(bool)
    gamma = result.parameters.query("name == 'gamma'").set_index("entity")
    f1 = 2 * (found & planted).sum() / (found.sum() + planted.sum())
    return f1, (gamma["estimate"] - system.gamma).abs().to_numpy(), gamma["std_error"].to_numpy()


def papers_size() -> None:
    system = simulate(BANKS, DAYS, n_sovereigns=10)
    ours = measure(lambda: scores(system, estimate(MODEL, system.dataset)))
    f1, errors, _ = ours.value
    assert f1 > 0.9 and errors.max() < 0.1
    report(
        f"Credit network, {BANKS} banks, 10 sovereigns, 6 tenors, {DAYS:,} days",
        ours,
        "30 s, 1 GB",
        agreement=f"F1 {f1:.2f}; γ within {errors.max():.2f}",
    )


def lasso() -> None:
    rng = np.random.default_rng(0)
    root = np.linalg.cholesky(np.linalg.inv(np.eye(BANKS) - planted_partials(BANKS, 2.5, rng)))
    sample = np.corrcoef(root @ rng.standard_normal((BANKS, DAYS)))
    weights = 1 - np.eye(BANKS)
    penalties = np.abs(sample * weights).max() * np.geomspace(1, 0.01, PENALTIES)

    def path() -> np.ndarray:
        solutions = list(lasso_path(sample, weights, penalties))
        assert all(solution.converged for solution in solutions)
        return np.array([solution.precision for solution in solutions])

    def learn(**options: float) -> np.ndarray:
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            return np.array([graphical_lasso(sample, p, **options)[1] for p in penalties])

    ours = measure(path, repeat=5)
    # On its defaults scikit-learn runs out of iterations at some penalties. Tuned, it does not.
    peers = [
        ("scikit-learn", "15×", measure(learn, repeat=2)),
        ("scikit-learn, `enet_tol=1e-6`", "", measure(lambda: learn(enet_tol=1e-6), repeat=3)),
    ]
    if glasso := r_path(sample, penalties):
        peers.append(("R `glasso`", "level", glasso))
    else:
        report(LASSO, ours, "level", "R `glasso`", agreement="not run: R or glasso is absent")
    for name, goal, peer in peers:
        gap = np.abs(ours.value - peer.value).max()
        assert gap < 5e-3, f"{name} differs by {gap}"
        report(LASSO, ours, goal, name, peer, f"precision matrices within {gap:.0e}")


def r_path(sample: np.ndarray, penalties: np.ndarray) -> Measured | None:
    """Timed inside R, so that its start-up does not count. Memory is that of R's heap."""
    probe = ["Rscript", "-e", "library(glasso)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        return None
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savetxt(folder / "sample.txt", sample)
        np.savetxt(folder / "penalties.txt", penalties)
        (folder / "path.R").write_text(R_PATH)
        subprocess.run(["Rscript", folder / "path.R", folder], check=True, timeout=120)
        numbers = np.fromfile(folder / "path.bin")
    return Measured(numbers[2:].reshape(-1, *sample.shape), numbers[0], numbers[1])


def recovery(seeds: int = 10) -> None:
    work = f"Credit network, 24 banks × 750 days, {seeds} seeds"
    for noise in (0.5, 2):
        systems = [simulate(noise=noise, seed=seed) for seed in range(seeds)]
        found = [scores(s, estimate(MODEL, s.dataset, {"bootstrap": 0})) for s in systems]
        f1, errors, std_errors = map(np.array, zip(*found, strict=True))
        assert noise > 0.5 or f1.min() > 0.9
        report(
            f"{work}, quote noise {noise:g} bp",
            f"F1 {f1.mean():.2f}, lowest {f1.min():.2f}",
            "F1 above 0.9, γ within 0.1" if noise == 0.5 else "",
            agreement=f"{(errors < 0.1).sum()} of {errors.size} γ within 0.1; 90% intervals "
            f"cover {(errors < Z_90 * std_errors).mean():.0%}",
        )
    systems = [simulate(links_a_bank=0, seed=seed) for seed in range(seeds)]
    links = [estimate(MODEL, s.dataset, {"bootstrap": 0}).links["significant"] for s in systems]
    false = np.sum(links, axis=1)
    report(
        f"{work}, independent", f"{false.mean():.1f} links, at most {false.max()}", "almost none"
    )


if __name__ == "__main__":
    papers_size()
    lasso()
    recovery()
