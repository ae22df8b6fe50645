"""How large an effect must be for a sample to show it."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..contract.result import Result
from .intervals import Floats
from .tables import FALSE_DISCOVERY_RATE

POWER = 0.8


def smallest_effect(std_errors: Floats) -> float:
    """That the typical one of these tests finds four times in five, if it is the only true one."""
    errors = std_errors[std_errors > 0]
    if not len(errors):
        return np.nan
    reach = ndtri(1 - FALSE_DISCOVERY_RATE / (2 * len(errors))) + ndtri(POWER)
    return float(reach * np.median(errors))


def power_table(smallest: float) -> pd.DataFrame:
    return pd.DataFrame({"smallest_link": [smallest], "power": POWER})


def saved_smallest(result: Result) -> float:
    """NaN for a result from before it was kept."""
    table = result.tables.get("power")
    return np.nan if table is None else float(table["smallest_link"].iloc[0])
