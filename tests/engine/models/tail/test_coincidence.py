from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.engine.models.tail.findings.coincidence import (
    coincidence_matrix,
    count_coincidences,
)
from contagion_monitor.engine.models.tail.grouping import Grouping

CODES = np.array([0, 0, 0, 1, 1, 2])
HOMES = Grouping("country", ["A", "B", "C"], CODES)


def events(seed, dates):
    rng = np.random.default_rng(seed)
    in_tail = (rng.random((dates, 6)) < rng.uniform(0.1, 0.4, 6)).astype(float)
    in_tail[0] = 1
    in_tail[dates // 2 :, 1] = np.nan
    return in_tail


@given(st.integers(0, 1000))
def test_tables_equal_plain_counting(seed):
    in_tail = events(seed, 30)
    own, domestic, abroad, together = np.zeros(3), np.zeros(3), np.zeros(3), np.zeros((3, 3))
    for row in in_tail:
        struck = np.flatnonzero(row == 1)
        for bank in struck:
            own[CODES[bank]] += 1
            domestic[CODES[bank]] += any(CODES[b] == CODES[bank] for b in struck if b != bank)
            abroad[CODES[bank]] += any(CODES[b] != CODES[bank] for b in struck)
        for source, target in permutations(struck, 2):
            together[CODES[target], CODES[source]] += 1
    table = count_coincidences(in_tail, HOMES)
    domestic[2] = np.nan
    counted = table[["events", "domestic", "cross_border"]].astype(float)
    np.testing.assert_equal(counted.T.to_numpy(), [own, domestic, abroad])
    matrix = coincidence_matrix(in_tail, HOMES).pivot(
        index="target", columns="source", values="observed"
    )
    together[2, 2] = np.nan
    np.testing.assert_allclose(matrix, together / own)


def test_independent_banks_meet_the_independence_figures():
    in_tail = events(0, 100_000)
    assert coincidence_matrix(in_tail, HOMES)["ratio"].to_numpy() == pytest.approx(1, abs=0.03)
    table = count_coincidences(in_tail, HOMES)
    for scope in ("domestic", "cross_border"):
        np.testing.assert_allclose(
            table[scope].astype(float), table[f"{scope}_independent"], rtol=0.03
        )
