"""Shock banks or the frailty, and follow the moves over a horizon."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...charts import Lines
from ...common.intervals import interval
from ...common.tables import response_table
from ...contract.result import Result
from ...contract.scenario import Response, Scenario, Shock, StressOptions
from ...data.transforms import untransformed
from ...errors import InputError, listing
from .findings.wording import FRAILTY, numbered
from .kernel.arrays import Flags, Floats
from .kernel.dynamics import Impulses, System, spectral_radius, travel
from .settings import HORIZONS
from .state import (
    bank_names,
    links_between,
    period_noun,
    periods_in_words,
    saved_draws,
    saved_rivals,
    saved_system,
    unit_of,
)

_TYPICAL_DEVIATIONS = 3.0
_LONGEST_REPLAY = 1000
_EXPLODED = 1e12  # times the direct moves


def stress_options(result: Result) -> StressOptions:
    arrays = result.arrays
    present, dates = ~np.isnan(arrays["observed"]), _iso_dates(result).tolist()
    news = np.sqrt(arrays["noise"] + (arrays["loadings"] ** 2).sum(1))
    typical = float(f"{result.facts['distress'] * _TYPICAL_DEVIATIONS * np.median(news):.1g}")
    worst = dates[_factor_news(result)[:, 0].argmax()]
    presets = {
        "A large common shock": Shock(variable=FRAILTY, size=_TYPICAL_DEVIATIONS),
        f"The worst {period_noun(result)} again": Shock.model_validate({"replay": worst}),
    }
    return StressOptions(
        unit=unit_of(result),
        entities=list(np.array(bank_names(result), object)[present[-1]]),
        typical_size=typical,
        variables=dict.fromkeys(_factors(result), ("standard deviations", _TYPICAL_DEVIATIONS)),
        dates=() if present.all() else dates,  # the date decides only who takes part
        replay_dates=dates,
        horizon=HORIZONS[result.settings["frequency"]],
        presets=[Scenario(name=name, shocks=(shock,)) for name, shock in presets.items()],
        subject=untransformed(result.facts["title"]),
    )


def respond(result: Result, scenario: Scenario, intervals: bool) -> Response:
    """Moves added up from the shock until `horizon` periods after its last period."""
    observed = result.arrays["observed"]
    active = ~np.isnan(observed[_period_of(result, scenario.date) if scenario.date else -1])
    impulses = _impulses(result, scenario, active)
    horizon = scenario.horizon or HORIZONS[result.settings["frequency"]]
    periods = horizon + max((len(news) for _, news in impulses.factors), default=1)
    system = saved_system(result)
    alone = replace(system, contagion=np.diag(system.contagion.diagonal()))
    hit = (impulses.banks[0] != 0) & active
    followed = active & ~hit if (active & ~hit).any() else active

    with np.errstate(over="ignore", invalid="ignore"):
        direct, total, path = _added_up(system, impulses, active, periods, followed)
        own = _added_up(alone, impulses, active, periods, followed)[1]
        rivals = [
            _added_up(r, impulses, active, periods, followed)[1] for r in saved_rivals(result)
        ]
        draws = [
            _added_up(drawn, impulses, active, periods, followed)
            for drawn in (saved_draws(result) if intervals else ())
        ]
    totals = [drawn[1] for drawn in draws]
    if not all((np.abs(t) <= _EXPLODED * np.abs(direct).max()).all() for t in (total, *totals)):
        raise InputError(
            f"Over {periods_in_words(result, periods)} the response or its interval grows without "
            "bound, as the contagion matrix may be unstable. Shorten the horizon."
        )
    table = response_table(bank_names(result), direct, total - direct)
    charts: tuple[Lines, ...] = ()
    if intervals:
        table["lower"], table["upper"] = interval([*totals, *([t] for t in (total, *rivals))])
        bands = interval([drawn[2].T for drawn in draws])
        charts = (_path_chart(result, path, bands, others=bool((followed != active).any())),)
    table = table.assign(from_others=total - own)[active].reset_index(drop=True)
    notes = (*_undecided(result, total, rivals), *_reading(result, scenario, horizon, active))
    return Response(table, unit_of(result), notes, charts, further_moves=("from_others",))


def _undecided(result: Result, total: Floats, rivals: list[Floats]) -> list[str]:
    opposed = np.any([rival * total < 0 for rival in rivals], axis=0)
    if not opposed.any():
        return []
    return [
        "The data cannot tell the sign of the response of "
        f"{listing(np.array(bank_names(result), object)[opposed])}: another estimate fits as "
        "well, and gives the opposite one."
    ]


def _added_up(
    system: System, impulses: Impulses, active: Flags, periods: int, followed: Flags
) -> tuple[Floats, Floats, Floats]:
    """The direct and the total response, and the path of the `followed` banks' mean total."""
    direct, total = np.zeros((2, *system.loadings.shape[:-1]))
    path = []
    for shocks, moves in travel(system, impulses, active, periods):
        direct += shocks
        total += moves
        path.append(total[..., followed].mean(-1))
    return direct, total, np.array(path)


