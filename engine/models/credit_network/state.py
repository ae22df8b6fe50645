"""Read back what the estimate kept for views and stress."""

import numpy as np
import pandas as pd

from ...contract.result import Result
from ...errors import listing
from .intensities import COMMON_FACTOR, REFERENCE, SOVEREIGN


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
    """The factor of the comparable banks, to follow "the"."""
    kinds = [kind for kind in (SOVEREIGN, REFERENCE) if kind in result.facts["factor_kinds"]]
    return " or ".join(kinds) or COMMON_FACTOR


def not_comparable(result: Result) -> str:
    """A sentence on the banks that a chart of the sovereign's part leaves out, if there are any."""
    others = [name for name in result.facts["banks"] if name not in result.facts["comparable"]]
    return f" Not shown, for lack of a sovereign: {listing(others)}." if others else ""
