"""Small tables and samples for the tests of the core."""

import numpy as np
import pandas as pd

from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.sample import Sample
from contagion_monitor.engine.data.selection import Selection
from contagion_monitor.engine.notes import Notes

DAYS = pd.bdate_range("2021-01-04", periods=130, name="date").as_unit("ns")


def walk(seed=0, names="ABC", dates=DAYS):
    moves = 0.03 * np.random.default_rng(seed).standard_normal((len(dates), len(names)))
    return pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), dates, list(names))


def reports(values, names="ABC"):
    """The same dated values for every bank."""
    dates = pd.DatetimeIndex(list(values), name="date")
    return pd.DataFrame({name: list(values.values()) for name in names}, dates, dtype=float)


def long(wide, value="value"):
    return wide.melt(var_name="entity", value_name=value, ignore_index=False).reset_index()


def sample_of(tables, dependent="cds", **selection):
    dataset = tables if isinstance(tables, Dataset) else Dataset(tables)
    return Sample(dataset, Selection(**selection), dependent, Notes())


def noted(sample, text):
    return any(text in note for note in sample.notes.all)
