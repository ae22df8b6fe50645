"""From a dataset to the credit-risk network's estimate."""

import numpy as np
import pandas as pd

from ...common.tables import ranking_table
from ...contract.declaration import Estimate
from ...contract.work import Work
from ...data.dataset import Dataset
from ...data.selection import resolve_entity
from .findings import tables
from .findings.cautions import note_gammas, note_pricing, note_shocks
from .findings.outlook import joint_defaults, latest_day
from .panel import build_panel
from .periods import estimate_periods
from .settings import CreditNetworkSettings
from .state import saved_arrays, saved_facts


def estimate(dataset: Dataset, settings: CreditNetworkSettings, work: Work) -> Estimate:
    wanted = sorted({resolve_entity(dataset, name) for name in settings.default_set or ()})
    panel = build_panel(dataset, settings, work.part(0, 0.6))
    periods = estimate_periods(panel, dataset.events, work.part(0.6, 0.92))
    whole, settings = periods[0], panel.settings
    network = whole.network

    shapes = pd.DataFrame([tables.topology_row(period, panel.countries) for period in periods])
    by_bank = [tables.sensitivities(panel, period) for period in periods]
    priced = tables.pricing(panel)
    note_pricing(panel, priced, work.notes)
    note_shocks(whole, panel, work.notes)
    note_gammas(by_bank[0], panel, work.notes)
    found = {
        "parameters": tables.parameters(panel, shapes.iloc[0], by_bank[0], priced),
        "links": pd.concat(tables.links(period) for period in periods),
        "ranking": ranking_table(whole.names, np.abs(network.solution.partial_correlations)),
    }
    facts, arrays = {}, {}
    if not work.brief:
        work.progress(0.92, "Simulating joint defaults")
        day = latest_day(panel, whole)
        outlook = joint_defaults(panel, whole, day, wanted, work.notes)
        settings = settings.model_copy(update={"default_set": tuple(outlook.chosen) or None})
        found |= {
            "series": tables.series(panel),
            "sensitivities": pd.concat(by_bank),
            "country_sensitivities": tables.country_sensitivities(pd.concat(by_bank)),
            "pricing": priced,
            "topology": shapes,
            "hubs": pd.concat(tables.hubs(period) for period in periods),
            "penalty_path": pd.concat(tables.penalty_path(period) for period in periods),
            "joint_defaults": outlook.defaults,
            "joint_default_benchmarks": outlook.benchmarks,
            "left_out": panel.quotes.left_out,
        }
        degrees = outlook.degrees if np.isfinite(outlook.degrees) else None
        facts = saved_facts(panel, periods, day) | {"copula_degrees": degrees}
        arrays = saved_arrays(panel, periods)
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
