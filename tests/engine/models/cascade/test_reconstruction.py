from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.engine.analyses.context import result_context
from contagion_monitor.engine.analyses.standard import views_of
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.cascade import claims as reading
from contagion_monitor.engine.models.cascade.kernel.reconstruction import (
    draw_pair,
    max_entropy,
    min_density,
)
from contagion_monitor.engine.models.fitting import estimate
from tests.support.balance import fails, random_parts, stress, system
from tests.support.contract import check_contract


def margins(seed, n):
    rng = np.random.default_rng(seed)
    claims = rng.lognormal(0, 2, (n, n)) * (rng.random((n, n)) < 0.7)
    claims[0, 1] += 1
    np.fill_diagonal(claims, 0)
    return claims.sum(axis=1), claims.sum(axis=0)


def from_totals(totals, capital=None, **settings):
    dataset = system(capital or [5] * len(totals[0]), totals=totals)
    return estimate("cascade", dataset, {"draws": 10, **settings})


@given(seed=st.integers(0, 10_000), n=st.integers(2, 12))
def test_both_meet_both_margins_with_no_claim_on_oneself(seed, n):
    lending, borrowing = margins(seed, n)
    sparse = min_density(lending, borrowing, np.random.default_rng(seed))
    for claims in (max_entropy(lending, borrowing), sparse):
        assert claims.min() >= 0 and not claims.diagonal().any()
        np.testing.assert_allclose(claims.sum(axis=1), lending, rtol=1e-8, atol=1e-9)
        np.testing.assert_allclose(claims.sum(axis=0), borrowing, rtol=1e-8, atol=1e-9)
    assert np.count_nonzero(sparse) < 3 * n


def test_maximum_entropy_is_the_plain_scaling_of_a_matrix_of_ones():
    lending, borrowing = margins(1, 7)
    claims = 1 - np.eye(7)
    for _ in range(5000):
        claims *= (lending / claims.sum(axis=1))[:, None]
        claims *= borrowing / claims.sum(axis=0)
    np.testing.assert_allclose(max_entropy(lending, borrowing), claims)


def test_pairs_are_drawn_with_the_stated_odds():
    a, b, rng = np.array([4.0, 1, 0, 2]), np.array([0.5, 3, 2, 0]), np.random.default_rng(0)
    odds = {
        (i, j): max(a[i] / b[j], b[j] / a[i])
        for i in np.flatnonzero(a)
        for j in np.flatnonzero(b)
        if i != j
    }
    drawn = Counter(draw_pair(a, b, rng) for _ in range(4000))
    assert drawn.keys() == odds.keys()
    expected = 4000 * np.array(list(odds.values())) / sum(odds.values())
    chi_square = ((np.array([drawn[pair] for pair in odds]) - expected) ** 2 / expected).sum()
    assert chi_square < 22.5  # the 0.1% point with six degrees of freedom


@pytest.mark.parametrize("reconstruction", ["max-entropy", "min-density"])
def test_assumed_links_come_with_a_range_and_say_so_on_every_chart(reconstruction):
    result = from_totals(margins(3, 7), reconstruction=reconstruction)
    check_contract(result)
    assert all("links are assumed" in view.chart().unit for view in views_of(result))
    assert "Links are assumed" in result_context(result).source
    ranking, table = result.ranking, stress(result, fails("A")).drop("A")
    assert ranking["spreads"].between(ranking["spreads_lower"], ranking["spreads_upper"]).all()
    assert table["total"].between(table["lower"], table["upper"]).all()
    assert (table["upper"] > table["lower"]).any()
    assert (result.links["claim"] > 0).all() == (reconstruction == "max-entropy")


def test_reported_claims_have_no_range_unless_a_reconstruction_is_asked_for():
    dataset = system(**random_parts(0))
    result = estimate("cascade", dataset)
    assert not any("assumed" in view.chart().unit for view in views_of(result))
    assert stress(result, fails("A"))["lower"].isna().all()
    guessed = estimate("cascade", dataset, {"reconstruction": "max-entropy", "draws": 3})
    np.testing.assert_allclose(guessed.arrays["lending"], result.arrays["lending"])
    assert "links are assumed" in guessed.warnings[0]


@pytest.mark.parametrize(
    ("borrowing", "said", "lent"),
    [
        (None, "borrowing is taken to equal lending", [4, 5, 6]),
        ([4, np.nan, 6], "borrowing is taken to equal lending", [4, 5, 6]),
        ([2.5, 2.5, 2.5], "lending is cut to balance", [2, 2.5, 3]),
        ([10, 10, 10], "borrowing is cut to balance", [4, 5, 6]),
    ],
)
def test_missing_or_unbalanced_totals_need_a_stated_assumption(borrowing, said, lent):
    result = from_totals(([4, 5, 6], borrowing))
    assert said in result_context(result).source and len(result.warnings) == 2
    assert list(result.arrays["claims"].sum(axis=1)) == pytest.approx(lent)


def test_totals_that_only_a_star_meets():
    result = from_totals(([5, 2, 3], [5, 1, 4]))
    assert result.arrays["claims"].tolist() == [[0, 1, 4], [2, 0, 0], [3, 0, 0]]


def test_a_matrix_that_misses_its_totals_is_refused(monkeypatch):
    monkeypatch.setattr(reading, "max_entropy", lambda a, b: np.outer(a, b) / a.sum() * 0.99)
    with pytest.raises(InputError, match="meets the totals of A, B and C"):
        from_totals(([4, 5, 6], None))
