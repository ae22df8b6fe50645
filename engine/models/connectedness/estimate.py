"""Estimate connectedness and gather its tables."""

import numpy as np

from ...contract.declaration import Estimate
from ...contract.work import Work
from ...data.dataset import Dataset
from ...errors import InputError
from .findings.history import history_tables
from .findings.tables import granger_table, latest_tables
from .panel import build_panel
from .response import stress_state
from .settings import ConnectednessSettings


def estimate(dataset: Dataset, settings: ConnectednessSettings, work: Work) -> Estimate:
    panel = build_panel(dataset, settings, work.notes)
    try:
        tables, stable = latest_tables(panel, work.part(0, 0.5))
        tables |= history_tables(panel, tables["links"], work.part(0.5, 0.9))
    except np.linalg.LinAlgError as error:
        raise InputError(
            f"The series are too nearly combinations of each other ({error}). Leave out indices "
            "and stale series, or use method=elastic-net with a larger penalty."
        ) from None
    work.progress(0.9, "Testing who leads whom")
    tables["granger"] = granger_table(panel)
    entities, facts, arrays = stress_state(panel)
    facts |= {
        "span": list(panel.latest.index[[0, -1]].strftime("%Y-%m-%d")),
        "window": panel.window,
    }
    n_obs = int(panel.y.count().sum())
    return Estimate(
        panel.settings, entities, panel.y.index, n_obs, None, stable, tables, facts, arrays
    )
