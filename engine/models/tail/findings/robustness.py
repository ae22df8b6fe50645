"""The domestic and cross-border effects again, with one choice changed at a time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ....common.tables import two_sided_p
from ....contract.work import Work
from ..events import Tails
from ..grouping import Grouping
from ..panel import Panel, beside_common_state
from ..pooled import Effects
from ..settings import TailSettings
from .comparisons import overall_effects

AS_SET, FALLS_ONLY, BESIDE = "as set", "falls in value only", "beside shared volatility"


def robustness_table(
    tails: Tails,
    panel: Panel,
    homes: Grouping,
    overall: Effects,
    settings: TailSettings,
    work: Work,
) -> pd.DataFrame:
    alternatives = {
        "lag": 0 if settings.lag else 1,
        "threshold": 0.01 if settings.threshold == 0.05 else 0.05,
        "measure": "difference" if settings.measure == "relative" else "relative",
        "cutoff": "entity" if settings.cutoff == "pooled" else "pooled",
    }
    effects = {AS_SET: overall}
    for done, (name, value) in enumerate(alternatives.items()):
        work.progress(done / (len(alternatives) + 1), f"Robustness: {name}")
        other = settings.model_copy(update={name: value})
        varied = _with_events(panel, tails.under(other).in_tail, other.lag)
        if settings.common_state:
            varied = beside_common_state(varied, tails, other.lag)
        effects[f"{name}={value}"] = overall_effects(varied, homes)
    if not settings.falls_only:
        falls = _with_events(panel, tails.in_tail.mask(tails.rallies, 0.0), settings.lag)
        effects[FALLS_ONLY] = overall_effects(falls, homes)
    if not settings.common_state:
        effects[BESIDE] = overall_effects(beside_common_state(panel, tails, settings.lag), homes)
    table = pd.DataFrame(
        [(name, key[0], *found.one(key)) for name, found in effects.items() for key in found.keys],
        columns=["variant", "scope", "estimate", "std_error"],
    )
    return table.assign(p_value=two_sided_p(table["estimate"], table["std_error"]))


def _with_events(panel: Panel, events: pd.DataFrame, lag: int) -> Panel:
    in_tail, senders = (events.shift(n).loc[panel.dates].to_numpy() for n in (0, lag))
    usable = panel.usable & ~np.isnan(in_tail + senders)
    return replace(
        panel, in_tail=in_tail, senders=np.nan_to_num(senders), lagged=lag > 0, usable=usable
    )
