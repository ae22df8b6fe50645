"""From a dataset to the credit-risk network's estimate."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...common.tables import ranking_table
from ...contract.declaration import Estimate
from ...contract.work import Work
from ...data.dataset import Dataset
from ...data.selection import resolve_entity
from ...errors import listing
from ...notes import Notes
from .findings import tables
from .findings.outlook import joint_defaults, latest_day
from .intensities import FLAT_HAZARD, ONE_FACTOR
from .kernel.network import upper
from .panel import Panel, build_panel
from .periods import Period, estimate_periods
from .quotes import central_spread
from .settings import CreditNetworkSettings
from .shocks import guarded_level

_MOST_CURVES_KEPT = 260  # dates, for the charts of observed against fitted spreads
_OFTEN_AT_ZERO = 0.05
_FEWEST_FOR_INTERVALS = 10


def estimate_network(dataset: Dataset, settings: CreditNetworkSettings, work: Work) -> Estimate:
    wanted = sorted({resolve_entity(dataset, name) for name in settings.default_set or ()})
    panel = build_panel(dataset, settings, work.part(0, 0.6))
    periods = estimate_periods(panel, dataset.events, work.part(0.6, 0.92))
    whole, settings = periods[0], panel.settings
    network = whole.network

    shapes = pd.DataFrame([tables.topology_row(period, panel.countries) for period in periods])
    by_bank = [tables.sensitivities(panel, period) for period in periods]
    priced = tables.pricing(panel)
    _note_pricing(panel, priced, work.notes)
    _note_gammas(by_bank[0], panel, work.notes)
    found = {
        "parameters": tables.parameters(panel, shapes.iloc[0], by_bank[0], priced),
        "links": pd.concat(tables.links(period) for period in periods),
        "ranking": ranking_table(whole.names, np.abs(network.solution.partial_correlations)),
    }
    facts, arrays = {}, {}
    if not work.brief:
        work.progress(0.92, "Simulating joint defaults")
        day = latest_day(panel, whole)
        defaults, chosen = joint_defaults(panel, whole, day, wanted, work.notes)
        settings = settings.model_copy(update={"default_set": tuple(chosen) or None})
        found |= {
            "series": tables.series(panel),
            "sensitivities": pd.concat(by_bank),
            "country_sensitivities": tables.country_sensitivities(pd.concat(by_bank)),
            "pricing": priced,
            "topology": shapes,
            "hubs": pd.concat(tables.hubs(period) for period in periods),
            "penalty_path": pd.concat(tables.penalty_path(period) for period in periods),
            "joint_defaults": defaults,
            "left_out": panel.quotes.left_out,
        }
        facts, arrays = _facts(panel, periods, day), _arrays(panel, periods)
    return Estimate(
        settings=settings,
        entities=[*panel.names, *(n for n in panel.factors if n in dataset.entities.index)],
        dates=panel.quotes.dates,
        n_obs=int(np.count_nonzero(~np.isnan(network.shocks.values))),
        loglik=network.loglik,
        converged=network.converged,
        tables=found,
        facts=facts,
        arrays=arrays,
    )


def _facts(panel: Panel, periods: list[Period], day: int) -> dict[str, Any]:
    return {
        "banks": panel.names,
        "factor_of": [bank.factor for bank in panel.banks],
        "factor_kinds": sorted({bank.factor_kind for bank in panel.banks}),
        "comparable": panel.comparable,
        "unseparated": {period.name: period.network.shocks.unseparated for period in periods},
        "factors": list(panel.factors),
        "members": {period.name: period.names for period in periods},
        "years": panel.quotes.years,
        "tenors": panel.quotes.tenors,
        "latest_day": day,
    }


def _arrays(panel: Panel, periods: list[Period]) -> dict[str, NDArray[Any]]:
    """What views and stress need. Panels are dates x banks, with sovereigns after them if any."""
    network, dates = periods[0].network, panel.quotes.dates
    members = network.shocks.members
    # The 5-year move, in basis points, that one standard shock of the network makes.
    levels = np.column_stack([guarded_level(bank)[1:] for bank in panel.banks])
    reach = (panel.stacked("slope") * np.sqrt(levels))[:, members]
    reach *= network.shocks.volatility * network.correlation.scales
    kept = np.arange(len(dates))[:: -(1 + len(dates) // _MOST_CURVES_KEPT)][::-1]
    _, _, fits, quotes = zip(*tables.fits(panel), strict=True)
    factors = [factor.intensity.value[1:] for factor in panel.factors.values()]
    compact = {
        "intensity": np.column_stack([panel.stacked("intensity"), *factors]),
        "systematic": panel.stacked("systematic"),
        "spread": np.column_stack([central_spread(q[1:], panel.quotes.years) for q in quotes]),
        "pass_through": panel.stacked("pass_through"),
        "reach": reach,
        "observed": np.stack([spreads[kept + 1] for spreads in quotes]),
        "fitted": np.stack([fit.fitted[kept + 1] for fit in fits]),
        **{f"path_{number}": period.network.partials for number, period in enumerate(periods)},
    }
    if (draws := periods[0].draws) and len(draws.correlations) >= _FEWEST_FOR_INTERVALS:
        compact["resampled_correlations"] = draws.correlations
    return {
        **{name: values.astype(np.float32) for name, values in compact.items()},
        "days": dates.to_numpy("datetime64[D]").astype(np.int64),
        "curve_days": kept,
        "correlations": upper(network.solution.covariance),
    }


def _note_pricing(panel: Panel, priced: pd.DataFrame, notes: Notes) -> None:
    stuck = [name for name, _, fit, _ in tables.fits(panel) if not fit.converged]
    if stuck:
        notes.warn(f"The curve fit did not converge for {listing(stuck)}; a flat hazard is used.")
    flat = priced["entity"][(priced["pricing"] == FLAT_HAZARD) & ~priced["entity"].isin(stuck)]
    if len(flat):
        whom = "any institution" if len(flat) == len(priced) else listing(flat)
        notes.add(
            f"One tenor cannot identify the dynamics, and there are no curves for {whom}: "
            "the intensity is a flat hazard, and γ comes from the regression."
        )
    single = [b.name for b in panel.banks if b.fit.pricing == ONE_FACTOR]
    if single:
        whom = "Every bank" if len(single) == len(panel.banks) else f"Each of {listing(single)}"
        notes.add(
            f"{whom} is priced with one factor, for lack of a fit on a sovereign's curves; "
            "γ and the systematic share come from the regression."
        )
    curves = priced.dropna(subset="pricing_rmse").set_index("entity")
    if len(curves):
        errors = curves["pricing_rmse"]
        notes.add(
            f"Fitted curves miss the quotes by {errors.min():.3g} to {errors.max():.3g} bp "
            "(root mean square)."
        )
    floored = curves["share_at_zero"][curves["share_at_zero"] > _OFTEN_AT_ZERO]
    if len(floored):
        shares = floored.sort_values(ascending=False).items()
        notes.warn(
            "The fitted intensity sits at zero on many days, where it understates the risk: "
            f"{listing((f'{name} ({share:.0%})' for name, share in shares), 6)}."
        )


def _note_gammas(by_bank: pd.DataFrame, panel: Panel, notes: Notes) -> None:
    outside = by_bank["entity"][~by_bank["gamma"].between(0, 1)]
    if len(outside):
        notes.add(
            f"γ lies outside 0 to 1 for {listing(outside)}. It is shown as estimated, and clipped "
            "for pricing, the systematic share and joint defaults."
        )
    if unknown := [bank.name for bank in panel.banks if not bank.sensitivity]:
        notes.add(f"There is no γ for {listing(unknown)}: no factor moves on the same days.")
