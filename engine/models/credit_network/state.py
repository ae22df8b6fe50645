"""What a result keeps for its views and stress responses, and how they read it back."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...common.panel import saved_dates, stored_days
from ...common.turbulence import moving_mean
from ...contract.result import Result
from ...errors import listing
from .findings import tables
from .intensities import COMMON_FACTOR, REFERENCE, SOVEREIGN
from .kernel.network import upper
from .panel import Panel
from .periods import Period
from .quotes import central_spread
from .shocks import guarded_level, root_mean_square

_MOST_CURVES_KEPT = 260  # dates, for the charts of observed against fitted spreads
_FEWEST_FOR_INTERVALS = 10
_FEWEST_FOR_VOLATILITY = 20


def saved_panel(result: Result, name: str) -> pd.DataFrame:
    """Dates x banks, and then the sovereigns if the array has them."""
    values = result.arrays[name].astype(float)
    names = [*result.facts["banks"], *result.facts["factors"]]
    return pd.DataFrame(values, saved_dates(result), names[: values.shape[1]])


def by_country(result: Result, banks: list[str]) -> dict[str, list[str]]:
    countries = result.entities["country"][banks].replace("", "No country")
    groups = {str(c): list(members) for c, members in countries.groupby(countries).groups.items()}
    return {"All banks": banks} if list(groups) == ["No country"] else groups


def systematic_share(result: Result, banks: list[str]) -> pd.Series:
    """By date, in percent of these banks' summed intensities."""
    systematic = saved_panel(result, "systematic")[banks]
    total = saved_panel(result, "intensity")[banks].where(systematic.notna()).sum(axis=1)
    return 100 * systematic.sum(axis=1) / total.replace(0, np.nan)


def factor_words(result: Result) -> str:
    """The factor of the comparable banks, to follow "the"."""
    kinds = [kind for kind in (SOVEREIGN, REFERENCE) if kind in result.facts["factor_kinds"]]
    return " or ".join(kinds) or COMMON_FACTOR


def not_comparable(result: Result) -> str:
    """A sentence on the banks that a chart of the sovereign's part leaves out, if there are any."""
    others = [name for name in result.facts["banks"] if name not in result.facts["comparable"]]
    return f" Not shown, for lack of a sovereign: {listing(others)}." if others else ""


def saved_facts(panel: Panel, periods: list[Period], day: int) -> dict[str, Any]:
    return {
        "banks": panel.names,
        "factor_of": [bank.factor for bank in panel.banks],
        "factor_kinds": sorted({bank.factor_kind for bank in panel.banks}),
        "comparable": panel.comparable,
        "unseparated": {period.name: period.network.shocks.unseparated for period in periods},
        "factors": list(panel.factors),
        "members": {period.name: period.names for period in periods},
        "years": panel.quotes.years,
        "tenors": panel.quotes.tenors,
        "latest_day": day,
        "factor_moves": True,  # in a stress response; older results hold it still
        "factor_taken_out": bool(
            panel.settings.common_factor and periods[0].network.correlation.factors
        ),
    }


def saved_arrays(panel: Panel, periods: list[Period]) -> dict[str, NDArray[Any]]:
    """What views and stress need. Panels are dates x banks, with sovereigns after them if any."""
    network, dates = periods[0].network, panel.quotes.dates
    members = network.shocks.members
    # The 5-year move, in basis points, that one standard shock makes.
    levels = np.column_stack([guarded_level(bank)[1:] for bank in panel.banks])
    reach = (panel.stacked("slope") * np.sqrt(levels))[:, members]
    reach *= _volatility(network.shocks.raw, panel)
    kept = np.arange(len(dates))[:: -(1 + len(dates) // _MOST_CURVES_KEPT)][::-1]
    _, _, fits, quotes = zip(*tables.fits(panel), strict=True)
    factors = [factor.intensity.value[1:] for factor in panel.factors.values()]
    compact = {
        "intensity": np.column_stack([panel.stacked("intensity"), *factors]),
        "systematic": panel.stacked("systematic"),
        "spread": np.column_stack([central_spread(q[1:], panel.quotes.years) for q in quotes]),
        "pass_through": panel.stacked("pass_through"),
        "reach": reach,
        "observed": np.stack([spreads[kept + 1] for spreads in quotes]),
        "fitted": np.stack([fit.fitted[kept + 1] for fit in fits]),
        **{f"path_{number}": period.network.partials for number, period in enumerate(periods)},
    }
    if (draws := periods[0].draws) and len(draws.correlations) >= _FEWEST_FOR_INTERVALS:
        compact["resampled_correlations"] = draws.correlations
    return {
        **{name: values.astype(np.float32) for name, values in compact.items()},
        "days": stored_days(dates),
        "curve_days": kept,
        "correlations": upper(network.correlation.with_factors(network.solution.covariance)),
    }


def _volatility(raw: NDArray[np.float64], panel: Panel) -> NDArray[np.float64]:
    """Only its ratios between banks matter. Robust: at each date, and hardly moved by a jump."""
    if not panel.settings.robust:
        return root_mean_square(raw)
    recent = moving_mean(np.abs(raw), panel.periods_a_year)
    settled = (~np.isnan(raw)).cumsum(axis=0) >= _FEWEST_FOR_VOLATILITY
    return np.where(settled, recent, np.nanmean(np.abs(raw), axis=0))
