"""The Record: the trials of all cut-offs, scored."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...contract.declaration import Measure
from ...data.dataset import Dataset
from ...errors import listing
from ...models.registry import get_model
from ..league import UNTRIED, leagues_of
from ..quotes import bank_shares, bank_spreads
from .answers import STRESS_COLUMNS, stress_record
from .outcomes import bad_quarters, outcomes
from .rankings import RANKING_COLUMNS, comparisons, rankings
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
    # Whether a gap was a failure shows only later, and the league's weights must not know.
    seen_then = joined((followed(c, c + horizon) for c in cutoffs), _OUTCOME_COLUMNS)
    lessons = _lessons(said["votes"], seen_then, horizon)
    leagues = (
        _leagues(trials[c]["votes"], weights_on(lessons, c)).assign(cutoff=c) for c in cutoffs
    )
    scores = joined([said["scores"], *leagues], said["scores"].columns)
    scores = scores.sort_values("cutoff", kind="stable", ignore_index=True)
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
        "measures": scores[["measure", "role", "title"]].drop_duplicates(["measure", "role"]),
        "lessons": lessons,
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


def weights_on(lessons: pd.DataFrame, day: pd.Timestamp | None) -> dict[str, float]:
    """A measure's mean correlation in the bad horizons that had ended by then, or zero.

    It starts with one imagined horizon at the weight of the untried, so one year cannot silence it.
    """
    learnt = (lessons[lessons["known"] <= day] if day else lessons).groupby("measure")["spearman"]
    return dict(((learnt.sum() + UNTRIED) / (learnt.count() + 1)).clip(lower=0))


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
