"""What a derived variable declares."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from ..dataset import Dataset

if TYPE_CHECKING:
    from ..sample import Sample


def equity_prices(dataset: Dataset) -> str:
    """The kind that equity returns are taken from."""
    return "prices" if dataset.has("prices") else "market_cap"


@dataclass(frozen=True)
class Derived:
    unit: str
    needs: str  # completes "'name' needs ..."
    possible: Callable[[Dataset], bool]
    compute: Callable[["Sample"], pd.DataFrame]  # on the sample's whole calendar x its entities
    anchor: Callable[[Dataset], str] = equity_prices  # whose dates it has as a dependent variable
