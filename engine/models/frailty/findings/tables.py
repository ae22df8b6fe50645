"""The tables of one fitted measure."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ....common.intervals import interval
from ....common.power import power_table
from ....common.tables import links_table, two_sided_p
from ....data.alignment import period_end
from ..factor_count import immunised_portfolios
from ..kernel.arrays import Floats
from ..kernel.dynamics import expected_path, forecast_variances, spreads_and_receives
from ..kernel.factors import filter_factors
from ..kernel.inference import in_data_units
from ..kernel.likelihood import evidence
from ..measure import Fit
from ..settings import HORIZONS
from .wording import FILTERED, FRAILTY, numbered

_BANDS = {"q05": ndtri(0.05), "q25": ndtri(0.25), "q75": ndtri(0.75), "q95": ndtri(0.95)}
_NEXT_PERIOD = {"daily": "B", "weekly": "W-FRI", "monthly": "ME", "quarterly": "QE", "yearly": "YE"}


def parameters(fit: Fit) -> pd.DataFrame:
    system, errors, k = fit.leading.system, fit.leading.errors, fit.k
    rows = []
    for to, source in np.ndindex(k, k):
        name = numbered("phi", to) if to == source else f"phi_{to + 1}_{source + 1}"
        rows.append((name, "", system.phi[to, source], errors.phi[to, source]))
    for factor, bank in np.ndindex(k, fit.panel.n):
        name, at = numbered("loading", factor), (bank, factor)
        rows.append((name, fit.names[bank], system.loadings[at], errors.loadings[at]))
    table = pd.DataFrame(rows, columns=["name", "entity", "estimate", "std_error"])
    table["p_value"] = two_sided_p(table["estimate"], table["std_error"])
    deviation = np.sqrt(fit.leading.noise.diagonal())
    noise = {"estimate": deviation, "std_error": fit.leading.noise_errors / (2 * deviation)}
    return pd.concat([table, pd.DataFrame({"name": "sigma", "entity": fit.names, **noise})])


def links(fit: Fit) -> pd.DataFrame:
    found = fit.leading
    table = links_table(
        fit.names,
        found.system.contagion,
        std_error=found.errors.contagion,
        p_value=np.full_like(found.p_values, np.nan) if fit.lasso else found.p_values,
        significant=fit.significant,
        diagonal=True,
    )
    return table[fit.known.ravel()]


def ranking(fit: Fit) -> pd.DataFrame:
    horizon = HORIZONS[fit.frequency]
    spreads, receives = spreads_and_receives(fit.leading.system.contagion, horizon)
    table = pd.DataFrame({"entity": fit.names, "spreads": spreads, "receives": receives})
    established = fit.leading.system.contagion * fit.significant
    table["spreads_significant"], table["receives_significant"] = spreads_and_receives(
        established, horizon
    )
    if len(fit.leading.draws.phi):
        draws = [spreads_and_receives(i.draws.contagion, horizon) for i in fit.inferences]
        for role, own in zip(("spreads", "receives"), zip(*draws, strict=True), strict=True):
            table[f"{role}_lower"], table[f"{role}_upper"] = interval(own)
    return table.sort_values("spreads", ascending=False, kind="stable")


def series(fit: Fit) -> pd.DataFrame:
    filtered = filter_factors(fit.theta, *evidence(fit.panel, fit.theta))
    paths = [
        (name, path.mean * fit.turbulence, path.variance * fit.turbulence[..., None] ** 2)
        for name, path in ((FRAILTY, fit.factors), (FILTERED, filtered))
    ]
    return pd.concat(
        pd.DataFrame(
            {"date": fit.dates, "name": numbered(name, j), **_banded(mean[:, j], spread[:, j, j])}
        )
        for name, mean, spread in paths
        for j in range(fit.k)
    )


def forecasts(fit: Fit) -> pd.DataFrame:
    """For the banks that have a last value. Bands hold future shocks and estimation error."""
    panel, found, horizon = fit.panel, fit.leading, HORIZONS[fit.frequency]
    active = fit.prepared.observed.iloc[-1].notna().to_numpy()
    start = (panel.standardised[-1] * panel.scale, fit.factors.mean[-1], active, horizon)
    mean = expected_path(found.system, *start) + panel.mean
    variance = expected_path(found.draws, *start).var(1) + forecast_variances(
        found.system, found.noise, fit.factors.variance[-1], active, horizon
    )
    now = fit.prepared.volatility.to_numpy()[-1]
    mean, variance = mean * now, variance * now**2
    # The last period is dated by its last observation, and may end after that.
    after = period_end(fit.dates[-1], fit.frequency) + pd.Timedelta(days=1)
    dates = pd.date_range(after, periods=horizon, freq=_NEXT_PERIOD[fit.frequency])
    cells = pd.MultiIndex.from_product([dates, fit.prepared.y.columns[active]])
    table = pd.DataFrame(_banded(mean[:, active].ravel(), variance[:, active].ravel()), cells)
    return table.rename_axis(["date", "entity"]).reset_index()


def optima(fit: Fit) -> pd.DataFrame:
    between = ~np.eye(fit.panel.n, dtype=bool)
    counts = [(found.significant & between).sum() for found in fit.inferences]
    table = pd.DataFrame(
        {
            "optimum": rank + 1,
            "phi": optimum.theta.phi[0, 0],
            "loglik": optimum.loglik + fit.panel.log_jacobian,
            "mean_link": optimum.contagion_size,
            "p_value": optimum.p_value,
            "tied": optimum.tied,
            "peak": optimum.peak,
        }
        for rank, optimum in enumerate(fit.optima)
    )
    return table.assign(significant_links=pd.Series(counts, dtype="Int64"))


def optimum_links(fit: Fit) -> pd.DataFrame:
    """Each optimum's links, tested as if it were the only one. A rejected one is not tested."""
    tables = []
    for rank, optimum in enumerate(fit.optima):
        found = fit.inferences[rank] if optimum.tied else None
        table = links_table(
            fit.names,
            in_data_units(fit.panel, optimum.theta).contagion,
            std_error=found.errors.contagion if found else None,
            p_value=found.p_values if found else None,
            diagonal=True,
        )
        tables.append(table[fit.known.ravel()].drop(columns="period").assign(optimum=rank + 1))
    return pd.concat(tables)


def portfolios(fit: Fit) -> pd.DataFrame:
    if fit.count is None or fit.count.persistent is None:
        return pd.DataFrame({"portfolio": [0], "entity": "", "weight": 0.0}).iloc[:0]
    loadings = pd.DataFrame(fit.leading.system.loadings, fit.names).loc[list(fit.count.banks)]
    weights = immunised_portfolios(fit.count.persistent, loadings.to_numpy())
    cells = pd.MultiIndex.from_product([range(1, len(weights) + 1), loadings.index])
    table = pd.DataFrame({"weight": weights.ravel()}, cells)
    return table.rename_axis(["portfolio", "entity"]).reset_index()


def _banded(mean: Floats, variance: Floats) -> dict[str, Floats]:
    return {"value": mean} | {name: mean + z * np.sqrt(variance) for name, z in _BANDS.items()}


def further(fit: Fit) -> dict[str, pd.DataFrame]:
    tables = {
        "series": series(fit),
        "forecasts": forecasts(fit),
        "power": power_table(fit.smallest_link),
        "immunised_portfolios": portfolios(fit),
    }
    if fit.count:
        tables["factor_count"] = fit.count.table
    if fit.lasso:
        return tables | {"lasso_path": pd.DataFrame(fit.lasso.path)}
    return tables | {
        "optima": optima(fit),
        "optimum_links": optimum_links(fit),
    }
