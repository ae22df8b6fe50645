import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.extending import extended, restates, up_to
from contagion_monitor.engine.errors import InputError

DAYS = pd.bdate_range("2020-01-06", periods=6)
cells = st.dictionaries(
    st.tuples(st.integers(0, 5), st.sampled_from("ABC")), st.sampled_from([1.0, 2.0]), min_size=1
)


def prices(values):
    rows = [(DAYS[day], bank, value) for (day, bank), value in values.items()]
    return Dataset({"prices": pd.DataFrame(rows, columns=["date", "entity", "value"])})


def holdings(rows, **date):
    table = pd.DataFrame(rows, columns=["entity", "security", "amount"])
    return Dataset({"holdings": table.assign(**date)})


@pytest.mark.slow
@given(cells, cells)
def test_extending_is_the_union_of_two_dictionaries(old, new):
    clashes = [key for key in new if old.get(key, new[key]) != new[key]]
    for revisions, expected in (("new", old | new), ("old", new | old)):
        extension = extended(prices(old), prices(new), revisions)
        assert extension.dataset.hash == prices(expected).hash
        assert len(extension.revised) == len(clashes)
        assert len(extension.added.get("prices", ())) == len(new.keys() - old.keys())
        assert (
            extended(extension.dataset, prices(new), revisions).dataset.hash
            == prices(expected).hash
        )


def test_a_refusal_names_a_revised_value():
    with pytest.raises(
        InputError, match="1 value, such as share prices, A, 2020-01-06: from 1 to 2"
    ):
        extended(prices({(0, "A"): 1}), prices({(0, "A"): 2, (1, "A"): 3}), "refuse")


def test_the_noise_of_a_spreadsheet_is_no_revision():
    old = prices({(0, "A"): 0.3})
    assert extended(old, prices({(0, "A"): 0.1 + 0.2}), "refuse").dataset.hash == old.hash


def test_every_kind_of_table_extends_to_the_whole(small):
    earlier = up_to(small, small.span[1] - pd.Timedelta(days=400))
    assert extended(earlier, small, "refuse").dataset.hash == small.hash
    assert extended(small, earlier, "refuse").dataset.hash == small.hash
    assert not restates(earlier, small)


def test_a_changed_or_filled_past_restates():
    old = {(0, "A"): 1, (1, "B"): 1}
    assert not restates(prices(old), prices(old | {(2, "C"): 1}))
    assert restates(prices(old), prices(old | {(0, "A"): 2}))
    assert restates(prices(old), prices(old | {(1, "A"): 1}))


def test_an_undated_portfolio_replaces_that_of_its_bank_alone():
    old = holdings([("A", "x", 1), ("A", "y", 2), ("B", "y", 3)])
    extension = extended(old, holdings([("A", "x", 1), ("A", "z", 5)]))
    assert extension.dataset.hash == holdings([("A", "x", 1), ("A", "z", 5), ("B", "y", 3)]).hash
    (sold,) = extension.revised.itertuples()
    assert (sold.subject, sold.old, np.isnan(sold.new)) == ("A, y", 2, True)
    with pytest.raises(InputError, match="no dates"):
        extended(old, holdings([("A", "x", 1)], date="2020-01-01"))


def test_lists_complete_each_other_and_a_blank_revises_nothing():
    def listed(**columns):
        return Dataset({"entities": pd.DataFrame({"entity": ["A"], **columns})})

    old = listed(country="DE", type="insurer", aliases="a1")
    extension = extended(old, listed(country="FR", group="Big", aliases="a2"), "old")
    both = listed(country="DE", type="insurer", group="Big", aliases="a1;a2")
    assert extension.dataset.hash == both.hash
    assert extension.revised[["subject", "old", "new"]].values.tolist() == [
        ["A, country", "DE", "FR"]
    ]


def test_real_banks_never_join_simulated_ones(small):
    for base, addition in ((small, prices({(0, "A"): 1})), (prices({(0, "A"): 1}), small)):
        with pytest.raises(InputError, match="cannot be mixed"):
            extended(base, addition)
