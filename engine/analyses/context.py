"""What every chart of a result or dataset carries beside its own numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from ..common.wording import span_in_words
from ..contract.result import Result
from ..data.dataset import Dataset
from ..memo import memoized
from ..models.registry import get_model


@dataclass(frozen=True, eq=False)
class ChartContext:
    entities: pd.DataFrame  # country, type and group, indexed by name
    events: pd.DataFrame  # name, start, end
    sample: str  # for the subtitle
    source: str  # for the foot
    simulated: bool
    converged: bool = True
    provenance: tuple[Mapping[str, object], ...] = ()  # of each run: model, data, settings, version
    # What the confidential mode must hide: entities with their other names, and the data's name.
    known_as: Mapping[str, Sequence[str]] = field(default_factory=dict)
    datasets: Sequence[str] = ()
    books: bool = False  # it rests on balance sheets, although no run on them is cited


def result_context(result: Result, *others: Result) -> ChartContext:
    """For a chart of one result, or of several together."""
    return _context_of(result, *others) if others else _own_context(result)


def _context_of(result: Result, *others: Result) -> ChartContext:
    results = (result, *others)
    entities = pd.concat([r.entities for r in results])
    dated = [r for r in results if r.start]
    sample = span_in_words(min(r.start for r in dated), max(r.end for r in dated)) if dated else ""
    if sample and not others and result.settings.get("frequency"):
        sample = f"{result.settings['frequency']}, {sample}"
    data = ", ".join(dict.fromkeys(r.dataset_name or "uploaded data" for r in results))
    models = ", ".join(dict.fromkeys(get_model(r.model).title.lower() for r in results))
    presets = " and ".join(dict.fromkeys(r.settings.get("preset", "paper") for r in results))
    return ChartContext(
        entities=entities[~entities.index.duplicated()],
        events=result.tables["events"],
        sample=sample,
        source=f"Source: {data}; Contagion Monitor ({models}; preset: {presets})."
        + _caveats(results),
        simulated=any(r.simulated for r in results),
        converged=all(r.converged for r in results),
        provenance=tuple(
            {
                "model": r.model,
                "data": r.data,
                "settings": dict(r.settings),
                "version": r.version,
                "made_with": r.made_with,
            }
            for r in results
        ),
        known_as={name: others for r in results for name, others in r.known_as.items()},
        datasets=tuple(dict.fromkeys(r.dataset_name for r in results)),
    )


_own_context = memoized(_context_of)


def dataset_context(dataset: Dataset, *results: Result) -> ChartContext:
    """For a chart of a dataset, perhaps with results estimated on it."""
    span = dataset.span
    estimates = "; Contagion Monitor" if results else ""
    return ChartContext(
        entities=dataset.entities[["country", "type", "group"]],
        events=dataset.events,
        sample=span_in_words(*(f"{day:%Y-%m-%d}" for day in span)) if span else "",
        source=f"Source: {dataset.name or 'uploaded data'}{estimates}.{_caveats(results)}",
        simulated=dataset.simulated,
        provenance=result_context(*results).provenance if results else ({"data": dataset.hash},),
        known_as=dataset.known_as,
        datasets=(dataset.name,),
    )


def _caveats(results: Sequence[Result]) -> str:
    """A run's `caveat`, such as that its links are assumed, goes on every chart that it feeds."""
    return "".join(f" {c}" for c in dict.fromkeys(r.facts.get("caveat") for r in results) if c)
