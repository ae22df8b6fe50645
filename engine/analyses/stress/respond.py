"""Put a scenario to a result."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ...contract.declaration import Stress
from ...contract.result import Result
from ...contract.scenario import OUTCOME_COLUMNS, Response, Scenario, Shock, StressOptions
from ...contract.settings import checked
from ...errors import InputError, unknown
from ...memo import memoized
from ...models.registry import get_model
from .units import as_percent, converted_response, in_shown_unit, quoted_in, shock_units


def parse_scenario(scenario: object) -> Scenario:
    """A Scenario from its JSON form."""
    if isinstance(scenario, Scenario):
        return scenario
    shocks = scenario.get("shocks") if isinstance(scenario, Mapping) else None
    if (
        not isinstance(scenario, Mapping)
        or not isinstance(shocks, list | tuple)
        or not shocks
        or not all(isinstance(shock, Mapping) for shock in shocks)
    ):
        raise InputError(
            'A scenario needs a list of shocks, like {"shocks": [{"entity": "A", "size": 100}]}.'
        )
    parsed = [checked(Shock, shock, "shock field") for shock in shocks]
    return checked(Scenario, {**scenario, "shocks": parsed}, "scenario field")


def stress_options(result: Result, scenario: Scenario | None = None) -> StressOptions:
    """In the unit in which this scenario is answered, or else in that of a bare size."""
    return in_shown_unit(result, _stress_of(result).options(result), scenario)


def offered_units(result: Result) -> tuple[str, ...]:
    return shock_units(result, _stress_of(result).options(result))


@memoized
def quote_of(result: Result) -> str:
    return quoted_in(result, _stress_of(result).options(result))


def in_plain_percent(result: Result, shock: Shock) -> Shock:
    return as_percent(result, _stress_of(result).options(result), shock)


def options_by_unit(result: Result) -> dict[str, StressOptions]:
    """For each unit that a shock can have on this run, the usual one first. "" is a bare size."""
    own = _stress_of(result).options(result)
    units = shock_units(result, own) if own.typical_size is not None else ()
    if "bp" in units and "quoted" not in result.arrays:  # a run from before spreads were kept
        units = ("bp",) if own.unit == "bp" else ()
    probes = {unit: Scenario(shocks=(Shock(size=1, unit=unit),)) for unit in units}
    return {unit: stress_options(result, probe) for unit, probe in (probes | {"": None}).items()}


def unit_of(scenario: Scenario) -> Literal["bp", "percent"] | None:
    """That in which the scenario is answered, if its shocks state one."""
    units = {shock.unit for shock in scenario.shocks if not shock.variable}
    return "bp" if "bp" in units else "percent" if "percent" in units else None


def respond(
    result: Result, scenario: Scenario | Mapping[str, Any], intervals: bool = True
) -> Response:
    """The response, computed from the result alone: nothing is refitted."""
    stress, parsed = _stress_of(result), parse_scenario(scenario)
    options = stress.options(result)
    for shock in parsed.shocks:
        _check_shock(shock, options, result.model)
    for name, value in parsed.assumptions.items():
        _check_assumption(name, value, options, result.model)
    unused = []
    if parsed.channels is not None or parsed.methods or parsed.bonds:
        unused.append(
            "Channels, methods and bonds are for `contagion stress-test`, and not used here."
        )
    if parsed.horizon and options.horizon is None:
        unused.append(f"{result.model} has no horizon, so the scenario's is not used.")
    if parsed.date and not options.dates:
        unused.append(f"The response of {result.model} is the same at every date.")
    elif parsed.date:
        _check_within("The scenario's date", str(parsed.date), options.dates[0], options.dates[-1])
    response = converted_response(result, stress, options, parsed, intervals)
    if not response.basis:  # a model with a basis of its own judges by that
        response = replace(response, beyond_sample=_beyond_sample(result, parsed, response.unit))
    lacking = {name: float("nan") for name in OUTCOME_COLUMNS if name not in response.table}
    response = replace(response, table=response.table.assign(**lacking))
    simulated = ["The data is simulated and its banks are fictional."] if result.simulated else []
    return replace(response, notes=(*response.notes, *unused, *simulated))


def _beyond_sample(result: Result, scenario: Scenario, unit: str) -> list[str]:
    """Whose spread is shocked by more than it ever moved in one period of the sample."""
    if "quoted" not in result.arrays or unit not in ("bp", "%") or quote_of(result) != "cds":
        return []
    entities, quoted = result.entities, result.arrays["quoted"]
    sizes = np.zeros(len(entities))
    for shock in scenario.shocks:
        if shock.size and not shock.variable and (shock.unit == "percent") == (unit == "%"):
            sizes += shock.targets(entities) * shock.size
    moves = np.abs(np.diff(quoted, axis=0)) * (100 / quoted[:-1] if unit == "%" else 1)
    largest = np.fmax.reduce(moves, axis=0, initial=np.nan)
    return list(entities.index[np.abs(sizes) > largest])


def _stress_of(result: Result) -> Stress:
    stress = get_model(result.model).stress
    if stress is None:
        raise InputError(
            f"{result.model} describes links and has no response to a shock. "
            "Stress a run of another model."
        )
    if not result.converged:
        raise InputError(
            "This estimate did not converge, so it has no response to show. "
            "Run it again with a longer sample or fewer parameters."
        )
    return stress


def _check_shock(shock: Shock, options: StressOptions, model: str) -> None:
    if (shock.default or shock.moves_prices) and not options.balance_sheets:
        raise InputError(
            f"{model} has no balance sheets, so it cannot fail a bank or move a security's price. "
            "Stress a run of cascade or fire-sales."
        )
    if shock.default and not (shock.entity or shock.country or shock.group):
        raise InputError("A default needs an entity, a country or a group. Name one.")
    if shock.default:
        return
    if shock.variable is not None and shock.variable not in options.variables:
        raise unknown(f"{model} variable", shock.variable, options.variables)
    if shock.replay and not options.replay_dates:
        raise InputError(f"{model} cannot replay a date. Give the shock a size instead.")
    if shock.replay:
        for day in filter(None, (shock.replay, shock.until)):
            first, last = options.replay_dates[0], options.replay_dates[-1]
            _check_within("The replay date", str(day), first, last)
    elif shock.size is None and (shock.variable or options.typical_size is not None):
        raise InputError("A shock needs a size, or a date to replay. Add one.")
    elif not any((shock.entity, shock.country, shock.group, shock.variable, shock.size)):
        raise InputError("A shock needs an entity, a country or a group. Name one.")


def _check_within(what: str, day: str, first: str, last: str) -> None:
    if not first <= day <= last:
        raise InputError(f"{what} {day} is outside the sample. Choose one from {first} to {last}.")


def _check_assumption(name: str, value: float, options: StressOptions, model: str) -> None:
    if name not in options.assumptions:
        raise unknown(f"{model} assumption", name, options.assumptions)
    offered = options.assumptions[name]
    if not offered.lowest <= value <= offered.highest:
        raise InputError(
            f"The assumption {name}={value:g} is out of range. "
            f"Choose a value from {offered.lowest:g} to {offered.highest:g}."
        )
