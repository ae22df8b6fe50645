import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from contagion_monitor.engine.models.tail.kernel.logit import fit_logit


def draw(seed, dates=400, banks=5):
    rng = np.random.default_rng(seed)
    clusters = np.repeat(np.arange(dates), banks)
    shared = rng.standard_normal((dates, 2))[clusters]
    design = np.column_stack(
        [np.ones(len(clusters)), shared[:, 0], rng.poisson(0.4, len(clusters))]
    )
    events = rng.random(len(clusters)) < expit(design @ [-3, 0.5, 0.7] + shared[:, 1])
    return design, events.astype(float), clusters


@given(st.integers(0, 1000))
def test_agrees_with_statsmodels(seed):
    design, events, clusters = draw(seed)
    ours = fit_logit(design, events, clusters)
    peer = sm.Logit(events, design).fit(disp=0, cov_type="cluster", cov_kwds={"groups": clusters})
    assert not ours.firth
    np.testing.assert_allclose(ours.coefficients, peer.params, atol=1e-9)
    np.testing.assert_allclose(ours.covariance, peer.cov_params(), atol=1e-10)
    assert ours.loglik == pytest.approx(peer.llf)


@given(st.floats(-8, 8), st.floats(-100, 100))
def test_units_of_a_regressor_do_not_matter(magnitude, shift):
    design, events, clusters = draw(0)
    plain = fit_logit(design, events, clusters)
    design[:, 1] = 10**magnitude * (design[:, 1] + shift)
    scaled = fit_logit(design, events, clusters)
    np.testing.assert_allclose(scaled.probabilities, plain.probabilities, rtol=1e-7)
    np.testing.assert_allclose(scaled.std_errors[1] * 10**magnitude, plain.std_errors[1], rtol=1e-6)


@pytest.mark.parametrize("exposed_events", [0, 12])
def test_a_separated_table_gets_half_an_event_in_each_cell(exposed_events):
    exposed = np.arange(1012) < 12
    events = np.zeros(1012)
    events[:exposed_events], events[12:62] = 1, 1
    found = fit_logit(np.column_stack([np.ones(1012), exposed]), events, np.arange(1012))
    odds = (exposed_events + 0.5) / (12 - exposed_events + 0.5)
    assert found.separated and found.firth
    assert found.coefficients[1] == pytest.approx(np.log(odds / (50.5 / 950.5)), abs=1e-6)
    assert found.std_errors[1] > 1.4
    assert found.probabilities.sum() == pytest.approx(events.sum())


def test_firth_maximises_the_penalised_likelihood():
    design, events, clusters = draw(1, dates=40)

    def loss(beta):
        p = expit(design @ beta)
        penalty = np.linalg.slogdet(design.T @ (design * (p * (1 - p))[:, None]))[1] / 2
        return -log_expit((2 * events - 1) * (design @ beta)).sum() - penalty

    found = fit_logit(design, events, clusters)
    assert found.firth and not found.separated
    np.testing.assert_allclose(found.coefficients[1:], minimize(loss, np.zeros(3)).x[1:], atol=1e-4)


def test_complete_separation_stays_finite():
    x = np.linspace(-1, 1, 200)
    found = fit_logit(np.column_stack([np.ones(200), x]), (x > 0.5) * 1.0, np.arange(200))
    assert found.separated and 0 < found.coefficients[1] < 4 * found.std_errors[1]


def test_idle_and_twin_columns_get_no_estimate_and_harm_no_other():
    design, events, clusters = draw(2)
    plain = fit_logit(design, events, clusters)
    padded = np.column_stack([design, 2 * design[:, 2], np.zeros(len(design)), design[:, 0] / 10])
    found = fit_logit(padded, events, clusters)
    assert found.estimable.tolist() == [True, True, False, False, False, False]
    assert found.estimates[1] == pytest.approx(plain.estimates[1])
    assert np.isnan(found.estimates[2:]).all() and np.isnan(found.std_errors[2:]).all()


def test_no_event_or_one_date_gives_no_fit():
    design, events, clusters = draw(3)
    assert fit_logit(design, 0 * events, clusters) is None
    assert fit_logit(design, events, 0 * clusters) is None
