"""A shock in basis points or percent, put to a model in its own unit, and the answer put back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtri_exp

from ...common.spreads import spreads_on
from ...contract.declaration import Stress
from ...contract.result import Result
from ...contract.scenario import OUTCOME_COLUMNS, Response, Scenario, Shock, StressOptions
from ...data.conventions import STANDARD_RECOVERY
from ...data.transforms import Variable
from ...errors import InputError, listing

_SPREAD = "CDS spread"
LOG_POINTS = "log points"
_SHOWN = {"bp": "bp", "percent": "%"}
_TYPICAL = {"bp": 100.0, "percent": 50.0}
_LOSS = 1e4 * (1 - STANDARD_RECOVERY)


@dataclass(frozen=True)
class _Scale:
    """A model's move is the difference of `of(level, start)`; `level` undoes that."""

    of: Callable[[Any, Any], Any]
    level: Callable[[Any, Any], Any]


_PLAIN = _Scale(lambda level, start: level - start, lambda move, start: start + move)
_SCALES = {
    "change": _Scale(lambda level, start: level / start - 1, lambda move, s: s * (1 + move)),
    "log": _Scale(lambda level, start: np.log(level / start), lambda move, s: s * np.exp(move)),
    "return": _Scale(
        lambda level, start: 100 * np.log(level / start), lambda move, s: s * np.exp(move / 100)
    ),
    "probit": _Scale(
        lambda level, start: ndtri_exp(-start / _LOSS) - ndtri_exp(-level / _LOSS),
        lambda move, start: -_LOSS * log_ndtr(ndtri_exp(-start / _LOSS) - move),
    ),
}


def _modelled(result: Result, own: StressOptions) -> tuple[bool, _Scale]:
    """Whether the model moves CDS spreads, and on which scale it moves what it does."""
    dependent = Variable.parse(str(result.settings.get("dependent") or ""))
    spreads = dependent.name == "cds" or (own.unit, own.subject) == ("bp", _SPREAD)
    return spreads, _PLAIN if own.unit == "bp" else _SCALES.get(dependent.transform, _PLAIN)


def shock_units(result: Result, own: StressOptions) -> tuple[str, ...]:
    """The values that a shock's `unit` can take on this run."""
    spreads, scale = _modelled(result, own)
    if spreads:
        return ("bp", "percent")
    in_percent = "%" in (own.unit, own.shock_unit) or own.balance_sheets
    return ("percent",) if scale is not _PLAIN or in_percent else ()


def quoted_in(result: Result, own: StressOptions) -> str:
    """The kind of quote that a shock to this run moves: "cds", "prices", or "" for neither."""
    if own.typical_size is None:
        return ""
    if _modelled(result, own)[0]:
        return "cds"
    dependent = Variable.parse(str(result.settings.get("dependent") or "")).name
    shares = dependent == "prices" or own.shock_unit
    return "prices" if shares and shock_units(result, own) else ""


def as_percent(result: Result, own: StressOptions, shock: Shock) -> Shock:
    """The same move in plain percent, if its bare size is a logarithm or a fraction."""
    scale = _modelled(result, own)[1]
    relative = scale is not _PLAIN and scale is not _SCALES["probit"] and own.typical_size
    if not (relative and _is_move(shock)) or shock.unit or _implied_unit(result, own):
        return shock
    percent = 100 * (float(scale.level(shock.size, 1.0)) - 1)
    return shock.model_copy(update={"size": percent, "unit": "percent"})


def _bare_unit(result: Result, own: StressOptions) -> str:
    """100 times a change in the logarithm is no percent: a share can fall by more than 100."""
    logs = own.unit == "%" and _modelled(result, own)[1] is _SCALES["return"]
    return LOG_POINTS if logs else own.unit


def moves_relatively(result: Result) -> bool:
    """Whether the model's own moves are in proportion to the spreads, and not in basis points."""
    return Variable.parse(str(result.settings.get("dependent") or "")).transform in _SCALES


def _implied_unit(result: Result, own: StressOptions) -> str | None:
    """What a bare size means. None: the model's own unit."""
    in_bp = result.settings.get("preset") == "monitor" or own.unit == "bp"
    return "bp" if in_bp and _modelled(result, own)[0] else None


def _is_move(shock: Shock) -> bool:
    return shock.size is not None and shock.variable is None


def _answer_unit(result: Result, own: StressOptions, scenario: Scenario | None) -> str | None:
    implied = _implied_unit(result, own)
    units = {s.unit or implied for s in scenario.shocks if _is_move(s)} if scenario else set()
    if None in units and len(units) > 1:
        raise InputError("Some shocks have a unit and some have none. Give each a unit.")
    if refused := units - {None, *shock_units(result, own)}:
        raise InputError(
            f"This run moves {own.subject or 'its variable'} in {own.unit}, so a shock cannot be "
            f"in {listing(refused)}. Leave unit out."
        )
    spreads, scale = _modelled(result, own)
    if not spreads and scale is _PLAIN:
        return None
    return "bp" if "bp" in units else next(iter(units), implied)


