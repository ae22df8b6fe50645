"""From a model's name, a dataset and settings to a Result."""

import json
from collections.abc import Mapping
from itertools import chain
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd
from numpy.linalg import LinAlgError

from ..common.networks import assets_of, homes
from ..common.spreads import stored_spreads
from ..contract.declaration import Estimate, Model, Need
from ..contract.result import STANDARD_COLUMNS, Result, standard_table
from ..contract.settings import Settings, checked
from ..contract.work import Work
from ..data.dataset import Dataset
from ..data.known import known_on
from ..data.quality.checks import findings
from ..data.quality.warnings import touching, warnings_of
from ..errors import InputError
from ..notes import Notes
from ..version import VERSION
from .registry import get_model
from .rolling import with_rolling_windows
from .wording import need_in_words


def check_request(model: Model, dataset: Dataset, values: Mapping[str, Any]) -> Settings:
    """The checks that need no estimation: the settings, and the data that the defaults need."""
    settings = checked(model.settings, values, "setting")
    if settings.window and model.rolling_parameters is None:
        raise InputError(f"{model.name} has no rolling estimate. Leave window empty.")
    if lacking := _lacking(model, dataset, settings):
        raise InputError(
            f"{model.name} needs {'; and '.join(map(str, lacking))}. Add that to the data, "
            f"which has {', '.join(dataset.tables) or 'no tables'}."
        )
    return settings


def check_known(model: Model, known: Dataset, settings: Settings) -> None:
    """The data has what the model needs, but may not have had it on a past date."""
    if lacking := _lacking(model, known, settings):
        needs = "; and ".join(map(need_in_words, lacking))
        raise InputError(f"It needs {needs}, and none was known by then. Choose a later date.")


def _lacking(model: Model, dataset: Dataset, settings: Settings) -> list[Need]:
    # Another dependent variable or network changes the needs; the model then names what it lacks.
    return [] if settings.requested().keys() & {"dependent", "network"} else model.lacks(dataset)


def estimate(
    name: str, dataset: Dataset, values: Mapping[str, Any] | None = None, work: Work | None = None
) -> Result:
    """Estimate here and now, with no cache."""
    model, work = get_model(name), work or Work()
    settings = check_request(model, dataset, values or {})
    began, given = perf_counter(), dataset
    if settings.as_of:
        dataset = known_on(given, pd.Timestamp(settings.as_of), settings.publication_lag)
        check_known(model, dataset, settings)
        work.notes.add(f"Only what was known on {settings.as_of} is used.")
    found = _estimated(model, dataset, settings, work)
    seconds = perf_counter() - began
    recent = {} if work.brief else _warn_of_findings(model, dataset, found, work.notes)
    if dataset.simulated:
        work.notes.add("The data is simulated and its banks are fictional.")
    if not found.converged:
        work.notes.warn("The estimate did not converge. Do not read its numbers as findings.")
    start, end = found.dates[[0, -1]].strftime("%Y-%m-%d") if len(found.dates) else ("", "")
    spreads = stored_spreads(dataset, found.entities, found.dates) if model.stress else {}
    facts = {**found.facts, "recent_findings": recent} if recent else dict(found.facts)
    if "links" in found.tables:
        facts["seating"] = {"homes": homes(given.entities), "sizes": assets_of(dataset, end)}
    return Result(
        model=name,
        settings=found.settings.model_dump(mode="json"),
        data=given.hash,
        version=VERSION,
        n_obs=int(found.n_obs),
        loglik=None if found.loglik is None else float(found.loglik),
        converged=bool(found.converged),
        seconds=seconds,
        notes=work.notes.all,
        warnings=work.notes.warnings,
        dataset_name=dataset.name,
        simulated=dataset.simulated,
        start=start,
        end=end,
        tables=_all_tables(found, dataset),
        facts=_as_stored(facts),
        arrays={key: np.asarray(array) for key, array in (spreads | dict(found.arrays)).items()},
        known_as=given.known_as,
        conventions=given.conventions,
    )


def _estimated(model: Model, dataset: Dataset, settings: Settings, work: Work) -> Estimate:
    try:
        if not settings.window:
            return model.estimate(dataset, settings, work)
        whole = model.estimate(dataset, settings, work.part(0, 0.2))
        return with_rolling_windows(model, dataset, whole, work.part(0.2, 1))
    except LinAlgError as error:
        raise InputError(
            f"The sample does not determine this model ({error}). Lengthen it, or leave out series "
            "that repeat others or hardly move."
        ) from error


def _warn_of_findings(
    model: Model, dataset: Dataset, found: Estimate, notes: Notes
) -> dict[str, list[str]]:
    """Gives, by check, the institutions whose last year it touches: the verdict's doubts."""
    kinds = notes.kinds_read or {kind for need in model.needs for kind in need.any_of}
    dates = found.dates
    in_sample = touching(findings(dataset, kinds), dataset, found.entities, dates)
    warnings = warnings_of(in_sample)
    for warning in warnings:
        notes.warn(warning)
    if warnings and found.settings.preset == "paper" and model.basis == "market prices":
        notes.warn("The published specification takes such data as given. See preset=monitor.")
    last_year = dates[dates > dates.max() - pd.Timedelta(days=365)]
    recent = touching(chain(*in_sample.values()), dataset, found.entities, last_year)
    return {check: sorted({one.entity for one in some}) for check, some in recent.items()}


def _all_tables(found: Estimate, dataset: Dataset) -> dict[str, pd.DataFrame]:
    tables = {name: standard_table(name, found.tables.get(name)) for name in STANDARD_COLUMNS}
    for name, table in found.tables.items():
        tables.setdefault(name, table.reset_index(drop=True))
    described = dataset.entities.loc[list(found.entities), ["country", "type", "group"]]
    tables["entities"] = described.rename_axis("entity").reset_index()
    tables["events"] = dataset.events
    return tables


def _as_stored(facts: Mapping[str, Any]) -> dict[str, Any]:
    """Through JSON, so that a fresh result equals a reloaded one. NaN becomes None."""
    text = json.dumps(dict(facts), default=lambda number: number.tolist())
    return dict(json.loads(text, parse_constant=lambda _: None))
