"""One cut-off: fit every model on what was known, and keep what it said."""

import logging
from collections.abc import Iterable, Sequence

import pandas as pd

from ...contract.declaration import Measure
from ...contract.result import Result
from ...contract.work import Work
from ...data.dataset import Dataset
from ...data.known import known_on
from ...errors import InputError
from ...models.fitting import check_known, check_request, estimate
from ...models.registry import get_model
from ..benchmarks import benchmarks
from ..overview import SHORTEST_HISTORY, headlines, reading_at
from ..quotes import bank_spreads, standing_banks
from ..ranks import measures_at, measures_from
from .answers import (
    HALF_SHOCK,
    PAIR_COLUMNS,
    Event,
    answers_in_spreads,
    events,
    half_shock_pairs,
    model_pairs,
)
from .settings import RecordSettings

Trial = dict[str, pd.DataFrame]  # the tables of COLUMNS
_SCORES = ["measure", "role", "entity", "score", "title"]
COLUMNS = {
    "scores": _SCORES,  # as a run's own page ranks the banks
    "votes": _SCORES,  # as the league counts them, without what may be chance
    "pairs": [*PAIR_COLUMNS, "measure"],
    "readings": ["figure", "model", "value", "percentile"],
    "histories": ["month", "figure", "model", "value"],  # signed so that higher is worse
    "failures": ["model", "reason"],
}
log = logging.getLogger("contagion")


def trial(dataset: Dataset, settings: RecordSettings, cutoff: pd.Timestamp, work: Work) -> Trial:
    """The later data serves only as the events that the stress answers are asked about."""
    known = known_on(dataset, cutoff, settings.publication_lag)
    request = {"preset": settings.preset, "publication_lag": settings.publication_lag}
    happened = events(bank_spreads(dataset), cutoff, cutoff + pd.Timedelta(days=settings.horizon))
    banks, models = standing_banks(known), settings.models or ()
    parts: list[Trial] = [
        {
            "scores": score_rows(benchmarks(known), banks),
            "pairs": _pairs(HALF_SHOCK, half_shock_pairs(happened)),
            "readings": _readings(known, None),
            "histories": _histories(dataset, None),
        }
    ]
    for done, name in enumerate(models):
        work.progress(done / len(models), get_model(name).title)
        try:
            model = get_model(name)
            check_known(model, known, check_request(model, dataset, request))
            parts.append(_said(estimate(name, known, request), known, banks, happened))
        except MemoryError:
            raise
        except Exception as error:
            parts.append({"failures": pd.DataFrame({"model": [name], "reason": _reason(error)})})
    return {
        name: joined((part.get(name) for part in parts), columns)
        for name, columns in COLUMNS.items()
    }


def joined(tables: Iterable[pd.DataFrame | None], columns: Sequence[str]) -> pd.DataFrame:
    filled = [table for table in tables if table is not None and len(table)]
    return (
        pd.concat(filled, ignore_index=True)[list(columns)]
        if filled
        else pd.DataFrame(columns=columns)
    )


def _said(result: Result, known: Dataset, banks: pd.Index, happened: list[Event]) -> Trial:
    if not result.converged:
        raise InputError("The estimate did not converge.")
    answers = model_pairs(result, happened) if answers_in_spreads(result) else ()
    return {
        "scores": score_rows(measures_from(result, result.ranking.set_index("entity")), banks),
        "votes": score_rows(measures_at(result), banks),
        "pairs": _pairs(result.model, answers),
        "readings": _readings(known, result),
        "histories": _histories(known, result),
    }


def _reason(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    log.error("A fit of the track record failed", exc_info=error)
    return f"The estimate met a fault in the program ({error})."


def score_rows(measures: Iterable[Measure], banks: pd.Index) -> pd.DataFrame:
    """Rounded, or the last digits of scores that are equal would pass for a ranking."""
    rows = [
        (measure.name, measure.role, bank, float(f"{score:.10g}"), measure.title)
        for measure in measures
        for bank, score in measure.scores.dropna().items()
        if bank in banks
    ]
    return pd.DataFrame(rows, columns=_SCORES)


def _pairs(measure: str, tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return joined(tables, PAIR_COLUMNS).assign(measure=measure)


def _readings(known: Dataset, result: Result | None) -> pd.DataFrame:
    """The figures of this run, or of the data alone. A high percentile is the bad end."""
    rows = []
    for headline, run in headlines(known, [result] if result else []):
        reading = reading_at(headline, None)
        if run is result and reading and headline.history.count() >= SHORTEST_HISTORY:
            rows.append((headline.title, run.model if run else "", reading.value, reading.strain))
    return pd.DataFrame(rows, columns=COLUMNS["readings"])


def _histories(dataset: Dataset, result: Result | None) -> pd.DataFrame:
    parts = []
    for headline, run in headlines(dataset, [result] if result else []):
        if run is result:
            history = headline.history.dropna().sort_index().resample("ME").last().dropna()
            values = history.rename_axis("month") * (1 if headline.higher_is_worse else -1)
            rows = values.rename("value").reset_index()
            parts.append(rows.assign(figure=headline.title, model=run.model if run else ""))
    return joined(parts, COLUMNS["histories"])
