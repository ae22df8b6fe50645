import numpy as np
import pytest
from scipy import stats

from contagion_monitor.engine.analyses.standard import find_view
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.credit_network.kernel.defaults import (
    GAUSSIAN,
    NO_SOVEREIGN,
    System,
    copula_degrees,
    default_probabilities,
    independent_probabilities,
)
from contagion_monitor.engine.models.credit_network.shocks import rank_shares
from tests.engine.models.credit_network.systems import fit, quotes_of, with_quotes


def mean_and_error(samples):
    return samples.mean(axis=-1), samples.std(axis=-1) / np.sqrt(samples.shape[-1])


def alone(hazards):
    size = len(hazards)
    return System(hazards, np.zeros(0), np.eye(0), np.full(size, NO_SOVEREIGN), np.zeros(size))


def alike(size, correlation):
    return correlation + (1 - correlation) * np.eye(size)


def test_independent_banks_are_binomial():
    hazards, chosen, single = np.full(6, 0.1), np.arange(6) < 3, -np.expm1(-0.1)
    exact = [*stats.binom.sf(np.arange(6), 6, single), single**3]
    found = default_probabilities(alone(hazards), np.eye(6), GAUSSIAN, chosen, 0).mean(axis=1)
    np.testing.assert_allclose(found, exact, rtol=1e-6)
    np.testing.assert_allclose(independent_probabilities(hazards, chosen), exact)


def test_a_gaussian_copula_is_vasiceks_integral_far_into_the_tail():
    factor, weights = np.polynomial.hermite_e.hermegauss(120)
    given = stats.norm.cdf((stats.norm.ppf(0.01) + 0.3**0.5 * factor) / 0.7**0.5)
    exact = stats.binom.sf(np.arange(14)[:, None], 19, given) @ weights / weights.sum()
    system = alone(np.full(19, -np.log(0.99)))
    samples = default_probabilities(system, alike(19, 0.3), GAUSSIAN, np.ones(19, bool), 0)
    assert exact[-1] < 1e-5
    np.testing.assert_allclose(samples.mean(axis=1)[:14], exact, rtol=0.05)


def test_a_sovereign_event_hits_its_banks_together():
    gamma = np.array([0.9, 0.5])
    system = System(0.05 + 1.5 * gamma, np.array([1.5]), np.eye(1), np.zeros(2, int), gamma)
    samples = default_probabilities(system, np.eye(2), GAUSSIAN, np.ones(2, bool), 0)
    neither = np.exp(-0.1 - 1.5 * (1 - 0.1 * 0.5))
    both = 1 - np.exp(-system.hazard).sum() + neither
    np.testing.assert_allclose(samples.mean(axis=1), [1 - neither, both, both], rtol=5e-3)


def test_agrees_with_drawing_the_defaults_themselves():
    rng, paths, degrees = np.random.default_rng(1), 200_000, 4
    correlation = np.array([[1, 0.7, 0.2], [0.7, 1, -0.1], [0.2, -0.1, 1]])
    home, gamma = np.array([0, 1, NO_SOVEREIGN]), np.array([0.8, 0.4, 0])
    system = System(np.array([0.2, 0.1, 0.05]), np.array([0.1, 0.2]), alike(2, 0.6), home, gamma)

    blocks = [stats.multivariate_t(shape=m, df=degrees) for m in (correlation, alike(2, 0.6))]
    shares = stats.t.cdf(np.hstack([b.rvs(paths, random_state=rng) for b in blocks]), degrees)
    dead = -np.log(shares[:, :3]) < [0.12, 0.02, 0.05]
    events = (shares[:, 3:, None] > stats.poisson.cdf(range(8), [[0.1], [0.2]])).sum(axis=2)
    dead[:, :2] |= rng.binomial(events, gamma[:2]) > 0
    drawn = np.array([*(dead.sum(axis=1) >= k for k in (1, 2, 3)), dead[:, 0] & dead[:, 2]])

    theirs, their_error = mean_and_error(drawn)
    ours, gaussian = (
        mean_and_error(default_probabilities(system, correlation, tails, home != 1, 0))
        for tails in (degrees, GAUSSIAN)
    )
    margin = 3 * np.hypot(ours[1], their_error)
    assert (np.abs(ours[0] - theirs) < margin).all()
    assert theirs[2] - gaussian[0][2] > 2 * margin[2]


def test_the_stated_error_is_the_spread_between_seeds():
    system, both = alone(np.full(2, 0.05)), np.ones(2, bool)
    runs = [
        mean_and_error(default_probabilities(system, alike(2, 0.5), 5, both, seed)[-1])
        for seed in range(40)
    ]
    means, errors = np.transpose(runs)
    assert means.std(ddof=1) == pytest.approx(errors.mean(), rel=0.3)


@pytest.mark.parametrize("degrees", [4, 8, GAUSSIAN])
def test_the_copulas_degrees_of_freedom_come_back(degrees):
    draws = stats.multivariate_t(shape=alike(10, 0.4), df=degrees).rvs(3000, random_state=0)
    draws[:1000, 0] = np.nan
    assert copula_degrees(rank_shares(np.exp(draws)), alike(10, 0.4)) == degrees


@pytest.mark.parametrize("preset", ["paper", "monitor"])
def test_five_us_banks_default_together_far_more_often_than_independent_ones(us, preset):
    result = fit(us, preset=preset)
    table = result.tables["joint_defaults"].merge(result.tables["joint_default_benchmarks"])
    five = table.iloc[4]
    assert five["independent"] == pytest.approx(2.9e-7, rel=0.02)
    assert 0.02 > five["with_network"] > five["gaussian_copula"] > 100 * five["independent"]
    assert table.iloc[18][["with_network", "gaussian_copula", "difference"]].isna().all()
    assert "Gaussian copula" in set(find_view(result, "joint-defaults").chart().data["series"])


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
