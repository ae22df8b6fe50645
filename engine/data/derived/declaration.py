"""What a derived variable declares."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import pandas as pd

from ...notes import Notes
from ..alignment import Calendar, Frequency
from ..dataset import Dataset
from ..transforms import Variable


class Inputs(Protocol):
    """What a derived variable may ask of the sample."""

    dataset: Dataset
    notes: Notes
    entities: list[str]
    frequency: Frequency
    calendar: Calendar
    dates: pd.DatetimeIndex

    def variable(self, variable: str | Variable, lag: int = 0) -> pd.DataFrame: ...
    def history(self, variable: str | Variable) -> pd.DataFrame: ...
    def own_dates(self, name: str) -> pd.DataFrame: ...
    def on_calendar(self, given: pd.DataFrame, name: str) -> pd.DataFrame: ...


def equity_prices(dataset: Dataset) -> str:
    """The kind that equity returns are taken from."""
    return "prices" if dataset.has("prices") else "market_cap"


@dataclass(frozen=True)
class Derived:
    unit: str
    needs: str  # completes "'name' needs ..."
    possible: Callable[[Dataset], bool]
    compute: Callable[[Inputs], pd.DataFrame]  # on the sample's whole calendar x its entities
    anchor: Callable[[Dataset], str] = equity_prices  # whose dates it has as a dependent variable
