"""From a dataset and settings to the series that are fitted, or to a refusal."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...common.panel import check_size, exclude_flat_or_copied, without_thin_end
from ...data.alignment import PERIOD_NOUN, PERIODS_A_YEAR
from ...data.dataset import Dataset
from ...data.derived.declaration import equity_prices
from ...data.sample import Sample
from ...data.selection import resolve_entity
from ...errors import InputError, counted, listing
from ...notes import Notes
from .kernel.comovement import CAP, standardised
from .kernel.history import PRIOR_ROWS
from .kernel.var import Specification
from .settings import ConnectednessSettings

FEWEST_ROWS = 24
_ROWS_A_PARAMETER = 4  # below it, least squares is mostly noise
_USUAL_WINDOW = {"daily": 200, "weekly": 104, "monthly": 60, "quarterly": 40, "yearly": 30}
_MOST_DRIFTING = 700  # coefficients; the filter's cost grows with their square


@dataclass(frozen=True)
class Panel:
    sample: Sample
    settings: ConnectednessSettings  # filled in
    specification: Specification
    y: pd.DataFrame  # the whole sample, for the history
    latest: pd.DataFrame  # what the links and the ranking rest on
    window: int  # rows behind each date of the history


def build_panel(dataset: Dataset, settings: ConnectednessSettings, notes: Notes) -> Panel:
    default = f"{'cds' if dataset.has('cds') else equity_prices(dataset)}:return"
    sample = Sample(dataset, settings, settings.dependent or default, notes)
    what = f"The {sample.title(sample.dependent)}"
    exclude_flat_or_copied(sample, what, FEWEST_ROWS, settings.preset)
    y = _in_order(sample.y, dataset, settings)
    check_size(sample, y.notna().to_numpy())
    y = y.iloc[
        : np.flatnonzero(without_thin_end(sample, sample.y.notna().to_numpy()).any(axis=1))[-1] + 1
    ]
    year = PERIODS_A_YEAR[sample.frequency]
    if settings.robust and sample.dependent.is_difference:
        history = sample.history(sample.dependent)[y.columns]
        history.loc[:] = standardised(history.to_numpy(), max(year / 4, 8))
        y = history.loc[y.index]
        capped = int((y.abs() == CAP).sum(axis=None))
        notes.add(
            f"Each move is divided by its own recent volatility; the {capped:,} of "
            f"{y.count().sum():,} that exceed {CAP:g} times that are capped there."
        )
    if settings.method == "tvp":
        y = latest = _from_common_start(y, settings, notes)
    else:
        latest = (
            y.tail(max(settings.years * year, FEWEST_ROWS + settings.lags)) if settings.years else y
        )
    latest = _long_enough(latest, sample, settings)
    regressors, rows = latest.shape[1] * settings.lags + 1, latest.count().min() - settings.lags
    method = settings.method or ("ols" if rows >= _ROWS_A_PARAMETER * regressors else "elastic-net")
    widest = y.shape[1] * settings.lags + 1
    usual = max(_USUAL_WINDOW[sample.frequency], _ROWS_A_PARAMETER * widest * (method == "ols"))
    window = PRIOR_ROWS if method == "tvp" else settings.window or min(usual, len(y))
    if method != "elastic-net":
        _check_room(rows, regressors, "The shortest series", "widen start and end")
    if settings.window:
        needed = settings.lags if method == "elastic-net" else int(y.count(axis=1).max())
        _check_room(window - settings.lags, needed * settings.lags + 1, "A window", "raise window")
    step = settings.step or (settings.window and max(1, settings.window // 4))
    filled_in = {"dependent": str(sample.dependent), "frequency": sample.frequency, "step": step}
    cholesky = settings.identification == "cholesky"
    if cholesky and latest.isna().any(axis=None):
        raise InputError(
            "identification=cholesky needs every series on every date. Narrow start, end or "
            "entities, or leave identification out."
        )
    specification = Specification(
        method, settings.lags, settings.horizon, cholesky, settings.penalty, settings.mix
    )
    settings = settings.model_copy(update=filled_in | {"method": method})
    return Panel(sample, settings, specification, y, latest, window)


def _in_order(y: pd.DataFrame, dataset: Dataset, settings: ConnectednessSettings) -> pd.DataFrame:
    """As the institutions were named, which matters to a Cholesky factor."""
    named = dict.fromkeys(resolve_entity(dataset, name) for name in settings.entities or ())
    return y[[name for name in named if name in y]] if named else y


def _long_enough(y: pd.DataFrame, sample: Sample, settings: ConnectednessSettings) -> pd.DataFrame:
    """Without those too short for an equation of their own beside the others."""
    fewest, noun = FEWEST_ROWS + settings.lags, PERIOD_NOUN[sample.frequency]
    ample = _ROWS_A_PARAMETER * y.shape[1] * settings.lags + fewest
    wanted = max(fewest, min(int(y.count().nlargest(2).min()) // 2, ample))
    kept = (y.count() >= wanted) & (y.std() > 0)
    if kept.sum() < 2:
        raise InputError(
            f"The sample is too short: two institutions need {counted(wanted, noun)} each. "
            "Widen start and end, or use a higher frequency."
        )
    span = f"{y.index[0]:%Y-%m-%d} to {y.index[-1]:%Y-%m-%d}"
    if not kept.all():
        sample.notes.add(
            f"Links and ranking rest on {span}, and leave out {listing(y.columns[~kept], 40)}, "
            f"with fewer than {counted(wanted, noun)} or no move in that time."
        )
    if partial := list(y.columns[kept & y.isna().any()]):
        sample.notes.add(
            f"Part of {span} is missing for {listing(partial)}. Each stays in on the dates that it "
            "has; in the others' equations its missing values count as its mean."
        )
    return y.loc[:, kept]


def _from_common_start(
    y: pd.DataFrame, settings: ConnectednessSettings, notes: Notes
) -> pd.DataFrame:
    """The filter starts from least squares on the first rows, which all must have."""
    starting = y.head(PRIOR_ROWS).notna().all() & (y.head(PRIOR_ROWS).std() > 0)
    lags, n = settings.lags, int(starting.sum())
    if settings.window:
        raise InputError("method=tvp follows time by itself. Leave window empty.")
    if len(y) <= PRIOR_ROWS or n < 2:
        raise InputError(
            f"method=tvp starts from the first {PRIOR_ROWS} dates, and needs two institutions "
            "that have them all, and more dates after them. Move start, or use method=ols."
        )
    if n * n * lags > _MOST_DRIFTING:
        raise InputError(
            f"method=tvp would follow {n * n * lags:,} coefficients, and the limit is "
            f"{_MOST_DRIFTING}. Use fewer institutions or lags, or method=elastic-net with a "
            "window."
        )
    if not starting.all():
        notes.add(
            f"Left out for lack of the first {PRIOR_ROWS} dates, from which the filter starts: "
            f"{listing(y.columns[~starting], 40)}. A later start brings them in."
        )
    return y.loc[:, starting]


def _check_room(rows: int, parameters: int, what: str, remedy: str) -> None:
    if rows < max(parameters + 2, 8):
        raise InputError(
            f"{what} has {rows:,} usable observations, too few for {parameters:,} parameters in "
            f"each equation. Use method=elastic-net, fewer lags or institutions, or {remedy}."
        )
