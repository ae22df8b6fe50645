"""The Record: the trials of all cut-offs, scored."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd

from ...contract.declaration import Measure
from ...data.dataset import Dataset
from ...errors import listing
from ...memo import memoized
from ...models.registry import get_model
from ..league import leagues_of
from ..quotes import bank_shares, bank_spreads
from .answers import STRESS_COLUMNS, stress_record
from .calibration import calibration_table, range_table, skill_table
from .falls import PROVEN_ELSEWHERE, carried, falls, proven_by
from .indices import agreement_table, bad_months, monthly_figures, signal_table
from .outcomes import bad_quarters, outcomes
from .rankings import RANKING_COLUMNS, comparisons, rankings
from .replay import MONTH_COLUMNS
from .settings import RecordSettings
from .system import system_record
from .trial import COLUMNS, Trial, joined

LEAGUE = "league"
_OUTCOME_COLUMNS = ["cutoff", "outcome", "entity", "value"]


@dataclass(frozen=True, eq=False)
class Record:
    """`scores`, `rankings` and `stress` are the three main tables. `tables` has all."""

    settings: Mapping[str, Any]
    data: str  # the dataset's hash
    notes: tuple[str, ...]
    software: Mapping[str, str] = field(repr=False)
    tables: Mapping[str, pd.DataFrame] = field(repr=False)

    @property
    def scores(self) -> pd.DataFrame:
        return self.tables["scores"]

    @property
    def rankings(self) -> pd.DataFrame:
        return self.tables["rankings"]

    @property
    def stress(self) -> pd.DataFrame:
        return self.tables["stress"]


def scored(
    dataset: Dataset,
    settings: RecordSettings,
    trials: Mapping[pd.Timestamp, Trial],
    replays: Sequence[Trial],
    software: Mapping[str, str],
) -> Record:
    cutoffs, horizon = sorted(trials), pd.Timedelta(days=settings.horizon)
    said = {
        name: joined((trials[c][name].assign(cutoff=c) for c in cutoffs), ["cutoff", *columns])
        for name, columns in COLUMNS.items()
    }
    spreads, shares = bank_spreads(dataset), bank_shares(dataset)

    def followed(cutoff: pd.Timestamp, seen_to: pd.Timestamp | None = None) -> pd.DataFrame:
        seen = spreads.loc[:seen_to], shares.loc[:seen_to]
        return outcomes(*seen, cutoff, cutoff + horizon).assign(cutoff=cutoff)

    happened = joined(map(followed, cutoffs), _OUTCOME_COLUMNS)
    # Whether a gap was a failure shows only later, and a lesson is dated by its horizon's end.
    seen_then = joined((followed(c, c + horizon) for c in cutoffs), _OUTCOME_COLUMNS)
    lessons = _lessons(said["votes"], seen_then, horizon)
    monthly = _monthly(dataset, settings, said, replays)
    leagues = (
        _leagues(trials[c]["votes"], proven_by(monthly, c)).assign(cutoff=c) for c in cutoffs
    )
    scores = joined([said["scores"], *leagues], said["scores"].columns)
    scores = scores.sort_values("cutoff", kind="stable", ignore_index=True)
    named = joined([scores, monthly["month_scores"]], ["measure", "role", "title"])
    stress = stress_record(said["pairs"])
    tables = {
        "scores": scores.drop(columns="title"),
        "rankings": rankings(scores, happened)[RANKING_COLUMNS],
        "stress": stress[STRESS_COLUMNS],
        "comparisons": comparisons(scores, happened, settings.horizon),
        "stress_comparisons": stress.drop(columns=STRESS_COLUMNS[1:]),
        "system": system_record(said["readings"], bad_quarters(spreads, shares)),
        "readings": said["readings"],
        "outcomes": happened,
        "failures": said["failures"],
        "measures": named.drop_duplicates(["measure", "role"]),
        "lessons": lessons,
        **monthly,
    }
    tables = {name: table.reset_index(drop=True) for name, table in tables.items()}
    notes = _notes(dataset, settings, tables)
    return Record(settings.model_dump(mode="json"), dataset.hash, notes, software, tables)


def _lessons(votes: pd.DataFrame, happened: pd.DataFrame, horizon: pd.Timedelta) -> pd.DataFrame:
    """known, measure, spearman: how each measure of vulnerability did in a bad horizon."""
    table = rankings(votes[votes["role"] == "receives"], happened)
    table = table[table["bad"].astype(bool) & (table["outcome"] != "cds_ratio")]
    table = table.assign(known=pd.to_datetime(table["cutoff"]) + horizon)
    return table.groupby(["known", "measure"], as_index=False)["spearman"].mean().dropna()


def proven(record: Record | None, day: pd.Timestamp | None = None) -> dict[str, float]:
    """The measures that ordered the banks better than chance in the falls that had ended by then.

    Each has its mean rank correlation. If there is none, PROVEN_ELSEWHERE stands in.
    """
    return _by_day(record)(day) if record else PROVEN_ELSEWHERE


@memoized
def _by_day(record: Record) -> Callable[[pd.Timestamp | None], dict[str, float]]:
    return lru_cache(32)(partial(proven_by, record.tables))


def _monthly(
    dataset: Dataset, settings: RecordSettings, said: Trial, replays: Sequence[Trial]
) -> dict[str, pd.DataFrame]:
    forecasts, fresh, several = (
        joined((one[name] for one in replays), columns) for name, columns in MONTH_COLUMNS.items()
    )
    scores, histories = carried(said["scores"], fresh), said["histories"]
    histories = histories[histories["cutoff"] == histories["cutoff"].max()]
    figures = monthly_figures(dataset, settings.indices or (), several, histories)
    return {
        "falls": falls(scores, forecasts),
        "skill": skill_table(forecasts),
        "calibration": calibration_table(forecasts),
        "ranges": range_table(forecasts),
        "signals": signal_table(figures, bad_months(several)),
        "indices": agreement_table(figures),
        "forecasts": forecasts,
        "month_scores": scores,
        "month_figures": figures,
        "several": several,
    }


def _leagues(votes: pd.DataFrame, weights: Mapping[str, float]) -> pd.DataFrame:
    measures = [
        Measure(name, title, role, own.set_index("entity")["score"])
        for (name, title, role), own in votes.groupby(["measure", "title", "role"], sort=False)
    ]
    parts = (
        one.table.rename_axis("entity")
        .reset_index()
        .assign(measure=LEAGUE, role=role, title="The league")
        for role, one in leagues_of(measures, pd.Index(votes["entity"].unique()), weights).items()
    )
    return joined(parts, COLUMNS["scores"])


def _notes(
    dataset: Dataset, settings: RecordSettings, tables: Mapping[str, pd.DataFrame]
) -> tuple[str, ...]:
    notes = [f"Reports count as known {settings.publication_lag} days after their date."]
    happened, tried = tables["outcomes"], len(settings.cutoffs or ())
    if len(gone := happened["entity"][np.isinf(happened["value"].astype(float))].unique()):
        notes.append(
            f"Counted as the worst outcome, since their quotes stop for good: {listing(gone, 30)}. "
            "Quotes cannot tell a failure from a takeover."
        )
    for name, own in tables["failures"].groupby("model", sort=False):
        dates = listing(own["cutoff"].dt.strftime("%Y-%m-%d"), 4)
        notes.append(
            f"{get_model(str(name)).title} could not be fitted at {len(own)} of {tried} cut-offs "
            f"({dates}). {own['reason'].iloc[-1]}"
        )
    if dataset.simulated:
        notes.append("The data is simulated and its banks are fictional.")
    return tuple(notes)
