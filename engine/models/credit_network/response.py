"""Move banks or sovereigns by basis points of 5-year spread, and find how the others move."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...common.panel import saved_dates
from ...common.tables import response_table
from ...contract.result import Result
from ...contract.scenario import Response, Scenario, Shock, StressOptions
from ...errors import InputError, listing
from .intensities import COMMON_FACTOR
from .kernel.network import symmetric
from .kernel.pricing import Array

UNIT = "bp"
_TYPICAL = 100.0
_GAMMA_DRAWS = 2000


def stress_options(result: Result) -> StressOptions:
    day, members = result.facts["latest_day"], result.facts["members"][""]
    quoted = [n for n, r in zip(members, result.arrays["reach"][day], strict=True) if r > 0]
    sovereigns = [name for name in result.facts["factors"] if name in result.entities.index]
    variables = sorted(set(result.facts["factor_of"]) - set(sovereigns))
    hub = next(name for name in result.ranking["entity"] if name in quoted)
    presets = {"The most linked bank widens": [Shock(entity=hub, size=_TYPICAL)]}
    if sovereigns:
        presets["Every sovereign widens"] = [Shock(entity=s, size=_TYPICAL) for s in sovereigns]
    else:
        presets["The common part widens"] = [Shock(variable=v, size=_TYPICAL) for v in variables]
    return StressOptions(
        unit=UNIT,
        entities=[*quoted, *sovereigns],
        typical_size=_TYPICAL,
        variables=dict.fromkeys(variables, (UNIT, _TYPICAL)),
        dates=np.datetime_as_string(result.arrays["days"][: day + 1].astype("M8[D]")).tolist(),
        presets=[Scenario(name=name, shocks=tuple(shocks)) for name, shocks in presets.items()],
        subject="CDS spread",
    )


def respond(result: Result, scenario: Scenario, intervals: bool) -> Response:
    """Linear, at the spreads of the scenario's date and with the whole sample's network.

    Direct is a bank's own shock and what its sovereign passes on; indirect is the network's part.
    """
    facts, arrays, dates = result.facts, result.arrays, saved_dates(result)
    day = facts["latest_day"]
    if scenario.date:
        day = int(dates.searchsorted(pd.Timestamp(scenario.date), side="right")) - 1
    when = f"{dates[day]:%Y-%m-%d}"
    banks, members = pd.Index(facts["banks"]), facts["members"][""]
    reach = pd.Series(arrays["reach"][day], members, float).reindex(banks).to_numpy()
    own, struck, factor_moves, sovereigns = _moves(result, scenario, reach > 0, when)

    gammas = result.tables["sensitivities"]
    gammas = gammas[gammas["period"] == ""].set_index("entity").reindex(banks)
    exposure = factor_moves * arrays["pass_through"][day]
    gamma, error = (np.where(exposure, gammas[name], 0) for name in ("gamma", "std_error"))
    quoted = ~np.isnan(arrays["intensity"][day, : len(banks)])
    direct = np.where(quoted, own + exposure * gamma, np.nan)
    place = banks.get_indexer(members)

    def spillovers(correlations: Array) -> Array:
        passed = np.full((*correlations.shape[:-1], len(banks)), np.nan if struck.any() else 0.0)
        if struck.any():
            matrices = symmetric(correlations, len(members), 1.0)
            passed[..., place] = conditional_moves(
                matrices, reach[place], own[place], struck[place]
            )
        return np.where(quoted, passed, np.nan)

    indirect, draws = spillovers(arrays["correlations"]), None
    resampled = arrays.get("resampled_correlations")
    if intervals and (resampled is not None or not struck.any()):
        rng = np.random.default_rng(result.settings["seed"])
        draws = direct + exposure * error * rng.standard_normal((_GAMMA_DRAWS, 1))
        if resampled is not None:
            # Resamples gain links by chance, which shifts them; only their spread is used.
            passed = spillovers(resampled)
            passed += indirect - np.median(passed, axis=0)
            draws = draws + passed[np.arange(_GAMMA_DRAWS) % len(resampled)]
    table = response_table(list(banks), direct, indirect, draws)
    if sovereigns:
        sizes = list(sovereigns.values())
        moved = response_table(list(sovereigns), sizes, 0.0, None if draws is None else [sizes])
        table = pd.concat([table, moved], ignore_index=True)

    notes = _channel_notes(result, any(struck), any(factor_moves), when)
    if intervals and draws is None:
        notes.append("There are no intervals, for lack of resamples. Set bootstrap to 100.")
    if outside := list(banks[(gamma < 0) | (gamma > 1)]):
        notes.append(f"γ lies outside 0 to 1 for {listing(outside)}, and is used as estimated.")
    if silent := list(table["entity"][table["total"].isna()]):
        notes.append(
            f"No response for {listing(silent)}: no usable quote on {when}, or no estimate."
        )
    spreads = pd.Series(arrays["spread"][day], [*banks, *facts["factors"]])
    below = table["total"].to_numpy() < -spreads[table["entity"]].to_numpy()
    if below.any():
        notes.append(
            f"The spread of {listing(table['entity'][below])} would fall below zero. The response "
            "is linear and does not hold for so large a fall."
        )
    return Response(table, UNIT, tuple(notes))


def conditional_moves(
    correlations: Array, reach: Array, moves: Array, struck: NDArray[np.bool_]
) -> Array:
    """The others' expected moves given those of the struck, for one matrix or a stack of them."""
    crossed = correlations[..., struck]
    weights = np.linalg.solve(crossed[..., struck, :], (moves / reach)[struck, None])
    return np.where(struck, 0, reach * (crossed @ weights)[..., 0])


