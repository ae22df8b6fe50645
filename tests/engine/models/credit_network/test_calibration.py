from dataclasses import astuple

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.optimize import least_squares

from contagion_monitor.engine.models.credit_network.kernel.calibration import (
    Curves,
    Market,
    calibrate,
)
from contagion_monitor.engine.models.credit_network.kernel.pricing import (
    Dynamics,
    cds_spreads,
    quadrature,
)
from contagion_monitor.engine.models.credit_network.kernel.sensitivity import (
    Sensitivity,
    changes,
    curve_comovement,
    pooled,
)

TENORS = (1.0, 2.0, 3.0, 5.0, 7.0, 10.0)
SOVEREIGN = Dynamics(0.004, 0.15, 0.1)


def curves_of(spreads, factor=None):
    discount = -0.02 * np.outer(quadrature(TENORS)[0], np.ones(len(spreads)))
    factor = np.zeros(len(spreads)) if factor is None else factor
    return Curves(Market(TENORS, discount, 0.4), spreads.T, factor, SOVEREIGN)


@pytest.mark.parametrize(
    "truth", [Dynamics(0.015, 0.6, 0.1), Dynamics(0.002, -0.25, 0.2), Dynamics(0.003, 0, 0.15)]
)
def test_exact_curves_give_back_dynamics_gamma_and_intensities(truth):
    own, factor = np.random.default_rng(0).uniform(0.002, 0.08, (2, 60))
    spreads = cds_spreads(TENORS, truth, own, SOVEREIGN, factor, 0.6, 0.02)
    found = calibrate(curves_of(spreads, factor), 0.5, free_gamma=True)
    assert found.converged and found.gamma == pytest.approx(0.6, abs=1e-3)
    np.testing.assert_allclose(astuple(found.dynamics), astuple(truth), atol=1e-3)
    np.testing.assert_allclose(found.intensity, own, atol=1e-4)


def test_agrees_with_least_squares_over_parameters_and_every_days_intensity_at_once():
    rng = np.random.default_rng(1)
    own = np.append(rng.uniform(0.005, 0.1, 18), [-0.002, -0.003])
    spreads = cds_spreads(TENORS, Dynamics(0.004, -0.1, 0.2), own, rate=0.02)
    spreads += rng.normal(0, 3, spreads.shape)
    spreads[::3, 1] = np.nan

    def errors(x):
        return np.nan_to_num(
            cds_spreads(TENORS, Dynamics(*x[:3]), x[3:], rate=0.02) - spreads
        ).ravel()

    lowest = [0, -1, *np.zeros(21)]
    start = [0.01, 0.2, 0.1, *np.full(20, 0.02)]
    twin = least_squares(errors, start, bounds=(lowest, np.inf), x_scale="jac", ftol=1e-12)
    found = calibrate(curves_of(spreads))
    assert np.nansum((found.fitted.T - spreads) ** 2) == pytest.approx(2 * twin.cost, rel=1e-5)
    np.testing.assert_allclose(found.intensity, twin.x[3:], atol=1e-5)
    assert (found.intensity[-2:] == 0).all()


def test_no_other_start_fits_real_curves_better(curves):
    tenors = [f"{tenor:g}Y" for tenor in TENORS]
    for bank in ("Bank of America", "Commerzbank"):
        spreads = np.column_stack([curves.wide("cds", tenor)[bank] for tenor in tenors])[::8]
        given = curves_of(spreads)
        starts = [None, *(np.array([1, a, b]) for a in (-0.6, 1.5) for b in (0.002, 0.3))]
        fits = [calibrate(given, start=start) for start in starts]
        misses = [np.sqrt(np.nanmean((fit.fitted.T - spreads) ** 2)) for fit in fits]
        assert misses[0] <= min(misses) * 1.0001


def test_one_tenor_is_weighted_least_squares_with_newey_west_errors():
    rng = np.random.default_rng(2)
    factor = 100 + rng.standard_normal((400, 1)).cumsum(axis=0)
    bank = 80 + 0.7 * factor + rng.standard_t(4, (400, 1)).cumsum(axis=0)
    found = curve_comovement(bank, changes(factor), bank[:, 0]).regress()
    y, x = (np.diff(values[:, 0]) / np.sqrt(bank[:-1, 0]) for values in (bank, factor))
    options = {"maxlags": 5, "use_correction": True}
    peer = sm.OLS(y, sm.add_constant(x)).fit(cov_type="HAC", cov_kwds=options)
    np.testing.assert_allclose(astuple(found), [peer.params[1], peer.bse[1], peer.rsquared])


def test_noise_in_the_sovereigns_quotes_does_not_pull_gamma_to_zero():
    rng = np.random.default_rng(3)
    factor = 500 + rng.standard_normal((4000, 1)).cumsum(axis=0)
    bank = 100 + 0.8 * factor + rng.normal(0, 1, (4000, 6))
    moves = changes(factor + rng.normal(0, 1, (4000, 6)))
    found = curve_comovement(bank, moves, bank[:, 3]).regress()
    # Least squares on the mean of the tenors would give 0.6.
    assert abs(found.gamma - 0.8) < 3 * found.std_error < 0.08


def test_two_estimates_of_gamma_are_weighted_by_precision():
    both = pooled(Sensitivity(0.5, 0.1, 0.2), 0.6, 0.05)
    np.testing.assert_allclose(astuple(both), [0.58, 0.002**0.5, 0.2], atol=3e-4)
