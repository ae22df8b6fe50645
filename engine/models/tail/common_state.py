"""What all banks' shares were doing when the senders fell, which is no route between them.

In a turbulent spell every bank is more often in the tail, so one's event foretells another's. And
a late quote shows yesterday's common fall today.
"""

import numpy as np
import pandas as pd

from ...common.turbulence import moving_mean, row_medians
from ...data.alignment import PERIODS_A_YEAR, own_frequency
from ...data.derived.equity import log_returns
from ...data.sample import Sample

VOLATILITY = "shared volatility"
COMMON_MOVE, COMMON_CHANGE = "earlier common return", "earlier common change in distance"
UNITS = {VOLATILITY: "log points", COMMON_MOVE: "%", COMMON_CHANGE: "fraction"}
_RECENT = 2  # the half-life of the shared volatility, in days
_FEWEST_RETURNS = 6
_CALMEST = 0.05


def common_state(sample: Sample, relative_change: pd.DataFrame, window: int) -> pd.DataFrame:
    """On the whole calendar. Medians, so that a crash of a few banks moves no column."""
    kinds = [kind for kind in ("prices", "market_cap") if sample.dataset.has(kind)]
    returns = [log_returns(sample.own_dates(kind)) for kind in kinds]
    moves = [sample.history(f"{kind}:return") for kind in kinds]
    volatility = _shared_volatility(returns[0].combine_first(returns[-1]), window)
    state = {
        VOLATILITY: volatility.reindex(sample.calendar.ends, method="ffill"),
        COMMON_MOVE: moves[0].combine_first(moves[-1]).median(axis=1),
        COMMON_CHANGE: relative_change.median(axis=1).clip(-1, 1),
    }
    # Before the first return nothing says that the period is unusual.
    return pd.DataFrame(state).fillna(0.0)


def _shared_volatility(returns: pd.DataFrame, window: int) -> pd.Series:
    """The logarithm of the typical bank's recent moves over those of the `window` days."""
    pace = PERIODS_A_YEAR[own_frequency(returns.index)] / PERIODS_A_YEAR["daily"]
    usual = returns.rolling(max(round(window * pace), _FEWEST_RETURNS), _FEWEST_RETURNS).std()
    scaled = (returns.where(returns != 0) / usual.where(usual > 0)).to_numpy()
    # The spread between banks shows the volatility too, and without the noise of one common move.
    apart = np.abs(scaled - row_medians(scaled)[:, None])
    sizes = row_medians(np.abs(scaled)) + row_medians(apart)
    recent = moving_mean(sizes, max(_RECENT * pace, 1))
    return pd.Series(np.log(np.maximum(recent, _CALMEST)), returns.index)
