import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.contract.settings import NetworkSettings
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.sample import Sample
from contagion_monitor.engine.networks.choose import build_network
from contagion_monitor.engine.notes import Notes

MONTHS = pd.date_range("2019-12-31", periods=13, freq="ME", name="date")
REPORTS = pd.DataFrame(
    [
        ("2020-03-31", "A", "B", 2.0),
        ("2020-03-31", "C", "A", 1.0),
        ("2020-09-30", "A", "B", 8.0),
    ],
    columns=["date", "source", "target", "weight"],
)


def network(table, name="uploaded", kind="network", **settings):
    cds = pd.DataFrame(100.0 + np.arange(39).reshape(13, 3), MONTHS, list("ABC"))
    settings = NetworkSettings(**settings)
    sample = Sample(Dataset({"cds": cds, kind: table}), settings, "cds:diff", Notes(), "monthly")
    return build_network(sample, settings, name), sample.notes


def path(dated, target, source):
    weights = dated.matrices[dated.index, "ABC".index(target), "ABC".index(source)]
    return np.where(dated.index >= 0, weights, np.nan)


def test_a_list_and_a_matrix_whose_rows_receive_are_the_same():
    square = pd.DataFrame([[0, 0, 1], [2, 0, 0], [0, 0, 0]], list("ABC"), list("ABC"))
    for table in (square, REPORTS.iloc[:2, 1:]):
        dated, _ = network(table)
        np.testing.assert_array_equal(dated.matrices, [square])
        assert dated.known.all()


def test_a_report_holds_from_its_publication_until_the_next():
    dated, _ = network(REPORTS)
    np.testing.assert_array_equal(path(dated, "B", "A"), [np.nan] * 2 + [2] * 6 + [8] * 4)
    np.testing.assert_array_equal(path(dated, "A", "C"), [np.nan] * 2 + [1] * 6 + [0] * 4)
    late, _ = network(REPORTS, publication_lag=45)
    np.testing.assert_array_equal(path(late, "B", "A"), [np.nan] * 4 + [2] * 6 + [8] * 2)
    assert not late.known[:4].any() and late.known[4:].all()


@pytest.mark.parametrize("interpolation", ["linear", "cubic"])
def test_interpolation_glides_between_reports_and_warns(interpolation):
    dated, notes = network(REPORTS, interpolation=interpolation)
    expected = np.interp(MONTHS[1:].day_of_year, [91, 274], [2, 8], left=np.nan)
    np.testing.assert_allclose(path(dated, "B", "A"), expected)
    assert "later data" in notes.warnings[0]


def test_self_links_strangers_and_unnamed_banks_are_told():
    table = pd.DataFrame({"source": list("AAZ"), "target": list("ABA"), "weight": 1.0})
    dated, notes = network(table)
    np.testing.assert_array_equal(dated.matrices, [[[0, 0, 0], [1, 0, 0], [0, 0, 0]]])
    text = " ".join(notes.all)
    assert "Links of Z" in text and "to itself" in text and "not name C" in notes.warnings[0]


def test_equal_weights_sum_to_one():
    dated, _ = network(REPORTS, "equal")
    np.testing.assert_array_equal(dated.matrices, [(1 - np.eye(3)) / 2])


def test_a_bank_without_holdings_has_no_place_in_the_overlap_network():
    rows = [("A", "x", 1.0), ("A", "y", 2.0), ("B", "y", 1.0)]
    holdings = pd.DataFrame(rows, columns=["entity", "security", "amount"])
    dated, _ = network(holdings.assign(date="2020-06-30"), "overlap", "holdings")
    assert not dated.known[:5].any() and (dated.known[5:] == [True, True, False]).all()
    np.testing.assert_allclose(dated.matrices[0, :2, :2], [[0, 1], [1, 0]])
