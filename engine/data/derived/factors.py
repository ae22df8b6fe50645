"""The form in which an uploaded factor or covariate enters a regression by default."""

import pandas as pd

from ..alignment import PERIOD_DAYS, own_frequency
from ..transforms import Variable
from .declaration import Inputs
from .equity import named_like_equity_index

_FEWEST_TO_JUDGE = 24
_PERSISTENT = 0.5  # first-order autocorrelation that separates levels from returns and changes


def default_form(
    sample: Inputs, name: str, differences: bool, market: str | None = None
) -> Variable | None:
    """Equity indices in logs, other levels as they are, both differenced if asked.

    A series that is already a return or a change is never differenced. If it is observed more
    often than the sample, a period's last value says nothing about the period: it has no form.
    """
    given = sample.own_dates(name).loc[: sample.dates[-1]]
    if not _is_flow(given):
        is_index = name == market or (named_like_equity_index(name) and (given.min() > 0).any())
        if is_index:
            return Variable(name, "return" if differences else "log")
        return Variable(name, "diff" if differences else "level")
    faster = PERIOD_DAYS[own_frequency(given.index)] < PERIOD_DAYS[sample.frequency]
    return None if faster else Variable(name)


def _is_flow(given: pd.DataFrame) -> bool:
    """Returns and changes take both signs, and do not persist."""
    if len(given) < _FEWEST_TO_JUDGE or not given.min().min() < 0 < given.max().max():
        return False
    centred = given - given.mean()
    products = centred * centred.shift()
    return bool(
        products.sum().sum() < _PERSISTENT * (centred**2).where(products.notna()).sum().sum()
    )
