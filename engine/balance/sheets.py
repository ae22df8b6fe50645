"""The banks' balance sheets at one date, and how a result keeps them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from ..contract.result import Result
from ..memo import memoized
from .rounds import Floats
from .settings import BalanceSettings

_VECTORS = ("capital", "size", "lending")
_PARTS = ("data", "indices", "indptr")


@dataclass(frozen=True, eq=False)
class Sheets:
    """All amounts are in the data's unit."""

    banks: pd.Index
    capital: Floats
    size: Floats  # total assets; NaN if unknown
    lending: Floats  # to the other banks; zero if unknown
    holdings: sparse.csr_array  # banks x securities
    securities: pd.DataFrame  # as the kind of that name, a row for each column of `holdings`
    tolerated: Floats | float = 0.0  # a leverage that a bank may keep, though above the limit
    millions: float = 1.0  # in one unit of the data, for the usual price impact
    origin: "Sheets | None" = None  # those of which these are a variant, with the same securities

    def variant(self, **changes: Any) -> "Sheets":
        return replace(self, origin=self.origin or self, **changes)

    @property
    def outside(self) -> Floats:
        """Assets that are no claim on another of these banks."""
        return self.size - self.lending

    @cached_property
    def held(self) -> Floats:
        """The sum of each bank's holdings, without short positions."""
        return np.asarray(self.holdings.maximum(0).sum(axis=1))

    @cached_property
    def marketable(self) -> NDArray[np.bool_]:
        return self.securities["marketable"].to_numpy(bool)

    def minimum(self, settings: BalanceSettings) -> Floats:
        """The capital at which each bank would count as failed."""
        by_ratio = settings.minimum_ratio * np.nan_to_num(self.size)
        return np.maximum(settings.threshold * self.capital, by_ratio)

    def buffer(self, settings: BalanceSettings) -> Floats:
        """The loss that fails each bank.

        One that starts at or below the minimum was not put there by any shock. It fails when its
        capital is gone.
        """
        above = self.capital - self.minimum(settings)
        return np.where(above > 1e-12 * self.capital, above, self.capital)

    def share_lost(self, loss: Floats) -> float:
        """In percent of all capital.

        What a bank loses beyond its capital falls on its creditors, and would count twice.
        """
        return float(100 * np.minimum(loss, self.capital).sum() / self.capital.sum())

    def arrays(self) -> dict[str, NDArray[Any]]:
        """With the table `securities`, all that `sheets_of` needs."""
        held = {f"holdings_{part}": getattr(self.holdings, part) for part in _PARTS}
        return {name: getattr(self, name) for name in _VECTORS} | held


@memoized
def sheets_of(result: Result) -> Sheets:
    banks, securities = result.entities.index, result.tables["securities"]
    parts = tuple(result.arrays[f"holdings_{part}"] for part in _PARTS)
    holdings = sparse.csr_array(parts, shape=(len(banks), len(securities)))
    capital, size, lending = (result.arrays[name] for name in _VECTORS)
    return Sheets(banks, capital, size, lending, holdings, securities)