def _moves(
    result: Result, scenario: Scenario, shockable: NDArray[np.bool_], when: str
) -> tuple[Array, NDArray[np.bool_], Array, dict[str, float]]:
    """Each bank's own move, whether it has one, its factor's move, and the sovereigns' moves."""
    banks, factor_of = result.facts["banks"], np.array(result.facts["factor_of"], object)
    entities = result.entities
    own, factor_moves, struck = np.zeros(len(banks)), np.zeros(len(banks)), np.zeros_like(shockable)
    sovereigns: dict[str, float] = {}
    for shock in scenario.shocks:
        size, hit = shock.size or 0.0, shock.targets(entities)[: len(banks)]
        who = shock.entity or shock.country or shock.group or "any bank"
        if shock.variable:
            if not (hit := hit & (factor_of == shock.variable)).any():
                raise InputError(
                    f"{shock.variable} is not the factor of {who}. Shock its sovereign by name."
                )
            factor_moves += size * hit
        elif shock.entity and shock.entity in result.facts["factors"]:
            factor_moves += size * (factor_of == shock.entity)
            sovereigns[shock.entity] = sovereigns.get(shock.entity, 0.0) + size
        elif (hit := hit & shockable).any():
            own, struck = own + size * hit, struck | hit
        else:
            raise InputError(
                f"There is no usable quote in the network for {who} on {when}. "
                "Choose another date or another bank."
            )
    return own, struck, factor_moves, sovereigns


def _channel_notes(result: Result, banks: bool, factors: bool, when: str) -> list[str]:
    notes = []
    if banks:
        notes.append(
            f"Indirect is the move that usually comes with the shock, at the spreads of {when}, "
            f"with any sovereign held still. It shows association, not cause."
        )
    held_still = COMMON_FACTOR in result.facts["factor_of"] and "factor_moves" not in result.facts
    if banks and held_still:
        notes.append(
            f"This run is from a version that held the {COMMON_FACTOR} still, which understates "
            "the response and can reverse its sign. Run it again."
        )
    if factors:
        notes.append(
            "A sovereign's or factor's move reaches its own banks through γ and counts as direct. "
            "Other sovereigns are held still."
        )
    return notes
