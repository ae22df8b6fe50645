"""The result tables of the tail model."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ....common.tables import panel_series, two_sided_p
from ....contract.work import Work
from ..equations import Equation, attributed_events, equations_table, fit_equations
from ..events import DISTANCE, Tails
from ..grouping import Grouping
from ..panel import Panel
from ..pooled import Effects
from ..settings import TailSettings
from . import comparisons
from .coincidence import coincidence_matrix, coincidences_table, distribution_table
from .comparisons import NotComparable
from .verdicts import judged_links


def system_parameters(overall: Effects, tails: Tails, settings: TailSettings) -> pd.DataFrame:
    table = pd.DataFrame(
        [(key[0], "", *overall.one(key)) for key in overall.keys],
        columns=["name", "entity", "estimate", "std_error"],
    )
    table["p_value"] = two_sided_p(table["estimate"], table["std_error"])
    cutoffs = tails.cutoffs if settings.cutoff == "entity" else tails.cutoffs[:1].set_axis([""])
    limits = pd.DataFrame({"name": "cutoff", "entity": cutoffs.index, "estimate": cutoffs.array})
    return pd.concat([table, limits])


def ranking(
    equations: list[Equation], panel: Panel, units: Grouping, periods_a_year: int
) -> pd.DataFrame:
    spread, received = attributed_events(equations, panel, units)
    table = pd.DataFrame(
        {
            "entity": panel.banks,
            "spreads": spread * periods_a_year / (~np.isnan(panel.in_tail)).sum(axis=0),
            "receives": received * periods_a_year / np.maximum(panel.usable.sum(axis=0), 1),
            "events": np.nansum(panel.in_tail, axis=0).astype(int),
        }
    )
    return table.sort_values("spreads", ascending=False, kind="stable")


def descriptions(
    tails: Tails,
    equations: list[Equation],
    units: Grouping,
    homes: Grouping,
    settings: TailSettings,
) -> dict[str, pd.DataFrame]:
    in_tail = tails.in_tail.loc[tails.dates]
    series = [
        panel_series(DISTANCE, tails.distance.loc[tails.dates]),
        panel_series("in_tail", in_tail),
    ]
    return {
        "series": pd.concat(series),
        "distribution": distribution_table(tails),
        "coincidences": coincidences_table(tails, homes, settings),
        "coincidence_matrix": coincidence_matrix(in_tail.to_numpy(), units),
        "equations": equations_table(equations, units),
    }


def compared_tables(
    tails: Tails,
    panel: Panel,
    equations: list[Equation],
    overall: Effects,
    units: Grouping,
    homes: Grouping,
    settings: TailSettings,
    work: Work,
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The comparisons that the data allows, and the reason for each that it does not."""
    after = np.asarray(panel.dates >= pd.Timestamp(settings.break_date))[:, None]
    facts: dict[str, Any] = {"not_compared": {}, "large": []}

    def sizes() -> list[comparisons.Row]:
        large = comparisons.large_banks(tails.sample, panel)
        facts["large"] = list(np.array(panel.banks, object)[large])
        return comparisons.compare_sizes(panel, homes, large)

    jobs: dict[str, Callable[[], list[comparisons.Row]]] = {
        "border": lambda: comparisons.compare_borders(overall, equations, units),
        "break": lambda: comparisons.compare_periods(panel, homes, after),
        "size": sizes,
        "network": lambda: comparisons.compare_network(panel, homes, tails.sample),
    }
    rows = []
    for done, (name, job) in enumerate(jobs.items()):
        work.progress(0.6 * done / len(jobs), f"Comparison: {name}")
        try:
            rows += job()
        except NotComparable as reason:
            facts["not_compared"][name] = str(reason)
    tables = {"comparisons": pd.DataFrame(rows)}
    # Half a sample leaves a single bank too few events for a logit of its own.
    if units.by != "entity":
        halves = []
        for period, during, start in (("before", ~after, 0.6), ("after", after, 0.8)):
            fitted = fit_equations(panel, units, work.part(start, start + 0.1), during)
            judging = work.part(start + 0.1, start + 0.2)
            links = judged_links(fitted, tails, panel, units, settings, judging, during)
            halves.append(links.assign(period=period))
        tables["break_links"] = pd.concat(halves)
    return tables, facts
