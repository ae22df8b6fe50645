"""The CDS spreads that a result keeps, to turn basis points into relative changes and back."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..contract.result import Result
from ..data.dataset import Dataset
from ..data.kinds import STANDARD_TENOR
from ..errors import InputError
from .panel import stored_days

_OLDEST_QUOTE_DAYS = 31


def stored_spreads(
    dataset: Dataset, entities: Sequence[str], dates: pd.DatetimeIndex
) -> dict[str, NDArray[Any]]:
    """Arrays for a Result: each entity's latest quote at each date, unless it has stopped."""
    if STANDARD_TENOR not in dataset.variables("cds") or dates.empty:
        return {}
    quotes = dataset.wide("cds", STANDARD_TENOR).reindex(columns=list(entities))
    days, wanted = stored_days(pd.DatetimeIndex(quotes.index)), stored_days(dates)
    cells = quotes.to_numpy()
    quoted = np.where(np.isnan(cells), 0, np.arange(len(days))[:, None])
    rows = np.maximum.accumulate(quoted)[np.maximum(days.searchsorted(wanted, "right") - 1, 0)]
    age = wanted[:, None] - days[rows]
    spreads = np.take_along_axis(cells, rows, axis=0)
    usable = (age >= 0) & (age <= _OLDEST_QUOTE_DAYS) & (spreads > 0)
    return {"quoted_days": wanted, "quoted": np.where(usable, spreads, np.nan)}


def spreads_on(result: Result, day: object = None) -> tuple[pd.Series, str]:
    """Basis points by entity, and their date: the sample's last on or before `day`."""
    if "quoted" not in result.arrays:
        raise InputError(
            "This run keeps no CDS spreads to convert the shock's unit with. Run it again, or "
            "leave unit out."
        )
    days = result.arrays["quoted_days"].astype("datetime64[D]")
    row = max(0, int(days.searchsorted(np.datetime64(str(day)), "right")) - 1) if day else -1
    return pd.Series(result.arrays["quoted"][row], result.entities.index), str(days[row])
