"""Did the stress answers come true? A bank's bad week is the shock, and the others' the test."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from ...contract.result import Result
from ...contract.scenario import OUTCOME_COLUMNS
from ...errors import InputError
from ...models.registry import get_model
from ..stress.respond import offered_units, respond
from ..stress.units import moves_relatively
from .inference import correlations, widened

HALF_SHOCK = "half_shock"
HALF_SHOCK_TITLE = "Half the shock, for everyone"
PAIR_COLUMNS = ["week", "source", "entity", "shock", "actual", "predicted", "lower", "upper"]
STRESS_COLUMNS = [
    *("measure", "events", "pairs", "predicted", "actual"),
    *("skill", "rank_correlation", "coverage"),
]
_DEVIATIONS, _YEARS, _FEWEST_WEEKS = 2, 3, 26
_DRAWS = 999
_EVENT = ("cutoff", "week", "source")
_WIDE_ENOUGH = 2 / 3  # of all pairs
# A bank's week, with every bank's spread before it and its move in bp.
Event = tuple[pd.Timestamp, str, pd.Series, pd.Series]


def events(spreads: pd.DataFrame, cutoff: pd.Timestamp, end: pd.Timestamp) -> list[Event]:
    weekly = spreads.resample("W-FRI").last()
    changes = np.log(weekly).diff()
    past = changes.loc[cutoff - pd.DateOffset(years=_YEARS) : cutoff]
    usual = past.std().where((past.count() >= _FEWEST_WEEKS) & (past.std() > 0))
    # A week that began before the cut-off is partly known to the model.
    later = changes.loc[cutoff + pd.Timedelta(days=7) : end]
    hit = (later > _DEVIATIONS * usual).stack()
    before, moves = weekly.shift(), weekly.diff()
    return [(week, bank, before.loc[week], moves.loc[week]) for week, bank in hit.index[hit]]


def answers_in_spreads(result: Result) -> bool:
    return get_model(result.model).stress is not None and "bp" in offered_units(result)


def model_pairs(result: Result, happened: list[Event]) -> Iterator[pd.DataFrame]:
    """A run on relative changes is asked in percent, of the spreads before the event's week."""
    relative = moves_relatively(result)
    for event in happened:
        _, bank, before, moves = event
        per_unit = before / 100 if relative else pd.Series(1.0, before.index)
        size, unit = moves[bank] / per_unit[bank], "percent" if relative else "bp"
        with suppress(InputError):  # the model does not cover this bank
            scenario = {"shocks": [{"entity": bank, "size": size, "unit": unit}]}
            table = respond(result, scenario).table.set_index("entity")
            foretells = table[OUTCOME_COLUMNS[0]].notna().any()
            columns = ["total", *(OUTCOME_COLUMNS if foretells else ("lower", "upper"))]
            answer = table[columns].astype(float).mul(per_unit, axis=0)
            if (own := answer.at[bank, "total"]) > 0:
                yield _pairs(event, answer * moves[bank] / own)


def half_shock_pairs(happened: list[Event]) -> Iterator[pd.DataFrame]:
    for event in happened:
        _, bank, before, moves = event
        yield _pairs(event, pd.DataFrame([[moves[bank] / 2, np.nan, np.nan]], before.index))


def _pairs(event: Event, answer: pd.DataFrame) -> pd.DataFrame:
    week, bank, _, moves = event
    # Rounded, or the last digits of equal answers would pass for an order.
    table = answer.set_axis(PAIR_COLUMNS[-3:], axis=1).drop(bank).round(9)
    table = table.assign(actual=moves, shock=moves[bank], week=week, source=bank)
    table = table.dropna(subset=["actual", "predicted"])
    return table.rename_axis("entity").reset_index()[PAIR_COLUMNS]


def stress_record(pairs: pd.DataFrame) -> pd.DataFrame:
    """STRESS_COLUMNS, and the gain in skill over half the shock on the same pairs."""
    by_measure = list(_shared(pairs).groupby("measure", sort=False))
    rows = [
        {"measure": name, **_scores(own), **_gain(own, max(1, len(by_measure) - 1))}
        for name, own in by_measure
    ]
    further = ["half_shock_skill", "gain_lower", "gain_upper"]
    return pd.DataFrame(rows, columns=[*STRESS_COLUMNS, *further])


def _shared(pairs: pd.DataFrame) -> pd.DataFrame:
    """The pairs that all answer. One that answers few is scored on those, and limits no other."""
    counts = pairs["measure"].value_counts()
    wide = counts.index[counts >= _WIDE_ENOUGH * counts.max()]
    answered = (
        pairs["measure"]
        .isin(wide)
        .groupby([pairs[c] for c in (*_EVENT, "entity")])
        .transform("sum")
    )
    return pairs[answered == len(wide)]


def _scores(pairs: pd.DataFrame) -> dict[str, float]:
    actual, ranged = pairs["actual"], pairs.dropna(subset=["lower", "upper"])
    by_event = pairs.set_index([*_EVENT, "entity"])
    foretold, happened = (
        by_event[side].unstack().to_numpy(float) for side in ("predicted", "actual")
    )
    orders = correlations(foretold[None], happened, np.ones((1, happened.shape[1])))
    return {
        "events": len(happened),
        "pairs": len(pairs),
        "predicted": pairs["predicted"].mean(),
        "actual": actual.mean(),
        "skill": _skill(pairs["predicted"], actual),
        "rank_correlation": pd.Series(orders.ravel()).mean(),
        "coverage": ranged["actual"].between(ranged["lower"], ranged["upper"]).mean(),
    }


def _skill(predicted: pd.Series, actual: pd.Series) -> float:
    moved = actual.abs().sum()
    return float(1 - (predicted - actual).abs().sum() / moved) if moved else np.nan


def _gain(pairs: pd.DataFrame, rivals: int) -> dict[str, float]:
    """Events come in bursts and recur under overlapping horizons, so quarters are redrawn."""
    from scipy.special import ndtri

    actual, half = pairs["actual"], pairs["shock"] / 2
    saved = (half - actual).abs() - (pairs["predicted"] - actual).abs()
    sums = pd.DataFrame({"saved": saved, "moved": actual.abs()})
    sums = sums.groupby(pairs["week"].dt.to_period("Q")).sum().query("moved > 0")
    found = {"half_shock_skill": _skill(half, actual)}
    if len(sums) < 3 or not saved.any():
        return found
    drawn = np.random.default_rng(0).exponential(size=(_DRAWS, len(sums))) @ sums.to_numpy()
    gain = sums["saved"].sum() / sums["moved"].sum()
    critical = widened(ndtri(1 - 0.05 / rivals), len(sums))
    margin = float(critical * np.std(drawn[:, 0] / drawn[:, 1]))
    return found | {"gain_lower": gain - margin, "gain_upper": gain + margin}
