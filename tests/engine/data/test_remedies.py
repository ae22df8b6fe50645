"""Remedies stand when later files come, and edits are made to what the files gave."""

import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.editing import (
    joined,
    with_addition,
    with_replacement,
    without_tables,
)
from contagion_monitor.engine.data.quality.checks import findings
from contagion_monitor.engine.data.quality.finding import Finding
from contagion_monitor.engine.data.remedies import as_given, remedied, withdrawn
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.routine.review import review

DAYS = pd.bdate_range("2020-01-06", periods=120)
WALKS = np.random.default_rng(0).normal(0, 0.02, (120, 5)).cumsum(axis=0)
TRUE = pd.DataFrame(np.exp(WALKS) * [40, 80, 120, 200, 400], DAYS, list("ABCDE")).round(3)
IN_ANOTHER_UNIT = TRUE.assign(B=TRUE["B"] * 1000)


def cds(frame):
    return Dataset({"cds": frame})


def quotes(dataset):
    return dataset.wide("cds", "5Y").reindex(DAYS).dropna(how="all")


def assert_quotes(dataset, frame):
    np.testing.assert_allclose(quotes(dataset), frame, rtol=1e-12)


def mended(frame, check):
    dataset = cds(frame)
    (finding,) = [one for one in findings(dataset) if one.check == check]
    return remedied(dataset, [finding])


def finding(dataset, check, days, **remedy):
    table = dataset.table("cds")
    rows = np.flatnonzero((table["entity"] == "B") & table["date"].isin(days))
    return Finding(check, "cds", "B", "", "", "", rows, **remedy)


@pytest.mark.parametrize("first", [100, 98, 0], ids=["next week", "overlapping", "whole history"])
def test_a_change_of_unit_holds_for_later_files(first):
    base = mended(IN_ANOTHER_UNIT[:100], "scale")
    assert str(*base.lineage.remedies) == "CDS spreads, B: divided by 1,000 on all dates."
    extension = with_addition(base, cds(IN_ANOTHER_UNIT[first:105]), "refuse")
    assert_quotes(extension.dataset, TRUE[:105])
    assert extension.remedies[0].startswith(f"A remedy holds for {105 - first} values")
    assert withdrawn(extension.dataset, [1]).hash == cds(IN_ANOTHER_UNIT[:105]).hash


@pytest.mark.parametrize("first", [100, 0])
def test_values_that_the_vendor_has_mended_are_not_scaled_twice(first):
    extension = with_addition(mended(IN_ANOTHER_UNIT[:100], "scale"), cds(TRUE[first:105]))
    assert_quotes(extension.dataset, TRUE[:105])
    assert extension.revised.empty and "have this remedy already" in extension.remedies[0]


def test_a_unit_that_is_mended_in_the_middle_of_a_file_makes_no_jump():
    file = pd.concat([IN_ANOTHER_UNIT[95:102], TRUE[102:105]])
    assert_quotes(
        with_addition(mended(IN_ANOTHER_UNIT[:100], "scale"), cds(file)).dataset, TRUE[:105]
    )


def test_a_history_that_is_adjusted_for_two_splits_is_not_adjusted_again():
    base = cds(TRUE.assign(B=TRUE["B"] * np.repeat([6, 3, 1], [70, 30, 20])))
    splits = [
        finding(base, "split", DAYS[:day], factor=factor, moment=DAYS[day].to_datetime64())
        for day, factor in ((70, 1 / 2), (100, 1 / 3))
    ]
    assert_quotes(with_addition(remedied(base, splits), cds(TRUE)).dataset, TRUE)


def test_a_split_holds_for_all_earlier_dates_and_no_later_one():
    unadjusted = TRUE.assign(B=TRUE["B"] * np.where(np.arange(120) < 60, 2, 1))
    base = cds(unadjusted[30:100])
    split = finding(base, "split", DAYS[:60], factor=0.5, moment=DAYS[60].to_datetime64())
    for history in (unadjusted, TRUE):
        assert_quotes(with_addition(remedied(base, [split]), cds(history)).dataset, TRUE)


def test_a_removed_tick_stays_out_and_takes_no_other_cell_with_it():
    base = cds(TRUE[:100])
    base = remedied(base, [finding(base, "tick", DAYS[[50, 99]])])
    missing = quotes(with_addition(base, cds(TRUE)).dataset).isna().stack()
    assert list(missing.index[missing]) == [(DAYS[50], "B"), (DAYS[99], "B")]


