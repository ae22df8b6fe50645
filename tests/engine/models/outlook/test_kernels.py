import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.data.derived.garch import Garch
from contagion_monitor.engine.models.outlook.kernel import paths, variance
from tests.engine.models.outlook import twins

SECTOR = np.array([True, True, True, False])
DYNAMICS = {False: variance.SHARES, True: variance.SPREADS}
BOTH = pytest.mark.parametrize("spreads", DYNAMICS)


def awkward_moves(seed):
    """Fat tails, a jump, a late start and a gap."""
    moves = 0.02 * np.random.default_rng(seed).standard_t(3, (120, 4))
    moves[70, 0], moves[:30, 1], moves[80:90, 2] = 0.9, np.nan, np.nan
    return moves


@BOTH
@pytest.mark.parametrize("seed", range(2))
def test_the_filter_equals_a_plain_loop(seed, spreads):
    moves = awkward_moves(seed)
    found = variance.filtered(moves, SECTOR, 100, DYNAMICS[spreads])
    long_run = (pd.DataFrame(moves) ** 2).ewm(halflife=500, min_periods=10).mean().to_numpy()
    variances = np.full(4, np.nan)
    for row, day in enumerate(range(20, 120)):
        residuals = moves[day] / np.sqrt(variances)
        variances = twins.next_variances(variances, residuals, long_run[day], SECTOR, spreads)
        np.testing.assert_allclose(found.residuals[row], residuals)
        np.testing.assert_allclose(found.variances[row], variances)


def test_a_bank_alone_and_without_jumps_has_the_gjr_variance():
    residuals, garch = np.linspace(-4, 4, 9), Garch(0, 0.03, 0.91, 1, 0, True, gamma=0.09)
    growth = variance.growth(residuals[:, None], np.array([True]), variance.SHARES)
    np.testing.assert_allclose(growth[:, 0], garch.next_variance(np.ones(9), -residuals))


@BOTH
def test_the_paths_equal_a_plain_loop(spreads):
    state = variance.filtered(awkward_moves(0), SECTOR, 100, DYNAMICS[spreads])
    shocks = paths.shocks_from(state.residuals, SECTOR)
    drawn = paths.draw_days(len(shocks), 21, 30, 5, seed=0)
    start = state.variances[-1], state.long_run, SECTOR
    found = paths.simulate_paths(shocks, *start, drawn, DYNAMICS[spreads])
    ends, worst = zip(*(twins.path(shocks, days, *start, spreads) for days in drawn.T), strict=True)
    np.testing.assert_allclose(found.end, ends, atol=1e-5)
    np.testing.assert_allclose(found.worst, worst, atol=1e-5)


def test_days_are_drawn_evenly_and_in_runs():
    drawn = paths.draw_days(50, 21, 5000, 5, seed=1)
    assert np.bincount(drawn.ravel()) / drawn.size == pytest.approx([0.02] * 50, abs=0.002)
    assert (np.diff(drawn, axis=0) % 50 == 1).mean() == pytest.approx(0.8 + 0.2 / 50, abs=0.005)


def test_a_young_bank_falls_with_the_others_on_the_days_before_its_listing():
    random = np.random.default_rng(0)
    residuals = random.normal(size=(1000, 1)) + 0.5 * random.normal(size=(1000, 4))
    residuals[:800, 0] = np.nan
    shocks = paths.shocks_from(residuals, np.ones(4, bool))
    assert np.corrcoef(shocks[:800].T)[0, 1:] == pytest.approx([0.8] * 3, abs=0.07)


@pytest.mark.parametrize("horizon", [1, 2, 5, 21, 40, 41, 126])
def test_the_worst_move_ahead_is_a_rolling_maximum(horizon):
    levels = pd.DataFrame(awkward_moves(0)[60:101])
    expected = (levels.rolling(horizon, min_periods=1).max().shift(-horizon) - levels)[:-horizon]
    np.testing.assert_allclose(paths.worst_ahead(levels.to_numpy(), horizon), expected)
