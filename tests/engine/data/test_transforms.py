from math import exp, log
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.engine.data.transforms import TRANSFORMS, Variable
from tests.support.frames import noted, sample_of, walk


def probit(spread):
    return NormalDist().inv_cdf(1 - exp(-spread / 10_000 / 0.6))


BY_HAND = {
    "level": lambda before, now: now,
    "log": lambda before, now: log(now),
    "diff": lambda before, now: now - before,
    "change": lambda before, now: now / before - 1,
    "return": lambda before, now: 100 * (log(now) - log(before)),
    "probit": lambda before, now: probit(now) - probit(before),
}


@pytest.mark.parametrize("transform", TRANSFORMS)
@given(st.floats(0.5, 20_000), st.floats(0.5, 20_000))
def test_each_transform_is_its_formula(transform, before, now):
    variable = Variable.parse(f" cds : {transform.upper()} ")
    found = variable.apply(pd.DataFrame([before, now]))[0]
    assert found[1] == pytest.approx(BY_HAND[transform](before, now), abs=1e-9)
    assert np.isnan(found[0]) == variable.is_difference


def test_the_probit_of_a_certain_default_stays_finite():
    assert 0 < Variable("cds", "probit").apply(pd.DataFrame([1e5, 1e6])).iat[1, 0] < np.inf


def test_a_weekly_change_is_between_the_ends_of_weeks():
    sample = sample_of({"cds": walk()}, "cds:return", frequency="weekly")
    np.testing.assert_allclose(sample.y, 100 * np.log(walk()[4::5]).diff()[1:])


@pytest.mark.parametrize(
    ("transform", "missing", "note"),
    [
        ("diff", [], None),
        ("log", [5, 9], "where rate is zero or less: 2 values"),
        ("return", [5, 6, 9, 10], "where rate is zero or less: 2 values"),
        ("change", [6, 10], "where the previous rate is zero or less: 2 values"),
    ],
)
def test_a_factor_at_or_below_zero_has_no_log_or_ratio(transform, missing, note):
    factor = walk(1, ["rate"])
    factor.iloc[[5, 9], 0] = [0, -1]
    sample = sample_of({"cds": walk(), "factors": factor})
    found = sample.variable(f"rate:{transform}")["A"].to_numpy()
    assert (1 + np.flatnonzero(~np.isfinite(found[1:]))).tolist() == missing
    assert not np.isinf(found).any()
    assert noted(sample, note) if note else not sample.notes.all


def test_a_name_may_hold_a_colon():
    sample = sample_of({"cds": walk(), "factors": walk(1, ["DE:10Y"])})
    assert sample.resolve("DE:10Y") == Variable("DE:10Y")
    assert sample.resolve("DE:10Y:diff") == Variable("DE:10Y", "diff")