def _impulses(result: Result, scenario: Scenario, active: Flags) -> Impulses:
    entities, names = result.entities, _factors(result)
    banks, factors = np.zeros((1, len(active))), []
    for shock in scenario.shocks:
        targets = shock.targets(entities)
        if not (targets & active).any():
            raise InputError(
                f"There is no value for {listing(entities.index[targets])} on "
                f"{scenario.date or result.end}, so nothing can be shocked. Give the scenario a "
                "date at which there is one."
            )
        moved = np.array([shock.variable in (None, name) for name in names])
        if shock.replay:
            factors.append((targets, _replayed(result, shock) * moved))
        elif shock.variable:
            factors.append((targets, np.where([moved], shock.size or 0.0, 0.0)))
        else:
            banks[0, targets] += shock.size or 0.0
    return Impulses(banks, factors)


def _replayed(result: Result, shock: Shock) -> Floats:
    first, last = (_period_of(result, day) for day in (shock.replay, shock.until or shock.replay))
    if last - first >= _LONGEST_REPLAY:
        raise InputError(
            f"The replay spans {periods_in_words(result, last - first + 1)}; the limit is "
            f"{_LONGEST_REPLAY:,}. Choose an earlier end."
        )
    return _factor_news(result)[first : last + 1]


def _factor_news(result: Result) -> Floats:
    factors = result.arrays["factors"]
    return np.vstack([factors[:1], factors[1:] - factors[:-1] @ result.arrays["phi"].T])


def _factors(result: Result) -> list[str]:
    return [numbered(FRAILTY, factor) for factor in range(len(result.arrays["phi"]))]


def _iso_dates(result: Result) -> np.ndarray:
    return np.datetime_as_string(result.arrays["days"].astype("datetime64[D]"))


def _period_of(result: Result, day: object) -> int:
    """The period that contains the day: periods are named by their end."""
    days = result.arrays["days"]
    return min(int(np.searchsorted(days, np.datetime64(str(day)).astype(np.int64))), len(days) - 1)


def _reading(result: Result, scenario: Scenario, horizon: int, active: Flags) -> tuple[str, ...]:
    notes = [
        f"The {result.facts['title']}, added up over the shock and the "
        f"{periods_in_words(result, horizon)} after it. Direct is the shock itself, or what the "
        "frailty does through the loadings. Indirect is all that follows through the contagion "
        "matrix, each institution's own lag included."
    ]
    if not result.facts["is_difference"]:
        notes.append("The variable is a level, so this is a sum of levels, not a lasting change.")
    if any(shock.replay for shock in scenario.shocks):
        notes.append("A replay repeats the common shocks, without the institutions' own.")
    if not links_between(result)["significant"].any():
        notes.append("No link between institutions is significant: any spillover may be chance.")
    if (tied := len(result.arrays["phi_draws"])) > 1:
        notes.append(f"Intervals cover all {tied} estimates that fit equally well.")
    if result.settings["method"] == "lasso":
        notes.append("Intervals take the lasso's choice of links as given.")
    if spectral_radius(result.arrays["contagion"]) >= 1:
        notes.append("The contagion matrix is unstable, so the response grows with the horizon.")
    if absent := list(np.array(bank_names(result), object)[~active]):
        notes.append(f"Left out, having no value at this date: {listing(absent)}.")
    return tuple(notes)


def _path_chart(result: Result, path: Floats, bands: tuple[Floats, Floats], others: bool) -> Lines:
    who = "other institutions" if others else "institutions"
    return Lines(
        title=f"How the average response of the {who} builds up",
        unit=f"{unit_of(result)}, cumulated; 90% band",
        data=pd.DataFrame({"x": range(len(path)), "value": path, "q05": bands[0], "q95": bands[1]}),
        x_title=f"{period_noun(result).capitalize()}s since the shock began",
        reference=0.0,
    )
