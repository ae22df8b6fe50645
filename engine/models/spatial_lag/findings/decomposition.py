"""Each observation as spillover, fundamentals and a rest; and the system's paths over time."""

import numpy as np
import pandas as pd

from ....common.tables import panel_series
from ....data.alignment import PERIODS_A_YEAR
from ....networks.panel import Panel
from ..kernel.likelihood import Array, Fit
from ..kernel.multiplier import total_multipliers

PARTS = ("systemic", "systematic", "idiosyncratic")


def series_table(panel: Panel, fit: Fit, rho_bounds: Array) -> pd.DataFrame:
    """The parts by bank, with `systemic_share` and `multiplier` for the whole system."""
    network = panel.network
    systemic = fit.rho * network.lag(panel.y)
    parts = [systemic, panel.y - systemic - fit.residuals, fit.residuals]
    split = np.where(network.alive, parts, np.nan)

    def system(name: str, values: Array, **bands: Array) -> pd.DataFrame:
        return pd.DataFrame({"date": network.dates, "name": name, "value": values, **bands})

    def multipliers(rho: float) -> Array:
        return np.asarray(total_multipliers(network, rho) / network.alive.sum(axis=1))

    year = min(PERIODS_A_YEAR[panel.sample.frequency], len(network.dates))
    sizes = pd.DataFrame(np.nansum(np.abs(split), axis=2).T).rolling(year).sum()
    share = (100 * sizes[0] / sizes.sum(axis=1)).to_numpy()
    low, high = np.sort([multipliers(rho) for rho in rho_bounds], axis=0)
    return pd.concat(
        [
            *(
                panel_series(name, pd.DataFrame(values, network.dates, network.entities))
                for name, values in zip(PARTS, split, strict=True)
            ),
            system("systemic_share", share).dropna(),
            system("multiplier", multipliers(fit.rho), q05=low, q95=high),
        ]
    )
