"""The domestic and cross-border effects again, with one choice changed at a time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ....common.tables import two_sided_p
from ....contract.work import Work
from ..events import Tails, changes, tail_cutoffs, tail_events
from ..grouping import Grouping
from ..panel import Panel
from ..pooled import Effects
from ..settings import TailSettings
from .comparisons import overall_effects

AS_SET, FALLS_ONLY = "as set", "falls in value only"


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
        change = changes(tails.distance, other.measure)
        cutoffs = tail_cutoffs(change.loc[tails.dates], other.threshold, other.cutoff)
        varied = _with_events(panel, tail_events(change, cutoffs), other.lag)
        effects[f"{name}={value}"] = overall_effects(varied, homes)
    falls = _with_events(panel, tails.in_tail.mask(tails.rallies, 0.0), settings.lag)
    effects[FALLS_ONLY] = overall_effects(falls, homes)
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
