"""Connectedness over time, and the tables of a rolling estimate."""

from functools import partial

import numpy as np
import pandas as pd

from ....common.panel import period_ends, window_ends
from ....common.tables import links_table, panel_series, system_series
from ....contract.work import Work
from ..kernel.chance import Unlinked
from ..kernel.history import Members, Positions, members_at, shares_at
from ..kernel.shares import total
from ..kernel.var import Array, Specification
from ..panel import Panel

_MANY_BANKS = 40  # beyond it the history is monthly, not weekly
_MOST_SHARES = 20_000_000  # cells over all windows, which bounds time and memory
_MOST_LINKS = 250_000  # rows kept for the slider of periods
_FLOOR_DATES, _FLOOR_DRAWS = 60, {"ols": 5, "elastic-net": 2, "tvp": 1}


def history_tables(panel: Panel, links: pd.DataFrame, work: Work) -> dict[str, pd.DataFrame]:
    y, settings, length = panel.y.to_numpy(), panel.settings, panel.window
    ends = _ends(panel)
    filtered = settings.method == "tvp"
    members = ~np.isnan(y[ends]) if filtered else members_at(y, ends, length)
    specification = panel.specification
    shares = shares_at(y, ends, length, members, specification)
    dates, totals = panel.y.index[ends], total(shares)
    floor = _floor(
        Unlinked.of(y, settings.lags), ends, length, members, specification, settings.seed, work
    )
    problems = np.select(
        [members.sum(axis=1) < 2, np.isnan(totals)],
        ["Fewer than two institutions have this whole window.", "The autoregression is explosive."],
        "",
    )
    if (unstable := np.isnan(totals) & (members.sum(axis=1) > 1)).any() and not settings.window:
        work.notes.add(
            f"The history has no value on {unstable.sum():,} of {len(ends):,} dates, the last "
            f"{dates[unstable][-1]:%Y-%m-%d}, as the autoregression is explosive there."
        )
    system = pd.DataFrame(
        {"total": totals, "noise_floor": floor, "institutions": members.sum(axis=1)}, dates
    )
    system = system[np.isfinite(totals).cumsum() > 0]
    own = shares.diagonal(axis1=1, axis2=2)
    roles = {"to": np.nansum(shares, axis=1) - own, "from": 100 - own}
    roles["net"] = roles["to"] - roles["from"]
    frames = {name: pd.DataFrame(cells, dates, panel.y.columns) for name, cells in roles.items()}
    series = {name: panel_series(name, frame) for name, frame in frames.items()}
    tables = {"series": pd.concat([system_series(system), *series.values()])}
    if not settings.window:
        return tables
    followed = system_series(system[["total", "noise_floor"]].dropna(subset="total"))
    ranking = series["to"][["entity", "date"]]
    return tables | {
        "links": pd.concat([links, *_dated_links(panel, shares, dates, work)]),
        "rolling_parameters": followed[["name", "entity", "date"]].assign(
            estimate=followed["value"], std_error=np.nan, p_value=np.nan
        ),
        "rolling_ranking": ranking.assign(
            spreads=series["to"]["value"], receives=series["from"]["value"]
        ),
        "rolling_windows": pd.DataFrame(
            {"start": panel.y.index[ends - length + 1], "end": dates, "problem": problems}
        ).assign(warnings=""),
    }


def _ends(panel: Panel) -> Positions:
    (rows, n), settings = panel.y.shape, panel.settings
    if settings.window and settings.step:
        return window_ends(rows, settings.window, settings.step, _MOST_SHARES // n**2)
    if settings.method == "tvp":
        return np.arange(panel.window - 1, rows)
    ends = period_ends(panel.y.index, "M" if n > _MANY_BANKS else "W-FRI")
    return ends[ends >= panel.window - 1]


def _floor(
    unlinked: Unlinked,
    ends: Positions,
    length: int,
    members: Members,
    specification: Specification,
    seed: int,
    work: Work,
) -> Array:
    """At some of the dates, and wherever the members change; NaN at the others."""
    at = np.arange(len(ends))[::-1] % -(-len(ends) // _FLOOR_DATES) == 0
    changed = np.diff(members.sum(axis=1)) != 0
    if changed.sum() <= _FLOOR_DATES:
        at |= np.append(changed, False) | np.append(True, changed)
    draw = partial(_unlinked_totals, unlinked, ends[at], length, members[at], specification, seed)
    drawn = work.map(draw, range(_FLOOR_DRAWS[specification.method]), "The noise floor over time")
    floor = np.full(len(ends), np.nan)
    floor[at] = pd.DataFrame(drawn).mean()
    return floor


def _unlinked_totals(
    unlinked: Unlinked,
    ends: Positions,
    length: int,
    members: Members,
    specification: Specification,
    seed: int,
    number: int,
) -> Array:
    drawn = unlinked.draw(np.random.default_rng([seed, number]))
    return total(shares_at(drawn, ends, length, members, specification))


def _dated_links(
    panel: Panel, shares: Array, dates: pd.DatetimeIndex, work: Work
) -> list[pd.DataFrame]:
    stride = -(-shares.size // _MOST_LINKS)
    if stride > 1:
        work.notes.add(f"Links are kept for one window in {stride}; totals and rankings for all.")
    pairs = links_table(list(panel.y.columns), shares[0])
    kept = np.arange(len(dates))[::-stride][::-1]
    between = ~np.eye(shares.shape[1], dtype=bool)
    links = pairs.iloc[np.tile(np.arange(len(pairs)), len(kept))].assign(
        period=dates[kept].strftime("%Y-%m-%d").repeat(len(pairs)),
        estimate=shares[kept][:, between].ravel(),
        net=(shares[kept] - shares[kept].mT)[:, between].ravel(),
    )
    return [links.dropna(subset="estimate")]