def in_shown_unit(result: Result, own: StressOptions, scenario: Scenario | None) -> StressOptions:
    """The options as the reader meets them: in the unit of this scenario, or of a bare size."""
    unit, (spreads, scale) = _answer_unit(result, own, scenario), _modelled(result, own)
    if unit is None:
        return replace(own, unit=_bare_unit(result, own))
    if unit == own.unit:
        return own

    def explicit(shock: Shock) -> Shock:
        if not _is_move(shock) or shock.unit or scale not in (_SCALES["change"], _SCALES["return"]):
            return shock
        percent = float(f"{100 * (scale.level(shock.size, 1.0) - 1):.3g}")
        return shock.model_copy(update={"size": percent, "unit": "percent"})

    typical = own.typical_size or 1.0
    return replace(
        own,
        unit=_SHOWN[unit],
        subject=_SPREAD if spreads else own.subject,
        typical_size=_TYPICAL[unit] if spreads else 100 * (scale.level(typical, 1.0) - 1),
        presets=[
            preset.model_copy(update={"shocks": tuple(map(explicit, preset.shocks))})
            for preset in own.presets
        ],
    )


def converted_response(
    result: Result, stress: Stress, own: StressOptions, scenario: Scenario, intervals: bool
) -> Response:
    shocks = tuple(_for_variable(shock, own) for shock in scenario.shocks)
    scenario = scenario.model_copy(update={"shocks": shocks})
    unit, (spreads, scale) = _answer_unit(result, own, scenario), _modelled(result, own)
    if unit is None or (unit == own.unit and all(s.unit != "percent" for s in shocks)):
        answer = stress.respond(result, scenario, intervals)
        if answer.unit == own.unit and _bare_unit(result, own) == LOG_POINTS:
            note = (
                "Log points are 100 times the change in the logarithm. For plain percent, give "
                'each shock "unit": "percent".'
            )
            return replace(answer, unit=LOG_POINTS, notes=(note, *answer.notes))
        return answer

    start, notes = pd.Series(1.0, result.entities.index), []
    if spreads:
        start, day = spreads_on(result, scenario.date)
        notes.append(f"Basis points and percent are converted at the spreads of {day}.")
    moved = _moves(result, stress, scenario, start, _implied_unit(result, own))
    wider = _wider_than_senior(result, scale)
    sizes = scale.of(((start + moved) / wider)[moved.index], (start / wider)[moved.index])
    shocks = (
        *(Shock(entity=str(name), size=size) for name, size in sizes.items()),
        *(shock for shock in shocks if not _is_move(shock)),
    )
    answer = stress.respond(result, scenario.model_copy(update={"shocks": shocks}), intervals)

    table = answer.table.copy()
    levels, times = (one.reindex(table["entity"]).to_numpy() for one in (start, wider))
    # Parts of the total, such as rounds, must still add up after a conversion that is not linear.
    parts = list(answer.further_moves)
    adds_up = len(parts) > 1 and np.allclose(table[parts].sum(axis=1), table["total"])
    if adds_up:
        table[parts] = table[parts].cumsum(axis=1)
    for column in ("direct", "total", "lower", "upper", *OUTCOME_COLUMNS, *answer.further_moves):
        if column in table:
            change = times * scale.level(table[column].to_numpy(float), levels / times) - levels
            table[column] = change if unit == "bp" else 100 * change / levels
    if adds_up:
        table[parts] = np.diff(table[parts], axis=1, prepend=0)
    table["indirect"] = table["total"] - table["direct"]
    if unquoted := list(table["entity"][np.isnan(levels) & answer.table["total"].notna()]):
        notes.append(f"No response for {listing(unquoted)}, for lack of a recent spread.")
    return replace(answer, table=table, unit=_SHOWN[unit], notes=(*answer.notes, *notes))


def _wider_than_senior(result: Result, scale: _Scale) -> pd.Series:
    """The probit's scale is for senior spreads. No other scale assumes a recovery."""
    recoveries = result.entities["type"].map(result.conventions.recovery)
    wider = (1 - recoveries) / (1 - STANDARD_RECOVERY)
    return wider if scale is _SCALES["probit"] else pd.Series(1.0, wider.index)


def _for_variable(shock: Shock, own: StressOptions) -> Shock:
    """A regressor's move has that regressor's unit, which a stated one must agree with."""
    if shock.variable is None or shock.unit is None or shock.size is None or own.balance_sheets:
        return shock
    theirs = own.variables[shock.variable][0]
    factor = {("bp", "bp"): 1, ("percent", "%"): 1, ("percent", "fraction"): 0.01}
    if (shock.unit, theirs) not in factor:
        raise InputError(
            f"{shock.variable} moves in {theirs}, not in {shock.unit}. Leave unit out."
        )
    return shock.model_copy(update={"size": shock.size * factor[shock.unit, theirs], "unit": None})


def _moves(
    result: Result, stress: Stress, scenario: Scenario, start: pd.Series, implied: str | None
) -> pd.Series:
    """The change in the level of each institution that is hit. Shocks add up before any log."""
    total, hit = start * 0, pd.Series(False, start.index)
    for shock in filter(_is_move, scenario.shocks):
        targets = pd.Series(shock.targets(result.entities), start.index)
        if shock.entity is None:
            # The model alone knows whom a country or "everyone" covers on that date.
            probe = {"shocks": (shock.model_copy(update={"size": 1e-3, "unit": None}),)}
            table = stress.respond(result, scenario.model_copy(update=probe), False).table
            targets &= start.index.isin(table["entity"][table["direct"].abs() > 0])
            targets &= start.notna()
        if not targets.any() or start[targets].isna().any():
            raise InputError(
                f"{shock.entity or shock.country or shock.group or 'The system'} has no recent "
                "CDS spread on the scenario's date. Give the scenario a date on which it has one."
            )
        total += targets * shock.size * (1 if (shock.unit or implied) == "bp" else start / 100)
        hit |= targets
    if gone := list(start.index[hit & (start + total <= 0)]):
        raise InputError(
            f"The shock takes {listing(gone)} to zero or below. Choose a smaller fall."
        )
    return total[hit]
