"""Everything that the Overview and the Bank page read at one date, worked out once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ...contract.declaration import Headline
from ...contract.result import Result
from ...data.dataset import Dataset
from ...errors import listing
from ...models.registry import get_model
from ..benchmarks import benchmarks
from ..league import League
from ..overview import figures_by_key
from ..quotes import standing_banks
from ..ranks import ranks
from ..standings import leagues
from ..track_record.scores import Record, proven


@dataclass(frozen=True, eq=False)
class State:
    dataset: Dataset  # as it was known at the date
    results: Sequence[Result]  # one a model
    as_of: pd.Timestamp | None = None  # None: the data's end
    record: Record | None = None

    @property
    def date(self) -> pd.Timestamp | None:
        return self.as_of or (self.dataset.span[1] if self.dataset.span else None)

    @cached_property
    def figures(self) -> dict[str, tuple[Headline, Result | None]]:
        return figures_by_key(self.dataset, self.results)

    @cached_property
    def weights(self) -> dict[str, float]:
        return proven(self.record, self.as_of)

    @cached_property
    def leagues(self) -> dict[str, League]:
        return leagues(self.dataset, self.results, self.weights, self.as_of)

    @cached_property
    def benchmarks(self) -> pd.DataFrame:
        """Ranks of the banks x the benchmarks' titles."""
        banks = standing_banks(self.dataset)
        found = {one.title: one.scores.reindex(banks) for one in benchmarks(self.dataset)}
        return ranks(pd.DataFrame(found, banks)).dropna(axis=1, how="all")

    @property
    def hindsight(self) -> str:
        """A sentence on the runs that saw data after the date, if there are any."""
        day = f"{self.as_of:%Y-%m-%d}" if self.as_of else None
        later = [get_model(r.model).title for r in self.results if day and r.end > day]
        return f"Estimated with data after this date: {listing(later)}." if later else ""
