"""Distance to default: by how many standard deviations a year a bank's assets exceed its debt."""

import numpy as np
import pandas as pd

from ...errors import InputError, listing
from ..alignment import PERIODS_A_YEAR, own_frequency
from ..discounting import zero_rates
from .declaration import Derived, Inputs
from .equity import log_returns
from .garch import garch_volatility
from .merton import solve_merton

VOLATILITY_WINDOW = 126  # daily returns
_FEWEST_RETURNS = 12
# Capitalisation over liabilities. A failing bank goes below this range, but not for all its life.
_LOWEST_RATIO, _HIGHEST_RATIO = 0.002, 3.0
_UNIT_JUMP = 300


def distance_to_default(
    sample: Inputs, window: int | None = VOLATILITY_WINDOW, default_point: float = 1.0
) -> pd.DataFrame:
    """On the sample's whole calendar. With no window, equity volatility is from a GARCH model."""
    market_cap, liabilities = sample.history("market_cap"), sample.history("liabilities")
    _check_units(market_cap / liabilities, sample)
    _note_balance_sheets(liabilities, sample)
    volatility = _equity_volatility(sample, window)
    needed = (market_cap + liabilities + volatility).notna().any(axis=1).to_numpy()
    rate = np.full((len(needed), 1), np.nan)
    rate[needed] = zero_rates(sample.dataset, sample.calendar.ends[needed], 1.0, sample.notes)
    solved = solve_merton(market_cap, volatility, default_point * liabilities, rate)
    return pd.DataFrame(solved.distance, market_cap.index, market_cap.columns)


def rolling_volatility(returns: pd.DataFrame, window: int, periods_a_year: int) -> pd.DataFrame:
    """Over each column's own last returns, so that other exchanges' holidays do not matter."""
    longest = pd.Timedelta(days=2 * 365 * window / periods_a_year)

    def own(column: pd.Series) -> pd.Series:
        given = column.dropna()
        recent = given.index.to_series().diff(window - 1) <= longest
        # Counted, since rounding leaves a frozen price a volatility just above zero.
        moved = (given != 0).rolling(window).sum() > 0
        return given.rolling(window).std().where(moved, 0).where(recent)

    deviations = pd.DataFrame({name: own(returns[name]) for name in returns}, returns.index)
    return np.sqrt(periods_a_year) * deviations


def _equity_volatility(sample: Inputs, window: int | None) -> pd.DataFrame:
    """From share prices, or from capitalisation for a bank without any."""
    parts, left = [], pd.Index(sample.entities)
    for kind in filter(sample.dataset.has, ("prices", "market_cap")):
        prices = sample.own_dates(kind)[left].dropna(axis=1, how="all").dropna(how="all")
        if prices.empty:
            continue
        if kind == "market_cap":
            sample.notes.add(
                f"Without share prices, the volatility of {listing(prices)} is that of market "
                "capitalisation, which also jumps when shares are issued."
            )
        parts.append(sample.on_calendar(_volatility_of(prices, window, sample), "volatility"))
        left = left.difference(prices.columns)
    volatility = pd.concat(parts, axis=1).reindex(columns=sample.entities)
    if frozen := list(volatility.columns[(volatility.loc[sample.dates] == 0).any()]):
        sample.notes.add(
            f"There is no distance to default where the price of {listing(frozen)} did not move "
            "for a whole volatility window."
        )
    return volatility


def _volatility_of(prices: pd.DataFrame, window: int | None, sample: Inputs) -> pd.DataFrame:
    frequency = own_frequency(prices.index)
    returns, periods = log_returns(prices), PERIODS_A_YEAR[frequency]
    if window is None:
        sample.notes.add("GARCH parameters are fitted on all returns up to the sample's end.")
        return garch_volatility(returns, sample.notes, sample.dates[-1], periods)
    if frequency != "daily":
        window = max(round(window * periods / PERIODS_A_YEAR["daily"]), _FEWEST_RETURNS)
        sample.notes.add(f"Prices are {frequency}, so volatility is that of {window} such returns.")
    return rolling_volatility(returns, window, periods)


def _check_units(ratio: pd.DataFrame, sample: Inputs) -> None:
    ratio = ratio.dropna(axis=1, how="all")
    odd = (ratio.quantile(0.9) < _LOWEST_RATIO) | (ratio.median() > _HIGHEST_RATIO)
    if odd.any():
        finding = (
            f"Market capitalisation is typically {ratio.median()[odd].median():.3g} times "
            f"liabilities for {listing(ratio.columns[odd], 5)}, where a bank has 0.01 to 1. "
            "The two are probably in different units or currencies, such as thousands and "
            "millions. Give them in the same."
        )
        if odd.sum() > max(2, len(odd) / 2):
            raise InputError(finding)
        sample.notes.warn(finding)
    steps = np.log(ratio).ffill().diff().abs().loc[sample.dates] > np.log(_UNIT_JUMP)
    if jumps := [
        f"{bank} ({steps[bank].idxmax():%Y-%m-%d})" for bank in ratio.columns[steps.any()]
    ]:
        sample.notes.warn(
            f"Capitalisation over liabilities jumps more than {_UNIT_JUMP}-fold for "
            f"{listing(jumps)}. Check whether the unit of one of them changes there."
        )


def _note_balance_sheets(liabilities: pd.DataFrame, sample: Inputs) -> None:
    if lacking := list(liabilities.columns[liabilities.loc[sample.dates].isna().all()]):
        sample.notes.add(
            f"There is no distance to default without liabilities: {listing(lacking)}."
        )
    if not sample.dataset.has("equity"):
        return
    insolvent = (sample.variable("equity") < 0).any()
    if insolvent.any():
        sample.notes.add(
            f"Book equity is negative at times for {listing(insolvent.index[insolvent])}. The "
            "distance to default still holds: it uses the market value and the liabilities."
        )


DISTANCE_TO_DEFAULT = Derived(
    "standard deviations",
    "market capitalisation and liabilities (or assets and equity)",
    lambda dataset: dataset.has("market_cap") and dataset.has("liabilities"),
    distance_to_default,
    lambda _: "market_cap",
)
