"""The descriptive tables: how distance to default is distributed, and who is in the tail together.

"Independent" is what would be expected if each bank fell into the tail at its own frequency,
whatever the others do, on the dates that it has.
"""

import numpy as np
import pandas as pd

from ..events import Tails, changes, tail_cutoffs, tail_events
from ..grouping import Grouping
from ..kernel.logit import Flags, Floats
from ..settings import TailSettings

_QUANTILES = {"q01": 0.01, "q05": 0.05, "q50": 0.5, "q95": 0.95, "q99": 0.99}
_USUAL_THRESHOLDS = (0.05, 0.01)


def distribution_table(tails: Tails) -> pd.DataFrame:
    measures = {
        "level": tails.distance,
        **{measure: changes(tails.distance, measure) for measure in ("difference", "relative")},
    }
    rows = []
    for measure, frame in measures.items():
        values = pd.Series(frame.loc[tails.dates].to_numpy().ravel()).dropna()
        moments = {"n_obs": len(values), "mean": values.mean(), "std": values.std()}
        quantiles = dict(zip(_QUANTILES, values.quantile(list(_QUANTILES.values())), strict=True))
        rows.append(
            {"measure": measure, **moments, "min": values.min(), **quantiles, "max": values.max()}
        )
    return pd.DataFrame(rows)


def coincidences_table(tails: Tails, homes: Grouping, settings: TailSettings) -> pd.DataFrame:
    change = tails.change.loc[tails.dates]
    tables = []
    for threshold in dict.fromkeys((settings.threshold, *_USUAL_THRESHOLDS)):
        in_tail = tail_events(change, tail_cutoffs(change, threshold, settings.cutoff))
        tables.append(count_coincidences(in_tail.to_numpy(), homes).assign(threshold=threshold))
    return pd.concat(tables)


def count_coincidences(in_tail: Floats, homes: Grouping) -> pd.DataFrame:
    """Of each home's tail events: how many came with another at home, and with one abroad."""
    events, chances = _events_and_chances(in_tail)
    same = homes.members @ homes.members.T
    calm = np.log1p(-np.minimum(chances, 1 - 1e-12))

    def total(cells: Floats | Flags) -> Floats:
        return (events * cells).sum(axis=0) @ homes.members

    table = pd.DataFrame({"entity": homes.names, "banks": homes.sizes})
    table["events"] = (events.sum(axis=0) @ homes.members).astype(int)
    for scope, pairs in (("domestic", same - np.eye(len(same))), ("cross_border", 1 - same)):
        applies = pairs.sum(axis=0) @ homes.members > 0
        table[scope] = pd.Series(total(events @ pairs > 0)).astype("Int64").where(applies)
        table[f"{scope}_independent"] = np.where(applies, total(-np.expm1(calm @ pairs)), np.nan)
    return table


def coincidence_matrix(in_tail: Floats, units: Grouping) -> pd.DataFrame:
    """The average number of other banks of the target in the tail when one of the source is."""
    events, chances = _events_and_chances(in_tail)
    occasions = events.sum(axis=0) @ units.members
    possible = (np.outer(units.sizes, units.sizes) - np.diag(units.sizes) > 0) & (occasions > 0)
    targets, sources = np.nonzero(possible)
    names = np.array(units.names, object)
    table = pd.DataFrame({"source": names[sources], "target": names[targets]})
    for column, cells in (("observed", events), ("independent", chances)):
        together = cells.T @ events
        np.fill_diagonal(together, 0)
        between = units.members.T @ together @ units.members
        table[column] = between[targets, sources] / occasions[sources]
    return table.assign(ratio=table["observed"] / table["independent"].replace(0, np.nan))


def _events_and_chances(in_tail: Floats) -> tuple[Floats, Floats]:
    present, events = ~np.isnan(in_tail), np.nan_to_num(in_tail)
    return events, present * events.sum(axis=0) / np.maximum(present.sum(axis=0), 1)
