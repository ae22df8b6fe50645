"""Questions that take many responses: every bank in turn, and reverse stress."""

import numpy as np
import pandas as pd

from ...contract.result import Result
from ...contract.scenario import Scenario, Shock
from ...errors import InputError, unknown
from .respond import respond, stress_options, unit_of

_TOLERANCE = 1e-6  # of the wanted move
_MOST_STEPS = 30
_LARGEST_SHOCK = 1000  # times the typical one; beyond it a bank counts as out of reach
_MOST_BANKS_TOGETHER = 10


def _totals(result: Result, base: Scenario, *shocks: Shock) -> pd.Series:
    """The response to these shocks, in the unit and at the date and horizon of `base`."""
    unit = unit_of(base)
    shocks = tuple(s.model_copy(update={"unit": unit}) if s.size else s for s in shocks)
    table = respond(result, base.model_copy(update={"shocks": shocks}), intervals=False).table
    return table.set_index("entity")["total"].dropna()


def _sources(result: Result, base: Scenario) -> list[str]:
    """The entities that can be shocked at the scenario's date."""
    offered = stress_options(result, base)
    if not base.date:
        return list(offered.entities)
    everyone = [Shock(size=offered.typical_size)] if offered.typical_size else base.shocks
    present = _totals(result, base, *everyone).index
    sovereigns = result.entities.index[result.entities["type"] == "sovereign"]
    return [*present, *(e for e in offered.entities if e in sovereigns and e not in present)]


def each_in_turn(result: Result, base: Scenario, size: float | None) -> pd.DataFrame:
    """Shock each entity alone, at the date and horizon of `base`; the most harmful first.

    `harm` is the sum of the other institutions' responses, and `hardest_hit` the one of them that
    moves furthest in the direction of distress.
    """
    distress = np.sign(stress_options(result, base).typical_size or 1)
    banks = result.entities.index[result.entities["type"] != "sovereign"]
    rows = []
    for source in _sources(result, base):
        totals = _totals(result, base, Shock(entity=source, size=size))
        others = totals[totals.index.isin(banks) & (totals.index != source)]
        worst = (distress * others).idxmax() if others.any() else ""
        rows.append((source, others.sum(), worst, others.get(worst, np.nan)))
    table = pd.DataFrame(rows, columns=["entity", "harm", "hardest_hit", "its_response"])
    return table.sort_values("harm", ascending=distress < 0, kind="stable", ignore_index=True)


def smallest_shocks(result: Result, base: Scenario, target: str, move: float) -> pd.DataFrame:
    """For each other entity, the shock to it alone that moves `target` by `move`.

    The smallest comes first. `shock` is NaN where no plausible shock does it.
    """
    typical = stress_options(result, base).typical_size
    if typical is None:
        raise InputError(f"Shocks have no size in {result.model}. Search for a set of banks.")
    sources = _checked_sources(result, base, target, move)
    shocks = [_solve(result, base, source, target, move, typical) for source in sources]
    table = pd.DataFrame({"entity": sources, "shock": shocks})
    return table.sort_values("shock", key=np.abs, kind="stable", ignore_index=True)


def smallest_set(result: Result, base: Scenario, target: str, move: float) -> pd.DataFrame:
    """Where shocks have no size: add the most harmful bank until `target` has moved enough."""
    left = _checked_sources(result, base, target, move)
    chosen: list[Shock] = []
    rows, reached = [], 0.0
    while left and reached < abs(move) and len(chosen) < _MOST_BANKS_TOGETHER:
        moves = {e: _totals(result, base, *chosen, Shock(entity=e)).get(target, 0.0) for e in left}
        best = max(left, key=lambda entity: np.sign(move) * moves[entity])
        if np.sign(move) * moves[best] <= reached:
            break
        reached = abs(moves[best])
        left.remove(best)
        chosen.append(Shock(entity=best))
        rows.append((best, moves[best]))
    return pd.DataFrame(rows, columns=["entity", "move"])


def _checked_sources(result: Result, base: Scenario, target: str, move: float) -> list[str]:
    sources = _sources(result, base)
    if target not in sources:
        raise unknown("entity", target, sources)
    if not move or not np.isfinite(move):
        raise InputError("Reverse stress needs a move other than zero. Enter one.")
    return [source for source in sources if source != target]


def _solve(
    result: Result, base: Scenario, source: str, target: str, move: float, typical: float
) -> float:
    """Secant steps from zero. A linear model needs one."""
    earlier, earlier_move, size = 0.0, 0.0, typical
    for _ in range(_MOST_STEPS):
        try:
            reached = _totals(result, base, Shock(entity=source, size=size)).get(target, 0.0)
        except InputError:  # such as a fall that would make a spread negative
            break
        if abs(reached - move) <= _TOLERANCE * abs(move):
            return size
        if reached == earlier_move:
            break
        slope = (reached - earlier_move) / (size - earlier)
        earlier, earlier_move, size = size, reached, size + (move - reached) / slope
        if abs(size) > _LARGEST_SHOCK * abs(typical):
            break
    return np.nan
