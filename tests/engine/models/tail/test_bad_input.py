import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.analyses.stress.respond import respond, stress_options
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate
from tests.engine.models.tail.systems import BANKS, has_note, system
from tests.engine.models.tail.twins import panel_of
from tests.support.contract import check_contract


@pytest.fixture(scope="module")
def calm():
    return system(0, weeks=300)


def described(dataset, **columns):
    return dataset.with_tables({"entities": dataset.table("entities").assign(**columns)})


def test_a_failed_bank_stays_in_until_it_fails(calm):
    tables = {kind: calm.wide(kind) for kind in ("prices", "market_cap")}
    for table in tables.values():
        table.loc["2004-06-01":, "A1"] = 0
    result = estimate("tail", calm.with_tables(tables))
    assert panel_of(result, "in_tail")["A1"].last_valid_index() == pd.Timestamp("2004-06-04")
    assert has_note(result, "ends early for A1 (2004-06-04)")
    assert "A1" not in stress_options(result).entities
    shock = {"shocks": [{"entity": "B1"}]}
    assert "A1" not in set(respond(result, shock).table["entity"])
    assert "A1" in set(respond(result, shock | {"date": "2003-01-01"}).table["entity"])


def test_negative_book_equity_changes_nothing_but_a_note(calm):
    liabilities = calm.wide("liabilities")
    equity = liabilities * np.where(np.array(BANKS) == "C2", -0.02, 0.08)
    changed = {"liabilities": None, "equity": equity, "assets": liabilities + equity}
    result = estimate("tail", calm.with_tables(changed))
    assert has_note(result, "Book equity is negative at times for C2")
    np.testing.assert_allclose(result.links["estimate"], estimate("tail", calm).links["estimate"])


def test_a_country_without_a_tail_event_has_empty_links(calm):
    tables = {kind: calm.wide(kind) for kind in ("prices", "market_cap")}
    seesaw = 1 + 0.01 * (np.arange(len(tables["prices"])) % 2)
    tables["liabilities"] = calm.wide("liabilities")
    tables["liabilities"][BANKS[12:]] = 1000.0
    for kind in ("prices", "market_cap"):
        tables[kind][BANKS[12:]] = np.outer(seesaw, [100.0] * 4)
    result = estimate("tail", calm.with_tables(tables))
    touching = (result.links["source"] == "D") | (result.links["target"] == "D")
    assert result.links["estimate"].isna().equals(touching)
    assert has_note(result, "links into D (0)") and has_note(result, "links from D")
    assert result.ranking.set_index("entity").loc["D1", ["spreads", "receives"]].isna().all()
    response = respond(result, {"shocks": [{"country": "D"}]})
    assert response.table["total"].isna().all()
    assert any("effect of D could not be estimated" in note for note in response.notes)
    check_contract(result)


def test_without_countries_or_groups_links_are_between_banks(calm):
    result = estimate("tail", calm.with_tables({"entities": None}))
    assert result.settings["by"] == "entity" and len(result.links) == 16 * 15
    assert has_note(result, "links run between institutions")
    check_contract(result)


def test_a_single_country_falls_to_groups(calm):
    result = estimate("tail", described(calm, country="X", group=["G", "H"] * 8), {"by": "country"})
    assert set(result.links["source"]) == {"G", "H"} and has_note(result, "between groups")


def test_banks_without_a_country_are_named(calm):
    result = estimate("tail", described(calm, country=["", ""] + ["A"] * 7 + ["B"] * 7))
    assert set(result.links["source"]) == {"A", "B", "No country"}
    assert any("No country is given for A1 and A2" in warning for warning in result.warnings)
    check_contract(result)


def test_two_banks_are_enough(calm):
    check_contract(estimate("tail", calm, {"entities": "A1,B1"}))


def test_no_controls_is_a_warning(calm):
    for dataset, settings in (
        (calm.with_tables({"factors": None}), {}),
        (calm, {"regressors": "none"}),
    ):
        result = estimate("tail", dataset, settings)
        assert result.settings["regressors"] == ["none"]
        assert any("Nothing controls for common shocks" in text for text in result.warnings)


def test_a_patchy_factor_costs_observations_only_if_asked_for(calm):
    factors = calm.wide("factors", "equity_index").set_axis(["equity_index"], axis=1)
    factors["late"] = np.random.default_rng(0).standard_normal(len(factors)).cumsum() + 100
    factors.loc[:"2004-01-01", "late"] = np.nan
    dataset = calm.with_tables({"factors": factors})
    unasked, asked = (estimate("tail", dataset, s) for s in ({}, {"regressors": "late:diff"}))
    assert unasked.n_obs == estimate("tail", calm).n_obs and has_note(unasked, "observations: late")
    assert asked.n_obs < 0.7 * unasked.n_obs and has_note(asked, "without late:diff are left out")


def test_an_uploaded_distance_comes_first(calm):
    own = (10 * calm.wide("prices") ** 0.1).melt(var_name="entity", ignore_index=False)
    own = own.rename(columns={"value": "distance_to_default"})
    result = estimate("tail", calm.with_tables({"covariates": own}))
    assert (
        panel_of(result, "distance_to_default")["A1"].iloc[-1]
        == own.query("entity == 'A1'").iloc[-1, 1]
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"entities": "A1"}, "at least two"),
        ({"end": "2001-05-01"}, "126 earlier daily returns"),
        ({"start": "2007-03-01"}, "Lengthen the sample"),
        ({"threshold": 0.002}, "raise threshold"),
        ({"threshold": 5}, "Invalid setting threshold"),
        ({"break_date": "2005"}, "YYYY-MM-DD"),
        ({"regressors": "gdp"}, "Unknown variable 'gdp'"),
        ({"regressors": "distance_to_default:diff"}, "cannot explain them"),
    ],
)
def test_refusals_name_the_cause(calm, settings, message):
    with pytest.raises(InputError, match=message):
        estimate("tail", calm, settings)


def test_missing_balance_sheets_and_mixed_units_are_refused(calm):
    with pytest.raises(InputError, match="needs liabilities"):
        estimate("tail", calm.with_tables({"liabilities": None}))
    with pytest.raises(InputError, match="different units"):
        estimate("tail", calm.with_tables({"market_cap": calm.wide("market_cap") / 1000}))
