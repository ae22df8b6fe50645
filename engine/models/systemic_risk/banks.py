"""Each bank's measures against the market, over time."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...common.panel import period_ends
from ...contract.work import Work
from ...data.derived.garch import FEWEST_RETURNS as FEWEST_MOVES
from ...data.derived.garch import Garch, fit_garch
from .kernel.dcc import Pair, fit_pair
from .kernel.quantiles import Array
from .kernel.tails import expanding_delta_covar, state_delta_covar, tail_losses
from .panel import FEWEST_RETURNS, Panel

_MONTH = {"daily": 22, "weekly": 4}


@dataclass(frozen=True)
class _Task:
    returns: Array  # 2 x dates: the bank's simple returns and the market's
    state: Array
    year: int
    ends: NDArray[np.intp]
    refits: NDArray[np.intp]  # of ΔCoVaR without state variables
    crises: NDArray[np.intp]  # the rows at which a crisis is simulated
    month: int
    paths: int
    seed: int


@dataclass
class Bank:
    series: dict[str, Array] = field(default_factory=dict)  # by date; fractions, not percent
    parameters: dict[str, float] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)  # "garch", "state"


def measure_banks(panel: Panel, work: Work) -> dict[str, Bank]:
    dates, settings, last = panel.returns.index, panel.settings, panel.ends[-1:]
    quarters, years = (panel.ends[period_ends(dates[panel.ends], period)] for period in "QY")
    crises = years if settings.lrmes == "simulated" else last
    if work.brief:
        quarters, crises = last, last if settings.lrmes == "simulated" else last[:0]
    tasks = [
        _Task(
            np.array([panel.returns[name], panel.market[name]]),
            panel.state[:, column],
            panel.year,
            panel.ends,
            quarters,
            crises,
            _MONTH[panel.sample.frequency],
            settings.paths,
            settings.seed,
        )
        for column, name in enumerate(panel.returns)
    ]
    return dict(zip(panel.returns, work.map(_measure, tasks, "Measuring each bank"), strict=True))


def _measure(task: _Task) -> Bank:
    (firm, market), bank = task.returns, Bank()
    rows = np.flatnonzero(~np.isnan(firm))

    def keep(name: str, at: NDArray[np.intp], values: Array | list[float]) -> None:
        bank.series[name] = np.full(len(firm), np.nan)
        bank.series[name][at] = values

    keep("mes", task.ends, tail_losses(firm[:, None], market, task.ends, task.year)[:, 0])
    counts = np.unique(rows.searchsorted(task.refits, "right"))
    counts = counts[(counts >= FEWEST_RETURNS) & ((firm[rows] != 0).cumsum()[counts - 1] > 1)]
    keep("plain_covar", rows[counts - 1], expanding_delta_covar(firm[rows], market[rows], counts))
    if task.state.shape[1]:
        known = rows[~np.isnan(task.state[rows]).any(axis=1)]
        if _identified(task.state[known]):
            covar = state_delta_covar(firm[known], market[known], task.state[known])
            keep("state_covar", known, covar)
        else:
            bank.faults.append("state")

    pair = _pair(np.log1p(task.returns), rows)
    if pair is None:
        bank.faults.append("garch")
        return bank
    own = pair.garch[0]
    bank.parameters = {f"garch_{name}": getattr(own, name) for name in ("alpha", "gamma", "beta")}
    bank.parameters |= {"dcc_a": pair.a, "dcc_b": pair.b}
    keep("beta", rows, pair.betas)
    counts = np.unique(rows.searchsorted(task.crises, "right"))
    counts = counts[counts >= FEWEST_RETURNS]
    found = [
        pair.crisis(n, task.month, task.paths, np.random.default_rng(task.seed)) for n in counts
    ]
    for part, name in enumerate(("simulated", "simulated_error", "crisis_paths")):
        keep(name, rows[counts - 1], [crisis[part] for crisis in found])
    return bank


def _identified(state: Array) -> bool:
    if len(state) < max(FEWEST_RETURNS, 10 * state.shape[1]) or not np.ptp(state, axis=0).all():
        return False
    return bool(np.linalg.eigvalsh(np.atleast_2d(np.corrcoef(state.T)))[0] > 1e-8)


def _pair(logs: Array, rows: NDArray[np.intp]) -> Pair | None:
    """None unless all three fits converge."""
    if np.count_nonzero(logs[:, rows], axis=1).min() < FEWEST_MOVES:
        return None
    garch = fit_garch(logs[0, rows], asymmetric=True), _market_garch(logs[1, rows].tobytes())
    if not all(own.converged for own in garch):
        return None
    pair = fit_pair(garch, logs[:, rows])
    return pair if pair.converged else None


@lru_cache(maxsize=4)
def _market_garch(returns: bytes) -> Garch:
    """Most banks meet the same market on the same dates."""
    return fit_garch(np.frombuffer(returns), asymmetric=True)


def frame_of(banks: dict[str, Bank], name: str, panel: Panel) -> pd.DataFrame:
    """One series of every bank, on all dates."""
    return pd.DataFrame(
        {entity: bank.series.get(name, np.nan) for entity, bank in banks.items()},
        panel.returns.index,
    )
