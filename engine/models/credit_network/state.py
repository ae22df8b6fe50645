"""Read back what the estimate kept for views and stress."""

import numpy as np
import pandas as pd

from ..result import Result
from .intensities import COMMON_FACTOR


def sample_dates(result: Result) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(result.arrays["days"].astype("datetime64[D]"), name="date")


def saved_panel(result: Result, name: str) -> pd.DataFrame:
    """Dates x banks, and then the sovereigns if the array has them."""
    values = result.arrays[name].astype(float)
    names = [*result.facts["banks"], *result.facts["factors"]]
    return pd.DataFrame(values, sample_dates(result), names[: values.shape[1]])


def systematic_share(result: Result, banks: list[str]) -> pd.Series:
    """By date, in percent of these banks' summed intensities."""
    systematic = saved_panel(result, "systematic")[banks]
    total = saved_panel(result, "intensity")[banks].where(systematic.notna()).sum(axis=1)
    return 100 * systematic.sum(axis=1) / total.replace(0, np.nan)


def factor_words(result: Result) -> str:
    """What the systematic part is, to follow "the"."""
    kinds = result.facts["factor_kinds"]
    if kinds == [COMMON_FACTOR]:
        return COMMON_FACTOR
    return "sovereign" if kinds == ["sovereign"] else "sovereign or its stand-in"
