"""The quotes up to a day, without the repeats of a frozen quote."""

from dataclasses import dataclass

import pandas as pd

from ...data.dataset import Dataset
from ...data.kinds import STANDARD_TENOR


@dataclass(frozen=True)
class Screened:
    given: pd.DataFrame
    clean: pd.DataFrame

    def during(self, start: pd.Timestamp, end: pd.Timestamp) -> dict[str, str]:
        recent = self.given.loc[:start].tail(120)
        still = (recent.diff() == 0).sum() / recent.count()
        return dict.fromkeys(still.index[still > 0.4], "its quotes are illiquid")

    def questions(self, start: pd.Timestamp, end: pd.Timestamp) -> dict[str, str]:
        return {}


def screened(dataset: Dataset, kind: str, day: pd.Timestamp) -> Screened:
    wide = dataset.wide(kind, STANDARD_TENOR if kind == "cds" else "").loc[:day]
    given = wide.where(wide > 0)
    return Screened(given, given.mask((given.diff() == 0).rolling(10).sum() == 10))
