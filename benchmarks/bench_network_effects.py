"""Network effects: the grid against the `particles` library, the whole fit, and planted paths."""

import numpy as np
import particles
from particles import distributions, state_space_models

from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.network_effects import MODEL
from contagion_monitor.engine.models.network_effects.kernel.grid import GridPass
from contagion_monitor.engine.models.network_effects.kernel.search import Parameters
from contagion_monitor.engine.models.network_effects.simulation import Process, Simulated, simulate
from tests.engine.models.network_effects.twins import panel_of, recovery

from .harness import measure, report

BOTH = (True, True)
RHO, LAMBDA = Process(0.4, 0.5, 0.98), Process(0.2, 0.7, 0.98)
SEEDS = 12


class Moves(distributions.ProbDist):
    """The density of one date's moves for each particle, from the model's matrices."""

    def __init__(self, made: Simulated, explained: np.ndarray, states: np.ndarray) -> None:
        self.made, self.explained, self.intensities = made, explained, np.tanh(states / 2)

    def logpdf(self, y: np.ndarray) -> np.ndarray:
        sigma = self.made.sigma
        structural, residual = (
            np.eye(len(y)) - self.intensities.T[..., None, None] * self.made.weights
        )
        errors = (residual @ (structural @ y - self.explained)[..., None])[..., 0] / sigma
        jacobian = np.linalg.slogdet(residual @ structural)[1]
        return jacobian - 0.5 * (errors**2 + np.log(2 * np.pi * sigma**2)).sum(axis=1)


class Peer(state_space_models.StateSpaceModel):
    mean = 2 * np.arctanh([RHO.median, LAMBDA.median])
    spread = np.array([RHO.spread, LAMBDA.spread])
    persistence = np.array([RHO.persistence, LAMBDA.persistence])

    def PX0(self):
        return distributions.MvNormal(self.mean, cov=np.diag(self.spread**2))

    def PX(self, t, xp):
        variance = self.spread**2 * (1 - self.persistence**2)
        centre = self.mean + self.persistence * (xp - self.mean)
        return distributions.MvNormal(centre, cov=np.diag(variance))

    def PY(self, t, xp, x):
        return Moves(self.made, self.explained[t], x)


def fit(made: Simulated, **settings):
    return estimate("network-effects", made.dataset, made.settings | {"dynamic": True} | settings)


def against_particles() -> None:
    made = simulate(RHO, LAMBDA)
    panel = panel_of(made.dataset, **made.settings)
    states = np.column_stack([Peer.mean, Peer.spread, -np.log(1 - Peer.persistence)]).ravel()
    at = Parameters(states, np.inf, made.sigma, np.insert(made.beta, 0, 0, axis=1).ravel())
    model = Peer(made=made, explained=panel.fitted(at.beta))

    def peer_pass() -> float:
        run = particles.SMC(state_space_models.Bootstrap(model, list(panel.y)), N=200)
        run.run()
        return run.logLt

    np.random.seed(0)  # noqa: NPY002 - the library draws from the global generator
    noisy = np.array([peer_pass() for _ in range(8)])  # which also compiles its resampling
    peer = measure(peer_pass, 3)
    ours = measure(lambda: GridPass(panel, at, BOTH, 31).loglik, 10)
    exact, noise = GridPass(panel, at, BOTH, 101).loglik, noisy.std(ddof=1)
    # The log of an unbiased estimate is low by half its variance.
    gap = noisy.mean() + noise**2 / 2 - ours.value
    assert abs(gap) < 2 * noise and abs(ours.value - exact) < noise / 4
    agreement = (
        f"log-likelihood {abs(gap):.1f} apart; its noise is {noise:.1f}, "
        f"the grid's error {abs(ours.value - exact):.2f}"
    )
    name = "particles, 200 particles"
    report("Dynamic likelihood, 22 × 633", ours, "50×", name, peer, agreement)

    whole = measure(lambda: fit(made).converged, 2)
    assert whole.value
    report(
        "Whole dynamic fit, 22 × 633 × 17 regressors, Gaussian, with all tables and the placebo",
        whole,
        "5 s; 3 passes",
        f"one pass of {name}",
        peer,
        f"takes {whole.seconds / peer.seconds:.1f} passes",
    )


def planted_paths() -> None:
    found, swings, varying = [], [], 0
    for seed in range(SEEDS):
        made = simulate(RHO, LAMBDA, nu=6.0 if seed % 2 else np.inf, seed=seed)
        result = fit(made, placebo=0)
        assert result.converged
        multiplier = 1 / (1 - made.rho) / (1 - made.lam)
        planted = {"rho": made.rho, "lambda": made.lam, "multiplier": multiplier}
        found.append([recovery(result, name, path) for name, path in planted.items()])
        flat = fit(simulate(Process(0.4), Process(0.2), seed=seed), placebo=0)
        paths = flat.series[flat.series["name"].isin(["rho", "lambda"])]
        swings.append(paths.groupby("name")["value"].std().max())
        varying += "does not clearly change" not in MODEL.summarise(flat).found
    correlations, coverage = np.transpose(found)
    assert (
        correlations.mean(axis=1).min() > 0.85 and np.abs(coverage.mean(axis=1) - 0.9).max() < 0.04
    )
    for name, fits, covered in zip(("ρ", "λ", "multiplier"), correlations, coverage, strict=True):
        report(
            f"Planted persistent {name}, 22 × 633, {SEEDS} seeds",
            f"correlation {fits.mean():.2f} (lowest {fits.min():.2f}); "
            f"the 90% bands cover {covered.mean():.0%}",
            "above 0.85; about 90%",
        )
    report(
        f"Planted constant intensities, {SEEDS} seeds",
        f"paths' standard deviation at most {max(swings):.3f}; {varying} called time-varying",
        "flat",
    )


if __name__ == "__main__":
    against_particles()
    planted_paths()