def test_a_frozen_quote_stays_out_until_it_moves():
    frozen = TRUE.copy()
    frozen.iloc[[*range(70, 110), 115], 1] = frozen.iloc[69, 1]
    found = quotes(with_addition(mended(frozen[:100], "frozen"), cds(frozen[100:])).dataset)
    assert list(found.index[found["B"].isna()]) == list(DAYS[70:110])


def test_a_lag_is_made_good_across_the_join_of_two_files():
    late = TRUE.assign(B=TRUE["B"].shift(fill_value=80))
    base = cds(late[:100])
    base = remedied(base, [finding(base, "lagging", DAYS, shift=-1)])
    found = quotes(with_addition(base, cds(late[100:])).dataset)["B"]
    assert found[:119].tolist() == TRUE["B"][:119].tolist() and np.isnan(found.iloc[119])


def test_a_total_stays_out_of_a_later_report_with_other_holders():
    def report(day, *banks):
        amounts = {"X": 1.0, "Y": 3.0, "Total": 4.0}
        rows = [(day, bank, *position) for bank in banks for position in amounts.items()]
        return Dataset(
            {"holdings": pd.DataFrame(rows, columns=["date", "entity", "security", "amount"])}
        )

    base = report("2020-03-31", "A", "B")
    later = with_addition(remedied(base, findings(base)), report("2020-06-30", "B", "C")).dataset
    assert later.table("holdings")["security"].tolist() == ["X", "Y"] * 4


@pytest.mark.parametrize("seed", range(8))
def test_any_remedies_edit_just_their_rows_and_any_one_can_be_withdrawn(seed):
    rng, given = np.random.default_rng(seed), cds(TRUE[:20])
    table, chosen = given.table("cds"), []
    for factor in (2.0, 0.25, None):
        rows = np.flatnonzero(rng.random(len(table)) < rng.choice([0.05, 0.5]))
        chosen.append(Finding("tick", "cds", "B", "", "", "", rows, factor))
    dataset, gone = remedied(given, chosen), int(rng.integers(3))
    values = table["value"].to_numpy(copy=True)
    for one in chosen[:gone] + chosen[gone + 1 :]:
        values[one.rows] *= one.factor or np.nan
    assert withdrawn(dataset, [gone + 1]).hash == cds(table.assign(value=values)).hash
    assert as_given(dataset).hash == given.hash


def test_a_replacement_keeps_the_remedy_and_says_what_goes():
    base, new = mended(IN_ANOTHER_UNIT[:100], "scale"), cds(IN_ANOTHER_UNIT[90:].drop(columns="E"))
    replacement = with_replacement(base, new)
    assert_quotes(replacement.dataset, TRUE[90:].drop(columns="E"))
    lost, gone = review(base, new, replacement).losses[:2]
    assert "460 values" in lost and gone == "Nothing is left of E."


def test_a_removed_table_takes_its_remedies_with_it():
    base = mended(IN_ANOTHER_UNIT, "scale").with_tables({"prices": TRUE})
    assert not without_tables(base, ["cds"]).dataset.lineage.remedies
    assert_quotes(without_tables(base, ["prices"]).dataset, TRUE)
    with pytest.raises(InputError, match="no table"):
        without_tables(base, ["cds", "prices"])


def test_two_spellings_that_differ_on_one_date_join_once_she_chooses():
    base = cds(TRUE.assign(A=TRUE["A"][:62], Alias=TRUE["A"][60:] + (DAYS[60:] == DAYS[61])))
    with pytest.raises(InputError, match=r"differ in 1 value of CDS spreads, and agree in 1\."):
        joined(base, {"Alias": "A"})
    assert_quotes(joined(base, {"Alias": "A"}, "entity"), TRUE)
    theirs = joined(base, {"Alias": "A"}, "alias")
    assert_quotes(theirs, TRUE.assign(A=TRUE["A"] + (DAYS[61] == DAYS)))
    assert theirs.known_as["A"] == ["Alias"]


def test_a_remedy_follows_a_joined_name_but_never_spreads_to_the_others_values():
    base = mended(IN_ANOTHER_UNIT[:100], "scale").with_tables(
        {"prices": TRUE[["A"]].add_suffix("G")}
    )
    later = cds(IN_ANOTHER_UNIT[100:].rename(columns={"B": "AG"}))
    found = with_addition(joined(base, {"B": "AG"}), later).dataset
    np.testing.assert_allclose(quotes(found)["AG"], TRUE["B"])
    with pytest.raises(InputError, match="Withdraw it"):
        joined(base, {"B": "A"}, "entity")
