"""Slow and obvious versions of the kernels, and datasets from plain tables."""

import numpy as np
import pandas as pd

from contagion_monitor.engine.data.dataset import Dataset


def as_covariate(frame):
    """Any dates x series as the bank variable `x`, which is taken as it is."""
    long = frame.rename_axis(index="date", columns="entity").stack().rename("x").reset_index()
    return Dataset({"covariates": long})


def published(path):
    return pd.read_csv(path, index_col=0, parse_dates=True)


def peer_shares(y, lags, horizon):
    from diebold_yilmaz import generalized_fevd
    from diebold_yilmaz.fit import fit_var

    psi, sigma, _ = fit_var(y, lags, horizon=horizon)
    return 100 * generalized_fevd(psi, sigma)


def slopes_with_gaps(y, lags):
    """One regression an equation, on its own dates, with missing lags at their mean."""
    centred = y - np.nanmean(y, axis=0)
    filled, slopes = np.nan_to_num(centred), []
    for own in centred.T:
        dates = [t for t in range(lags, len(y)) if not np.isnan(own[t])]
        x = [[1, *np.concatenate([filled[t - lag] for lag in range(1, lags + 1)])] for t in dates]
        slopes.append(np.linalg.lstsq(np.array(x), own[dates])[0][1:])
    return np.array(slopes)
