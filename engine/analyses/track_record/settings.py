"""What a backtest is asked, and the cut-offs that the data allows."""

import re
from datetime import date
from typing import Any, Literal

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, field_validator

from ...data.dataset import Dataset
from ...data.known import USUAL_PUBLICATION_LAG
from ...data.selection import Day, Names
from ...errors import InputError, listing, unknown
from ...models.registry import MODEL_NAMES, get_model
from ..quotes import bank_shares, bank_spreads

MOST_CUTOFFS = 400
_STRESS_INDEX = re.compile(r"(?i)(?<![a-z])(ciss|clifs|ofr|sri|stress|[a-z]*f[sc]i)(?![a-z])")
_LEAST_HISTORY = pd.Timedelta(days=360)  # the benchmarks look back a year
_USUAL_HISTORY = pd.Timedelta(days=720)
_WEEKEND = pd.Timedelta(days=4)  # a horizon may end on a holiday after the last quote


class RecordSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    cutoffs: tuple[Day, ...] | None = Field(None, max_length=MOST_CUTOFFS)
    every: Literal["year", "quarter", "month"] = "year"  # where no cut-offs are given
    horizon: int = Field(365, ge=7, le=3660)  # days
    models: Names | None = None
    indices: Names | None = None  # the factors that are published stress indices
    preset: Literal["paper", "monitor"] = "monitor"
    publication_lag: int = Field(USUAL_PUBLICATION_LAG, ge=0, le=730)

    @field_validator("cutoffs", mode="before")
    @classmethod
    def _listed(cls, given: Any) -> Any:
        if isinstance(given, str):
            return given.replace(",", " ").split()
        return [given] if isinstance(given, date) else given

    def completed(self, dataset: Dataset) -> "RecordSettings":
        """With the cut-offs and the models spelt out, and checked against the data."""
        if self.cutoffs and "every" in self.model_fields_set:
            raise InputError("cutoffs and every both choose the dates. Leave one out.")
        allowed = [name for name in MODEL_NAMES if not get_model(name).lacks(dataset)]
        wanted = {get_model(name).name for name in self.models or allowed}
        models = tuple(name for name in MODEL_NAMES if name in wanted)
        filled = {"cutoffs": self._cutoffs(dataset), "indices": self._indices(dataset)}
        return self.model_copy(update=filled | {"models": models})

    def _indices(self, dataset: Dataset) -> tuple[str, ...]:
        factors = dataset.variables("factors")
        if self.indices is None:
            return tuple(filter(_STRESS_INDEX.search, factors))
        for name in self.indices:
            if name not in (*factors, "none"):
                raise unknown("factor", name, factors)
        return tuple(name for name in factors if name in self.indices)

    def _cutoffs(self, dataset: Dataset) -> tuple[date, ...]:
        first, last = quoted_span(dataset)
        earliest, latest = first + _LEAST_HISTORY, last + _WEEKEND - pd.Timedelta(days=self.horizon)
        span = f"The quotes run from {first:%Y-%m-%d} to {last:%Y-%m-%d}"
        if latest < earliest:
            room = (last - earliest).days
            shorter = f"Set horizon={room} with cutoffs={earliest:%Y-%m-%d}, or add"
            raise InputError(
                f"{span}: too short for a year of history and a horizon of {self.horizon} days. "
                f"{shorter if room >= 7 else 'Add'} data from {latest - _LEAST_HISTORY:%Y-%m-%d}."
            )
        way_out = (
            f"With a horizon of {self.horizon} days, choose cut-offs from {earliest:%Y-%m-%d} "
            f"to {latest:%Y-%m-%d}."
        )
        if self.cutoffs:
            days = pd.DatetimeIndex(sorted(set(self.cutoffs)))
        else:
            days = pd.date_range(earliest, latest, freq=f"{self.every[0].upper()}E")
            seasoned = days[days >= first + _USUAL_HISTORY]
            days = seasoned if len(seasoned) else days
        if days.empty:
            raise InputError(f"{span}, and no {self.every}'s end has room around it. {way_out}")
        for outside, why in (
            (days < earliest, "leaves less than a year of history before"),
            (days > latest, "ends within the horizon of"),
        ):
            if outside.any():
                refused = listing(days[outside].strftime("%Y-%m-%d"), 5)
                raise InputError(f"{span}, which {why} {refused}. {way_out}")
        return tuple(days.date)


def quoted_span(dataset: Dataset) -> tuple[pd.Timestamp, pd.Timestamp]:
    quotes = (bank_spreads(dataset), bank_shares(dataset))
    spreads, shares = (frame.dropna(how="all").index for frame in quotes)
    if (dates := spreads.union(shares)).empty:
        raise InputError(
            "A track record needs to know what followed each date. Add the banks' CDS spreads "
            "or share prices, over two years or more."
        )
    return dates[0], dates[-1]
