import numpy as np
import pytest
from scipy.stats import binom

from engine.errors import InputError
from engine.models.credit_network.kernel.defaults import (
    NO_SOVEREIGN,
    Process,
    System,
    default_probabilities,
    held_at,
    integrated,
)
from engine.models.credit_network.kernel.pricing import FLAT, Dynamics
from tests.engine.models.credit_network.systems import fit, quotes_of, with_quotes


def mean_and_error(samples):
    return samples.mean(axis=-1), samples.std(axis=-1) / np.sqrt(samples.shape[-1])


@pytest.mark.parametrize("horizon", [1, 10])
def test_simulated_survival_is_the_closed_form(horizon):
    processes = [
        Process(Dynamics(0.012, 0.4, 0.12), 0.02),
        Process(Dynamics(0.002, -0.27, 0.26), 0.0),  # as fitted to real curves
        held_at(0.03, 0.2, horizon),
    ]
    paths = integrated(processes, np.eye(3), horizon, np.random.default_rng(0))
    found, error = mean_and_error(np.exp(-paths))
    exact = [process.dynamics.survival(process.start, horizon) for process in processes]
    assert (np.abs(found - exact) < 3 * error).all()
    assert exact[2] == pytest.approx(np.exp(-0.03 * horizon))


def test_independent_flat_hazards_are_binomial():
    system = System([Process(FLAT, 0.05)] * 6, [], np.full(6, NO_SOVEREIGN), np.zeros(6))
    found = default_probabilities(system, np.eye(6), np.arange(6) < 3, 2, 0).mean(axis=1)
    single = -np.expm1(-0.1)
    np.testing.assert_allclose(found, [*binom.sf(np.arange(6), 6, single), single**3], rtol=1e-6)


def test_a_sovereign_event_hits_its_banks_together():
    gamma = np.array([0.9, 0.5])
    system = System([Process(FLAT, 0.01)] * 2, [Process(FLAT, 0.3)], np.zeros(2, int), gamma)
    found = default_probabilities(system, np.eye(2), np.ones(2, bool), 5, 0).mean(axis=1)
    each = np.exp(-5 * (0.01 + 0.3 * gamma))
    neither = np.exp(-5 * (0.02 + 0.3 * (1 - 0.1 * 0.5)))
    both = 1 - each.sum() + neither
    np.testing.assert_allclose(found, [1 - neither, both, both], rtol=1e-6)


def test_agrees_with_drawing_the_defaults_themselves():
    rng, paths, steps = np.random.default_rng(1), 60_000, 40
    own, sovereign = Dynamics(0.1, 0.3, 0.4), Dynamics(0.02, 0.2, 0.15)
    home, gamma = np.array([0, 0, NO_SOVEREIGN]), np.array([0.8, 0.4, 0])
    correlation = np.full((3, 3), 0.8) + 0.2 * np.eye(3)

    x, dt = np.full((paths, 3), 0.15), 2 / steps
    state, dead = np.full(paths, 0.05), np.zeros((paths, 3), bool)
    root = np.linalg.cholesky(correlation)
    for _ in range(steps):
        before = np.maximum(x, 0)
        x = x + (0.1 - 0.3 * before) * dt
        x += 0.4 * np.sqrt(before * dt) * (rng.standard_normal((paths, 3)) @ root.T)
        dead |= rng.exponential(size=x.shape) < (before + np.maximum(x, 0)) * dt / 2
        dead |= (rng.random(paths) < state * dt)[:, None] & (rng.random(x.shape) < gamma)
        state = state + (0.02 - 0.2 * state) * dt
        state = np.abs(state + 0.15 * np.sqrt(state * dt) * rng.standard_normal(paths))
    drawn = np.array([*(dead.sum(axis=1) >= k for k in (1, 2, 3)), dead[:, 0] & dead[:, 2]])

    system = System([Process(own, 0.15)] * 3, [Process(sovereign, 0.05)], home, gamma)
    chosen = np.array([True, False, True])
    theirs, their_error = mean_and_error(drawn)
    linked, unlinked = (
        mean_and_error(default_probabilities(system, matrix, chosen, 2, 0))
        for matrix in (correlation, np.eye(3))
    )
    margin = 3 * np.hypot(linked[1], their_error)
    assert (np.abs(linked[0] - theirs) < margin).all()
    assert theirs[2] - unlinked[0][2] > 2 * margin[2]


def test_the_stated_error_is_the_spread_between_seeds():
    system = System([held_at(0.05, 0.3, 1)] * 2, [], np.full(2, NO_SOVEREIGN), np.zeros(2))
    runs = [
        mean_and_error(default_probabilities(system, np.eye(2), np.ones(2, bool), 1, seed)[-1])
        for seed in range(40)
    ]
    means, errors = np.transpose(runs)
    assert means.std(ddof=1) == pytest.approx(errors.mean(), rel=0.3)


def test_expected_defaults_are_those_of_the_planted_system(planted, recovered):
    last, expected = planted.intensities.iloc[-1], 0
    for number, (bank, gamma) in enumerate(planted.gamma.items()):
        state = f"Sovereign {number % 4 + 1:02}"
        survival = planted.dynamics[bank].survival(last[bank], 1)
        expected += 1 - survival * planted.dynamics[state].survival(last[state], 1, gamma)
    table = recovered.tables["joint_defaults"]
    counts = table[table["outcome"] == "at least"]
    np.testing.assert_allclose(
        counts[["with_network", "without_network"]].sum(), expected, rtol=5e-3
    )
    pair = table.iloc[-1]
    assert planted.partials.at[tuple(recovered.settings["default_set"])] > 0.25
    assert pair["difference"] > 3 * pair["difference_error"]


@pytest.mark.parametrize("bank", ["UniCredit", "ING"])
def test_one_banks_probability_is_that_of_its_quote(europe, bank):
    result = fit(europe, start="2018-01-01", default_set=bank.lower(), default_horizon=5)
    row = result.tables["joint_defaults"].iloc[-1]
    quote = europe.wide("cds", "5Y").at[row["date"], bank]
    assert abs(row["with_network"] + np.expm1(-5 * quote / 6000)) < 3 * row["with_network_error"]


def test_a_chosen_set_must_be_quoted_on_the_last_day(small):
    quotes = quotes_of(small.dataset)
    failed = (quotes["entity"] == "Bank 002") & (quotes["date"] > "2006-11-01")
    with pytest.raises(InputError, match=r"default_set names Bank 002.*earlier end"):
        fit(with_quotes(small.dataset, quotes[~failed]), default_set="Bank 001,Bank 002")
    with pytest.raises(InputError, match="Unknown entity 'Bank 99'"):
        fit(small.dataset, default_set="Bank 99")
