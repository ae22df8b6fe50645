import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp

from contagion_monitor.engine.models.credit_network.kernel.pricing import (
    FLAT,
    Dynamics,
    cds_spreads,
)

TENORS = (1, 2, 3, 5, 7, 10)
SOVEREIGN, OWN = Dynamics(0.4 * 0.03, 0.4, 0.12), Dynamics(0.7 * 0.025, 0.7, 0.09)
SPREADS = [163.239, 183.628, 197.349, 213.715, 222.581, 229.805]
dynamics = st.builds(Dynamics, st.floats(0, 0.05), st.floats(-0.5, 3), st.floats(0.01, 0.5))


def two_factor_spreads():
    return cds_spreads(TENORS, OWN, 0.01, SOVEREIGN, 0.02, gamma=0.6, rate=0.02)


def quantlib_survival(time):
    """Scaling a square-root process by gamma scales its mean by gamma and its variance too."""
    sovereign = ql.CoxIngersollRoss(0.6 * 0.02, 0.6 * 0.03, 0.4, 0.12 * 0.6**0.5)
    own = ql.CoxIngersollRoss(0.01, 0.025, 0.7, 0.09)
    return sovereign.discountBond(0, time, 0.6 * 0.02), own.discountBond(0, time, 0.01)


def test_reference_values():
    assert SOVEREIGN.survival(0.02, 5, gamma=0.6) == pytest.approx(0.9265425586, abs=1e-10)
    np.testing.assert_allclose(two_factor_spreads(), SPREADS, atol=6e-4)


@pytest.mark.parametrize("time", [0.25, 1, 5, 10, 30])
def test_survival_agrees_with_quantlib(time):
    ours = SOVEREIGN.survival(0.02, time, 0.6), OWN.survival(0.01, time)
    np.testing.assert_allclose(ours, quantlib_survival(time), rtol=1e-11)


def test_spreads_agree_with_quantlibs_swap_engine():
    """QuantLib pays weekly premiums with accrual, which is nearly the continuous leg."""
    today, count = ql.Date(2, 1, 2006), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    days = range(0, 3700, 5)
    curve = ql.SurvivalProbabilityCurve(
        [today + day for day in days],
        [1.0, *(float(np.prod(quantlib_survival(day / 365))) for day in days[1:])],
        count,
    )
    rates = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.02, count))
    engine = ql.MidPointCdsEngine(ql.DefaultProbabilityTermStructureHandle(curve), 0.4, rates)
    theirs = []
    for tenor in TENORS:
        schedule = ql.MakeSchedule(today, today + 365 * tenor, ql.Period(1, ql.Weeks))
        swap = ql.CreditDefaultSwap(ql.Protection.Buyer, 1, 0.01, schedule, ql.Unadjusted, count)
        swap.setPricingEngine(engine)
        theirs.append(1e4 * swap.fairSpread())
    np.testing.assert_allclose(two_factor_spreads(), theirs, rtol=1e-3)


def test_spreads_agree_with_a_monte_carlo_of_the_two_processes():
    rng, paths, dt = np.random.default_rng(0), 20_000, 1 / 24

    def exact_step(x, process):
        scale = process.volatility**2 * -np.expm1(-process.reversion * dt) / (4 * process.reversion)
        freedom = 4 * process.drift / process.volatility**2
        centre = x * np.exp(-process.reversion * dt) / scale
        return scale * rng.noncentral_chisquare(freedom, centre)

    sovereign, own = np.full(paths, 0.02), np.full(paths, 0.01)
    alive, protection, annuity, found = np.ones(paths), 0, 0, {}
    for step in range(1, 241):
        before = 0.6 * sovereign + own
        sovereign, own = exact_step(sovereign, SOVEREIGN), exact_step(own, OWN)
        left = alive * np.exp(-(before + 0.6 * sovereign + own) * dt / 2)
        discount = np.exp(-0.02 * (step - 0.5) * dt)
        protection = protection + discount * (alive - left)
        annuity, alive = annuity + discount * (alive + left) * dt / 2, left
        ratio = protection.mean() / annuity.mean()
        error = (protection - ratio * annuity).std() / annuity.mean() / paths**0.5
        found[step] = 6000 * ratio, 6000 * error
    simulated, errors = np.transpose([found[24 * tenor] for tenor in TENORS])
    assert errors.max() < 0.5
    assert (np.abs(two_factor_spreads() - simulated) < 3 * errors).all()


@given(dynamics, st.floats(0.01, 1), st.floats(0.1, 10))
def test_closed_form_solves_the_riccati_equations(process, gamma, time):
    def slopes(_, terms):
        b = terms[1]
        return [process.drift * b, process.volatility**2 * b**2 / 2 - process.reversion * b - gamma]

    solved = solve_ivp(slopes, (0, time), [0, 0], rtol=1e-10, atol=1e-12).y[:, -1]
    terms = process.loadings(time, gamma)
    np.testing.assert_allclose(terms[:2], solved, rtol=1e-6, atol=1e-9)
    np.testing.assert_allclose(terms[2:], -np.array(slopes(0, solved)), rtol=1e-5, atol=1e-7)


@given(dynamics, st.floats(0.001, 1), st.floats(-0.02, 0.1))
def test_quadrature_agrees_with_adaptive_integration(process, intensity, rate):
    def alive(time):
        return np.exp(-rate * time) * process.survival(intensity, time)

    annuities = np.array([quad(alive, 0, tenor)[0] for tenor in TENORS])
    protection = 1 - alive(np.array(TENORS)) - rate * annuities  # by parts
    np.testing.assert_allclose(
        cds_spreads(TENORS, process, intensity, rate=rate), 6000 * protection / annuities, rtol=2e-4
    )


@pytest.mark.parametrize("hazard", [1e-5, 0.02, 2.5, 400])
def test_a_flat_hazard_is_never_capped(hazard):
    spreads = cds_spreads(TENORS, FLAT, hazard, rate=-0.01, recovery=0.25)
    np.testing.assert_allclose(spreads, 7500 * hazard, rtol=1e-6)
