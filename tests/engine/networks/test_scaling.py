import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.engine.networks.scaling import scale_network
from contagion_monitor.engine.notes import Notes
from tests.engine.models.spatial_lag.arrays import dated

SEEDS = st.integers(0, 10_000)


def drawn(seed, symmetric=False):
    """Three signed networks over twelve dates, with banks coming and going."""
    random = np.random.default_rng(seed)
    matrices = random.normal(0.5, 1, (3, 6, 6)) * (1 - np.eye(6))
    matrices = matrices + matrices.mT if symmetric else matrices
    return dated(matrices, np.repeat([0, 1, 2], 4)), random.random((12, 6)) < 0.8


@given(SEEDS, st.booleans(), st.sampled_from(["eigenvalue", "row", "none"]))
def test_scaling_agrees_with_doing_it_date_by_date(seed, symmetric, scale):
    network, alive = drawn(seed, symmetric)
    original = network.matrices.copy()
    scaled = scale_network(network, alive, scale, Notes())
    expected = original[network.index] * alive[:, :, None] * alive[:, None, :]
    if scale == "eigenvalue":
        expected /= np.abs(np.linalg.eigvals(expected)).max()
    elif scale == "row":
        expected /= np.maximum(np.abs(expected).sum(axis=2, keepdims=True), 1e-300)
    np.testing.assert_allclose(scaled.matrices[scaled.index], expected, atol=1e-12)
    np.testing.assert_array_equal(scaled.alive, alive)
    np.testing.assert_array_equal(network.matrices, original)

    rho = 0.7 / scaled.radius
    determinants = np.prod(1 - rho * scaled.eigenvalues[scaled.index], axis=1).real
    np.testing.assert_allclose(determinants, np.linalg.det(np.eye(6) - rho * expected))
    values = np.random.default_rng(seed).standard_normal((12, 6))
    lagged = np.einsum("tij,tj->ti", expected, values)
    np.testing.assert_allclose(scaled.lag(np.where(alive, values, np.nan)), lagged, atol=1e-12)


@given(SEEDS)
def test_relabelling_keeps_each_dates_banks_and_weights(seed):
    scaled = scale_network(*drawn(seed), "eigenvalue", Notes())
    shuffled = scaled.relabelled(np.random.default_rng(seed).permutation(6))
    for before, after, members in zip(
        scaled.matrices, shuffled.matrices, scaled.members, strict=True
    ):
        assert not after[~members].any() and not after[:, ~members].any()
        np.testing.assert_array_equal(np.sort(after, None), np.sort(before, None))
        np.testing.assert_allclose(np.poly(after), np.poly(before), atol=1e-9)


def test_relabelling_everyone_permutes_rows_and_columns_alike():
    network, alive = drawn(0)
    scaled = scale_network(network, alive | True, "none", Notes())
    order = np.array([2, 0, 1, 5, 3, 4])
    expected = network.matrices[:, order][:, :, order]
    np.testing.assert_array_equal(scaled.relabelled(order).matrices, expected)


def test_a_chain_is_scaled_by_its_largest_row():
    notes = Notes()
    chain = dated(np.diag([2.0, 4.0], 1)[None], np.zeros(2, int))
    scaled = scale_network(chain, np.ones((2, 3), bool), "eigenvalue", notes)
    np.testing.assert_array_equal(scaled.matrices[0], np.diag([0.5, 1.0], 1))
    assert scaled.radius == pytest.approx(1) and "no loop" in notes.all[0]
