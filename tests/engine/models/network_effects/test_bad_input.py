"""Each gives a result with a note, or a clear refusal."""

import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.analyses.standard import views_of
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.network_effects import MODEL
from tests.engine.models.overlap.portfolios import holdings_table
from tests.support.contract import check_contract

NAMES = [f"Bank {letter}" for letter in "ABCDEF"]
DATES = pd.bdate_range("2021-01-01", periods=130, name="date")


@pytest.fixture
def parts():
    rng = np.random.default_rng(0)

    def walk(scale):
        steps = rng.standard_normal((len(DATES), 6)) + 0.5 * rng.standard_normal((len(DATES), 1))
        return pd.DataFrame(100 + scale * steps.cumsum(axis=0), DATES, NAMES)

    return {"cds": walk(1), "prices": walk(0.5), "amounts": rng.random((6, 12)) ** 3}


def fit(parts, reported="2020-12-31", tables=None, **settings):
    given = {name: parts[name] for name in ("cds", "prices")}
    given["holdings"] = holdings_table(parts["amounts"], reported)
    return estimate("network-effects", Dataset(given | (tables or {})), {"placebo": 3} | settings)


def check(result, words):
    assert result.converged and any(words in note for note in result.notes), result.notes
    check_contract(result)
    for view in views_of(result):
        data = view.chart().data
        assert not data.filter(["value", "q05", "q95"]).isna().any(axis=None), view.key


def test_identical_portfolios(parts):
    parts["amounts"][:] = parts["amounts"][0]
    result = fit(parts)
    check(result, "identical")
    assert any("held at −1" in warning for warning in result.warnings)


def test_more_banks_than_securities(parts):
    parts["amounts"] = parts["amounts"][:, :3]
    check(fit(parts), "more institutions than securities")


def test_a_bank_with_no_overlap_neither_spreads_nor_receives(parts):
    parts["amounts"][:, 0], parts["amounts"][0] = 0, np.eye(12)[0]
    result = fit(parts)
    check(result, "that of Bank A")
    links = result.links[(result.links[["source", "target"]] == "Bank A").any(axis=1)]
    assert not links["estimate"].any() and not links["significant"].any()


def test_no_overlap_at_all(parts):
    parts["amounts"] = np.eye(6)
    with pytest.raises(InputError, match="no link between"):
        fit(parts)


def test_an_unlisted_bank_stays_in(parts):
    parts["prices"] = parts["prices"].drop(columns="Bank B")
    result = fit(parts)
    check(result, "Not used as regressors for Bank B")
    own = result.parameters[result.parameters["entity"] == "Bank B"]
    assert list(own["name"]) == ["constant", "cds_lag1", "sigma"]


@pytest.mark.slow
@pytest.mark.parametrize("dynamic", [False, True])
def test_a_late_bank_stays_in_for_its_dates(parts, dynamic):
    parts["cds"].iloc[:70, 2] = np.nan
    result = fit(parts, dynamic=dynamic)
    check(result, "Bank C enters the sample on 2021-04-13")
    assert result.n_obs == 6 * 128 - 70


def test_a_bank_that_is_too_late_is_left_out_by_name(parts):
    parts["cds"].iloc[:-10, 2] = np.nan
    check(fit(parts), "Left out for lack of 20 observations: Bank C")


def test_a_frozen_quote_is_left_out_by_name(parts):
    parts["cds"]["Bank D"] = 80.0
    check(fit(parts), "any variation in cds:diff: Bank D")


def test_a_sample_that_starts_before_the_first_report(parts):
    result = fit(parts, reported="2021-02-15")
    check(result, "a place in the portfolio overlap network")
    assert result.start == "2021-02-15"
    with pytest.raises(InputError, match="first holdings report is known from 2021-12-31"):
        fit(parts, reported="2021-12-31")


def test_two_banks(parts):
    check_contract(fit(parts, entities=NAMES[:2]))


def test_a_repeated_regressor_is_dropped_with_a_warning(parts):
    moves = np.random.default_rng(1).standard_normal(len(DATES))
    factors = pd.DataFrame({"one": moves, "two": 2 * moves, "flat": 1.0}, DATES)
    result = fit(parts, tables={"factors": factors}, regressors="one,two,flat", lags=0)
    assert any("two and flat" in warning for warning in result.warnings)


def test_a_copy_of_the_dependent_variable_is_refused(parts):
    copy = parts["cds"].stack().rename_axis(["date", "entity"]).rename("copy").reset_index()
    with pytest.raises(InputError, match="reproduce cds:diff exactly"):
        fit(parts, tables={"covariates": copy}, regressors="copy:diff")


def test_one_series_under_two_names_is_refused(parts):
    parts["cds"]["Bank B"] = parts["cds"]["Bank A"]
    with pytest.raises(InputError, match="Bank A and Bank B have the same"):
        fit(parts)


def test_an_intensity_at_its_edge_is_no_finding(parts):
    parts["cds"] = (parts["cds"] * 1e-5).add(parts["cds"]["Bank A"], axis=0)
    with pytest.raises(InputError, match="runs to the edge"):
        fit(parts, dynamic=True)
    result = fit(parts)
    assert not result.converged and not MODEL.headlines(result)
    assert MODEL.summarise(result).found.startswith("There is no finding")
    check_contract(result)


def test_units_do_not_matter(parts):
    usual = fit(parts, regressors="prices:diff")
    scaled = fit(parts | {"prices": parts["prices"] * 1e9}, regressors="prices:diff")
    for column in ("estimate", "std_error"):
        assert scaled.parameter("rho")[column] == pytest.approx(
            usual.parameter("rho")[column], 1e-3
        )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"end": "2021-01-25"}, "too short"),
        ({"entities": "Bank A"}, "at least two"),
        ({"dynamic": True, "effects": "none"}, "nothing to vary"),
        ({"filter": "particle"}, "set dynamic=true"),
        ({"network": "correlation", "scale": "none", "correlation_lag": 0}, "largest eigenvalue"),
        ({"lags": 2}, "lags"),
    ],
)
def test_refusals(parts, settings, words):
    with pytest.raises(InputError, match=words):
        fit(parts, **settings)
