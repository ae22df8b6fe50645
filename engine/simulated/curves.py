"""Six-tenor CDS quotes, priced with square-root intensities."""

import numpy as np
import pandas as pd

from ..models.credit_network.kernel.pricing import Dynamics, cds_spreads
from .cast import sovereign_of
from .economy import Array, Economy
from .spreads import Spreads

_TENORS = (1, 2, 3, 5, 7, 10)
_SOVEREIGN = Dynamics(drift=0.0007, reversion=0.06, volatility=0.06)
_BANK = Dynamics(drift=0.0016, reversion=0.14, volatility=0.09)
_QUOTE_NOISE = 0.25  # bp


def cds_table(
    cast: pd.DataFrame, economy: Economy, spreads: Spreads, rng: np.random.Generator
) -> pd.DataFrame:
    rate = economy.zero_curve["5Y"].to_numpy()
    sovereigns = {c: _intensity(_SOVEREIGN, s) for c, s in economy.sovereign_spreads.items()}
    curves = {
        sovereign_of(str(country)): cds_spreads(_TENORS, _SOVEREIGN, intensity, rate=rate)
        for country, intensity in sovereigns.items()
    }
    for i, (bank, country) in enumerate(cast["country"].items()):
        own, gamma = _intensity(_BANK, spreads.own[:, i]), spreads.sovereign_share[i]
        curves[bank] = cds_spreads(
            _TENORS, _BANK, own, _SOVEREIGN, sovereigns[country], gamma, rate
        )
    quotes = np.stack(list(curves.values()), axis=1)
    quotes += rng.normal(0, _QUOTE_NOISE, quotes.shape)
    rows = pd.MultiIndex.from_product(
        [
            economy.dates,
            pd.CategoricalIndex(list(curves)),
            pd.CategoricalIndex([f"{tenor}Y" for tenor in _TENORS]),
        ],
        names=["date", "entity", "tenor"],
    )
    return rows.to_frame(index=False).assign(spread=quotes.ravel().round(2))


def _intensity(dynamics: Dynamics, five_year_spreads: Array) -> Array:
    """The intensities at which one factor gives these spreads."""
    grid = np.linspace(0, 0.5, 200)
    return np.asarray(np.interp(five_year_spreads, cds_spreads(5, dynamics, grid)[:, 0], grid))
