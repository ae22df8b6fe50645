"""Put banks in the tail, and find how the others' chance of a tail event changes."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import expit

from ...charts import Dots
from ...common.tables import response_table
from ...contract.result import Result
from ...contract.scenario import Response, Scenario, Shock, StressOptions
from ...errors import InputError, listing
from .equations import POINTS, with_interactions
from .kernel.logit import Flags, Floats
from .state import period_noun, timing

UNIT = "percentage points"
_DRAWS = 2000


@dataclass
class _Situation:
    """A scenario as the logit sees it."""

    struck: Flags
    moves: Floats  # banks x controls, from their ordinary values
    notes: list[str] = field(default_factory=list)


def stress_options(result: Result) -> StressOptions:
    arrays, banks = result.arrays, result.tables["entities"]["entity"].to_numpy()
    dates = _iso_dates(result).tolist()
    shockable = ~np.isnan(arrays["distance"][-1]) & arrays["sends"][arrays["unit"]]
    worst = dates[np.nansum(arrays["in_tail"], axis=1).argmax()]
    replay = {"shocks": [{"replay": worst}], "date": worst}
    presets = [Scenario.model_validate(replay | {"name": f"The worst {period_noun(result)} again"})]
    if (by := result.settings["by"]) != "entity":
        labels = sorted(set(result.tables["entities"][by].to_numpy()[shockable]) - {""})
        presets += [
            Scenario(name=f"All of {label} in the tail", shocks=(Shock(**{by: label}),))
            for label in labels
        ]
    return StressOptions(
        unit=UNIT,
        entities=list(banks[shockable] if shockable.any() else banks),
        typical_size=None,
        variables={c["name"]: (c["unit"], c["typical"]) for c in result.facts["controls"]},
        dates=dates,
        replay_dates=dates,
        presets=presets,
        subject="the chance of a tail event",
    )


def respond(result: Result, scenario: Scenario, intervals: bool) -> Response:
    """Against an ordinary period: controls at their means, and nobody in the tail."""
    arrays, entities = result.arrays, result.entities
    at = _period_of(result, scenario.date) if scenario.date else len(arrays["days"]) - 1
    present = ~np.isnan(arrays["distance"][at])
    if not present.any():
        raise InputError(f"No bank has a distance to default on {scenario.date}. Choose another.")
    situation = _situation(result, scenario, entities, present)
    struck, unit = situation.struck, arrays["unit"]
    counts = np.bincount(unit[struck], minlength=len(arrays["sends"])) * arrays["sends"]

    calm = _design(result, at, 0 * situation.moves, 0 * counts)
    moved = _design(result, at, situation.moves, 0 * counts)
    stressed = _design(result, at, situation.moves, counts)
    coefficients = arrays["coefficients"][unit]
    indices = [(design * coefficients).sum(axis=1) for design in (calm, moved, stressed)]
    before, between, after = (POINTS * expit(index) for index in indices)
    unknown = ((stressed != calm) & ~arrays["estimable"][unit]).any(axis=1)
    unknown |= struck.any() and not counts.any()
    between = np.where(struck, POINTS, np.where(unknown, np.nan, between))
    after = np.where(struck, POINTS, np.where(unknown, np.nan, after))

    shown = present | struck
    draws = None
    if intervals:
        first, second = _index_draws(result, calm, stressed, indices[0], indices[2])
        draws = POINTS * (np.where(struck, 1, expit(second)) - expit(first))
        draws[:, np.isnan(after - before)] = np.nan
    indirect = np.where(np.isnan(before), np.nan, after - between)
    table = response_table(list(entities.index), between - before, indirect, draws)
    table = table.assign(baseline=before, stressed=after, in_tail=struck)[shown]
    notes = (*_reading(result, situation, counts, table), *situation.notes)
    charts = (_chances(result, table),) if intervals else ()
    return Response(table.reset_index(drop=True), UNIT, notes, charts)


def _iso_dates(result: Result) -> np.ndarray:
    return np.datetime_as_string(result.arrays["days"].astype("datetime64[D]"))


def _period_of(result: Result, day: object) -> int:
    """The period that contains the day: periods are named by their end."""
    return int(np.searchsorted(result.arrays["days"], np.datetime64(str(day)).astype(np.int64)))


def _situation(
    result: Result, scenario: Scenario, entities: pd.DataFrame, present: Flags
) -> _Situation:
    names = [control["name"] for control in result.facts["controls"]]
    found = _Situation(np.zeros(len(entities), bool), np.zeros((len(entities), len(names))))
    for shock in scenario.shocks:
        targets = shock.targets(entities)
        if shock.replay:
            _replay(result, shock, targets, names, found)
        elif shock.variable:
            assert shock.size is not None  # scenarios arrive checked
            found.moves[targets, names.index(shock.variable)] += shock.size
        else:
            found.struck |= targets & present if (targets & present).any() else targets
            if shock.size is not None:
                found.notes.append("A bank is in the tail or not, so the shock's size is not used.")
    if absent := list(entities.index[found.struck & ~present]):
        found.notes.append(
            f"In the tail although without a distance to default at this date: {listing(absent)}."
        )
    found.notes = list(dict.fromkeys(found.notes))
    return found


def _replay(
    result: Result, shock: Shock, targets: Flags, names: list[str], found: _Situation
) -> None:
    """The logit is about one period, so a longer span is replayed by its worst."""
    arrays = result.arrays
    span = slice(
        _period_of(result, shock.replay), _period_of(result, shock.until or shock.replay) + 1
    )
    columns = [names.index(shock.variable)] if shock.variable else range(len(names))
    moves = {c: (arrays[f"control_{c}"][span] - arrays["ordinary"][:, c]) for c in columns}
    events = (arrays["in_tail"][span] == 1) & targets
    severity = events.sum(axis=1)
    if shock.variable:
        distress = np.sign(result.facts["controls"][columns[0]]["typical"])
        severity = np.nansum(distress * moves[columns[0]][:, targets], axis=1)
    worst = int(severity.argmax())
    for column, move in moves.items():
        found.moves[targets, column] += np.nan_to_num(move[worst, targets])
        if np.isnan(move[worst, targets]).all():
            found.notes.append(f"{names[column]} is missing at that date, and does not move.")
    period = f"the {period_noun(result)} to {_iso_dates(result)[span][worst]}"
    period += ", the worst of the span" if len(events) > 1 else ""
    if shock.variable:
        found.notes.append(f"Replayed: {shock.variable} in {period}.")
    else:
        found.struck |= events[worst]
        found.notes.append(
            f"Replayed: the controls and the {events[worst].sum()} tail events of {period}."
        )


def _design(result: Result, at: int, moves: Floats, counts: Floats) -> Floats:
    """A row for each bank that is not itself in the tail."""
    n_banks = len(moves)
    own_event = np.zeros((n_banks, int(result.settings["lag"] > 0)))
    ordinary = np.nan_to_num(result.arrays["ordinary"])
    base = np.hstack([np.ones((n_banks, 1)), ordinary + moves, own_event, [counts] * n_banks])
    if not result.settings["vulnerability"]:
        return base
    cushion = np.nan_to_num(result.arrays["distance"][at] - result.facts["mean_distance"])
    return with_interactions(base, cushion)


def _index_draws(
    result: Result, calm: Floats, stressed: Floats, first: Floats, second: Floats
) -> tuple[Floats, Floats]:
    """Draws x banks of the two log odds, which are jointly normal as the coefficients are."""
    moments = np.zeros((3, len(calm)))
    for code, covariance in enumerate(result.arrays["covariances"]):
        banks = result.arrays["unit"] == code
        level, push = calm[banks], stressed[banks] - calm[banks]
        for row, (a, b) in enumerate([(level, level), (level, push), (push, push)]):
            moments[row, banks] = (a @ covariance * b).sum(axis=1)
    error = np.sqrt(np.abs(moments[0]))
    shared = np.divide(moments[1], error, out=np.zeros(len(error)), where=error > 0)
    own = np.sqrt(np.maximum(moments[2] - shared**2, 0))
    z = np.random.default_rng(result.settings["seed"]).standard_normal((2, _DRAWS, 1))
    return first + error * z[0], second + (error + shared) * z[0] + own * z[1]


def _reading(
    result: Result, situation: _Situation, counts: Floats, table: pd.DataFrame
) -> list[str]:
    arrays, noun = result.arrays, period_noun(result)
    notes = [
        f"The change in each bank's chance of a tail event, against a {noun} with average "
        "controls and no bank in the tail."
    ]
    if not situation.struck.any():
        notes.append("No bank is put in the tail, so there is no indirect effect.")
    elif table["in_tail"].all():
        notes.append("Every bank is put in the tail, which leaves none to respond.")
    else:
        notes.append(
            f"Banks put in the tail go to 100%. The others respond {timing(result)}, "
            "to those alone: there are no further rounds."
        )
        if not result.settings["lag"]:
            notes.append("With lag=0 this is what goes together, which need not be what follows.")
    if situation.moves.any():
        notes.append(
            "A control's effect is direct: it leaves out any further banks that its move would "
            "put in the tail, and so understates a market-wide shock."
        )
    units = np.array(result.facts["units"], object)
    hit = np.unique(arrays["unit"][situation.struck])
    if silent := list(units[hit[~arrays["sends"][hit]]]):
        notes.append(f"The effect of {listing(silent)} could not be estimated and is left out.")
    if beyond := list(units[counts > arrays["most_together"]]):
        notes.append(
            f"The sample never had so many of {listing(beyond)} in the tail at once, "
            "so the response is an extrapolation."
        )
    if empty := list(table.loc[table["total"].isna(), "entity"]):
        notes.append(f"Empty, as the logit cannot estimate the response: {listing(empty)}.")
    return notes


def _chances(result: Result, table: pd.DataFrame) -> Dots:
    others = table[~table["in_tail"]].dropna(subset="total")
    others = others.sort_values("total", ascending=False, kind="stable")
    data = others[["entity", "total", "lower", "upper"]]
    return Dots(
        title="Change in the other banks' chance of a tail event",
        unit=f"{UNIT}; 90% intervals",
        data=data.rename(columns={"entity": "label", "total": "value"}),
        note=(
            f"In an ordinary {period_noun(result)} the chance is {others['baseline'].mean():.1f}% "
            "on average."
            if len(others)
            else "No bank outside the tail has a response."
        ),
    )
