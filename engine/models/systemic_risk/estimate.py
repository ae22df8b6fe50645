"""Measure each bank and the system, and gather the tables."""

import numpy as np

from ...common.panel import stored_days
from ...contract.declaration import Estimate
from ...contract.work import Work
from ...data.dataset import Dataset
from .banks import measure_banks
from .findings.tables import bank_figures, latest_tables, system_tables
from .panel import build_panel
from .settings import SystemicRiskSettings


def estimate(dataset: Dataset, settings: SystemicRiskSettings, work: Work) -> Estimate:
    panel = build_panel(dataset, settings, work.notes)
    banks = measure_banks(panel, work.part(0.05, 0.7))
    figures = bank_figures(panel, banks, work.notes)
    work.progress(0.7, "Measuring the system")
    tables = latest_tables(panel, figures) | system_tables(panel, banks, figures, work.brief)
    arrays = {name: figures[name].to_numpy() for name in ("beta", "debt", "market_cap")}
    return Estimate(
        panel.settings,
        list(banks),
        panel.returns.index,
        int(panel.returns.count().sum()),
        None,
        not np.isnan(arrays["beta"]).all(),
        tables,
        {"year": panel.year},
        arrays | {"days": stored_days(figures["beta"].index)},
    )
