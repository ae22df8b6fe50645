import json

import numpy as np
import pandas as pd

from contagion_monitor.engine.data.kinds import Kind, Trait
from contagion_monitor.engine.data.screening import correlated, frozen


def test_a_kind_is_its_released_name():
    assert Kind("market_cap") is Kind.MARKET_CAP and json.dumps(Kind.CDS) == '"cds"'
    shapes = Trait.SERIES | Trait.POSITIONS | Trait.LIST
    assert all(len(kind.traits & shapes) == 1 for kind in Kind)


def test_a_freeze_needs_both_its_quotes_and_its_days():
    quotes = np.array([1, 2, 2, np.nan, 2, 3, 3])
    dates = pd.date_range("2020-01-01", periods=7)
    assert np.flatnonzero(frozen(quotes, 3)).tolist() == [2, 4]
    assert np.flatnonzero(frozen(quotes, 2, dates, 2)).tolist() == [2, 4]
    assert not frozen(quotes, 2, dates, 3).any()
    assert not frozen(np.column_stack([quotes, np.arange(7)]), 2).any()


def test_a_mirror_image_is_a_copy():
    assert correlated([[1, 0.2, -1], [0.2, 1, -0.2], [-1, -0.2, 1]], 0.99).tolist() == [[0, 2]]
