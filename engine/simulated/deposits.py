"""The regulatory figures of the simulated banks: capital ratios, deposits and liquid assets."""

import numpy as np
import pandas as pd


def with_funding(
    covariates: pd.DataFrame, assets: pd.DataFrame, equity: pd.DataFrame, seed: int
) -> pd.DataFrame:
    """Adds them at each report. Every seventh bank lives on uninsured deposits and long bonds."""
    rng, n = np.random.default_rng([seed, 1]), assets.shape[1]  # a stream of its own
    assets, equity = (t[t.index >= covariates["date"].min()] for t in (assets, equity))
    fragile = np.arange(n) % 7 == 4

    def share(usual: tuple[float, float], if_fragile: tuple[float, float]) -> pd.DataFrame:
        own = np.where(fragile, rng.uniform(*if_fragile, n), rng.uniform(*usual, n))
        return assets * own * rng.lognormal(0, 0.02, assets.shape)

    cet1 = equity * rng.uniform(0.88, 0.96, n)
    afs, htm = share((0.07, 0.1), (0.03, 0.05)), share((0.05, 0.08), (0.1, 0.12))
    unrealised = np.linspace(0, 1, len(assets))[:, None] * np.where(fragile, 0.17, 0.07)
    figures = {
        "cet1": cet1,
        "rwa": assets * (cet1 / assets).mean() / rng.uniform(0.12, 0.17, n),
        "uninsured_deposits": share((0.15, 0.35), (0.5, 0.62)),
        "cash": share((0.06, 0.12), (0.03, 0.05)),
        "afs_cost": afs,
        "afs_fair": afs * (1 - unrealised / 2),
        "htm_cost": htm,
        "htm_fair": htm * (1 - unrealised),
        "loans": share((0.45, 0.55), (0.5, 0.58)),
    }
    table = pd.DataFrame({name: values.stack().round() for name, values in figures.items()})
    reports = table.rename_axis(["date", "entity"]).reset_index()
    return covariates.merge(reports, "outer", ["date", "entity"])
