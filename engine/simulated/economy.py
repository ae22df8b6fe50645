"""What all banks face: two crises, the equity market, interest rates and the sovereigns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .cast import COUNTRIES

Array = NDArray[np.float64]
# Start and end, as shares of the sample.
CRISES = {"Funding crisis": (0.27, 0.39), "Sovereign crisis": (0.62, 0.77)}
_CURVE_TENORS = {"3M": 0.25, "1Y": 1, "2Y": 2, "5Y": 5, "10Y": 10}


@dataclass(frozen=True)
class Economy:
    dates: pd.DatetimeIndex
    funding_crisis: Array  # each from 0 to 1
    sovereign_crisis: Array
    turbulence: Array  # multiplies every shock; about 1 in calm times
    market_return: Array  # in percent
    volatility_index: Array
    funding_spread: Array  # in percent
    sovereign_spreads: pd.DataFrame  # 5-year, in bp, by country
    zero_curve: pd.DataFrame


def persistent(shocks: Array, persistence: float) -> Array:
    """An AR(1) along the first axis, with the variance of its shocks."""
    # Not SciPy's lfilter: importing it adds 0.6 s to a first start.
    path: Array = np.sqrt(1 - persistence**2) * shocks
    for step in range(1, len(path)):
        path[step] += persistence * path[step - 1]
    return path


def fat_tailed(rng: np.random.Generator, shape: int | tuple[int, ...]) -> Array:
    """Student-t with 6 degrees of freedom and unit variance."""
    return np.asarray(rng.standard_t(6, shape) * np.sqrt(4 / 6))


def simulate_economy(dates: pd.DatetimeIndex, rng: np.random.Generator) -> Economy:
    days = len(dates)
    funding, sovereign = (_crisis(days, *span) for span in CRISES.values())
    mood = persistent(rng.standard_normal(days), 0.97)
    turbulence = np.exp(0.15 * mood + 0.65 * funding + 0.45 * sovereign)
    surprise = fat_tailed(rng, days)
    slump = np.diff(28 * funding + 16 * sovereign, prepend=0)
    fear = persistent(-0.7 * surprise + 0.7 * rng.standard_normal(days), 0.93)
    squeeze = persistent(rng.standard_normal(days), 0.98)
    return Economy(
        dates=dates,
        funding_crisis=funding,
        sovereign_crisis=sovereign,
        turbulence=turbulence,
        market_return=0.02 + 0.8 * turbulence * surprise - slump,
        volatility_index=16 * turbulence * np.exp(0.12 * fear),
        funding_spread=(0.18 + 0.9 * funding + 0.35 * sovereign) * np.exp(0.15 * squeeze),
        sovereign_spreads=_sovereign_spreads(dates, funding, sovereign, rng),
        zero_curve=_zero_curve(dates, funding, sovereign, rng),
    )


def factors_table(economy: Economy) -> pd.DataFrame:
    market_wide = pd.DataFrame(
        {
            "equity_index": (3000 * np.exp(economy.market_return.cumsum() / 100)).round(2),
            "volatility_index": economy.volatility_index.round(2),
            "funding_spread": economy.funding_spread.round(4),
        },
        index=economy.dates,
    )
    yields = (economy.sovereign_spreads / 100).add(100 * economy.zero_curve["5Y"], axis=0)
    by_country = yields.round(3).melt(
        var_name="country", value_name="sovereign_yield", ignore_index=False
    )
    return pd.concat([market_wide, by_country]).reset_index()


def events_table(dates: pd.DatetimeIndex) -> pd.DataFrame:
    spans = {
        name: (dates[int(start * len(dates))], dates[int(end * len(dates))])
        for name, (start, end) in CRISES.items()
    }
    rows = [{"name": name, "start": start, "end": end} for name, (start, end) in spans.items()]
    return pd.DataFrame(
        [*rows, {"name": "Support package", "start": dates[int(0.73 * len(dates))]}]
    )


def _crisis(days: int, start: float, end: float) -> Array:
    """Rises fast, holds, and fades slowly."""
    time = (np.arange(days) / days - start) / (end - start)
    shape = (1 + np.tanh(9 * (time - 0.12))) * (1 + np.tanh(3.5 * (0.9 - time)))
    return np.asarray(shape / shape.max())


def _sovereign_spreads(
    dates: pd.DatetimeIndex, funding: Array, sovereign: Array, rng: np.random.Generator
) -> pd.DataFrame:
    calm, rise = np.array([figures[1:] for figures in COUNTRIES.values()], float).T
    shocks = 0.6 * fat_tailed(rng, (len(dates), 1)) + 0.8 * fat_tailed(rng, (len(dates), len(calm)))
    level = calm * (1 + 0.5 * funding[:, None]) + rise * sovereign[:, None]
    spreads = level * np.exp(0.13 * persistent(shocks, 0.99))
    return pd.DataFrame(spreads, index=dates, columns=list(COUNTRIES))


def _zero_curve(
    dates: pd.DatetimeIndex, funding: Array, sovereign: Array, rng: np.random.Generator
) -> pd.DataFrame:
    """Nelson-Siegel, with short rates cut in each crisis."""
    level, slope, hump = persistent(rng.standard_normal((len(dates), 3)), 0.998).T
    scaled = np.array(list(_CURVE_TENORS.values())) / 2
    short = (1 - np.exp(-scaled)) / scaled
    curve = (
        (0.028 + 0.003 * level)[:, None]
        + np.outer(-0.008 + 0.004 * slope - 0.012 * funding - 0.015 * sovereign, short)
        + np.outer(0.006 * hump, short - np.exp(-scaled))
    )
    return pd.DataFrame(curve.round(6), index=dates, columns=list(_CURVE_TENORS))
