"""Variables that all banks share: the shape of the yield curve, and CDS market liquidity."""

import numpy as np
import pandas as pd

from ...notes import Notes
from ..discounting import has_term_structure, zero_rates
from ..kinds import tenor_years
from .declaration import Inputs

_MATURITIES = (0.25, 1.0, 10.0)
_WEIGHTS = {"level": (0, 0, 1), "slope": (-1, 0, 1), "curvature": (-1, 2, -1)}


def curve_shape(shape: str, sample: Inputs) -> pd.DataFrame:
    """Level, slope or curvature in percentage points, missing where the rates are."""
    if not has_term_structure(sample.dataset):
        sample.notes.add("With no yield curve, 'level' is the one interest rate that the data has.")
    else:
        _note_short_curve(sample)
    dates = pd.DatetimeIndex(sample.dataset.table("rates")["date"].unique())
    rates = zero_rates(sample.dataset, dates, _MATURITIES, Notes())
    given = pd.DataFrame({"": 100 * rates @ np.array(_WEIGHTS[shape])}, dates)
    return _for_everyone(sample.on_calendar(given, "rates")[""], sample)


def _note_short_curve(sample: Inputs) -> None:
    names = sample.dataset.variables("rates")
    tenors = sorted((name for name in names if name[:1].isdigit()), key=tenor_years)
    if "beta1" in names:
        return
    if tenor_years(tenors[0]) > _MATURITIES[0] or tenor_years(tenors[-1]) < _MATURITIES[-1]:
        sample.notes.add(
            f"The yield curve runs from {tenors[0]} to {tenors[-1]} only: its nearest rates stand "
            "in for 3M and 10Y in level, slope and curvature."
        )


def average_bid_ask(sample: Inputs) -> pd.DataFrame:
    return _for_everyone(sample.history("bid_ask").mean(axis=1), sample)


def _for_everyone(values: pd.Series, sample: Inputs) -> pd.DataFrame:
    return pd.DataFrame(dict.fromkeys(sample.entities, values))
