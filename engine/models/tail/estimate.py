"""Estimate the tail model and lay out its tables."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ...common.tables import panel_series, two_sided_p
from ...contract.declaration import Estimate
from ...contract.work import Work
from ...data.alignment import PERIODS_A_YEAR
from ...data.dataset import Dataset
from .equations import (
    Equation,
    attributed_events,
    check_equations,
    coefficients_of,
    equations_table,
    fit_equations,
    links_of,
)
from .events import DISTANCE, Tails, find_tails
from .findings import comparisons
from .findings.coincidence import coincidence_matrix, coincidences_table, distribution_table
from .findings.comparisons import NotComparable
from .findings.robustness import robustness_table
from .grouping import Grouping, choose_grouping, homes_of
from .panel import Panel, build_panel
from .pooled import Effects
from .settings import TailSettings
from .state import saved_state


def estimate_tail(dataset: Dataset, settings: TailSettings, work: Work) -> Estimate:
    work.progress(0.0, "Distance to default")
    tails = find_tails(dataset, settings, work.notes)
    panel = build_panel(tails, settings)
    entities = dataset.entities.loc[panel.banks]
    units = choose_grouping(entities, settings.by, work.notes)
    homes = homes_of(entities, units)
    filled: dict[str, Any] = {
        "frequency": tails.sample.frequency,
        "by": units.by,
        "regressors": tuple(control.variable for control in panel.controls) or ("none",),
    }
    if not work.brief:
        filled["break_date"] = comparisons.choose_break(panel.dates, settings.break_date)
    settings = settings.model_copy(update=filled)

    equations = fit_equations(panel, units, work.part(0.2, 0.4))
    check_equations(equations, panel, units, work.notes)
    if not settings.lag:
        work.notes.warn(
            "With lag=0, contagion cannot be told from a common shock that the controls miss, "
            "and a link has no direction in time. Compare with lag=1."
        )
    overall = comparisons.overall_effects(panel, homes)
    tables = {
        "parameters": pd.concat(
            [_system_parameters(overall, tails, settings), coefficients_of(equations, panel, units)]
        ),
        "links": links_of(equations, units),
        "ranking": _ranking(equations, panel, units, PERIODS_A_YEAR[tails.sample.frequency]),
    }
    facts: dict[str, Any] = {}
    arrays: dict[str, Any] = {}
    if not work.brief:
        tables |= _descriptions(tails, equations, units, homes, settings)
        tables["routes"] = comparisons.routes_table(tables["links"])
        compared, facts = _compare(
            tails, panel, equations, overall, units, homes, settings, work.part(0.4, 0.8)
        )
        tables |= compared
        tables["robustness"] = robustness_table(
            tails, panel, homes, overall, settings, work.part(0.8, 1)
        )
        state, arrays = saved_state(tails, panel, equations, units, homes)
        facts |= state
    logits = [equation.logit for equation in equations if equation.logit]
    return Estimate(
        settings=settings,
        entities=panel.banks,
        dates=panel.dates,
        n_obs=sum(len(logit.probabilities) for logit in logits),
        loglik=sum(logit.loglik for logit in logits),
        converged=True,  # a logit without a solution gives no numbers at all
        tables=tables,
        facts=facts,
        arrays=arrays,
    )


def _system_parameters(overall: Effects, tails: Tails, settings: TailSettings) -> pd.DataFrame:
    table = pd.DataFrame(
        [(key[0], "", *overall.one(key)) for key in overall.keys],
        columns=["name", "entity", "estimate", "std_error"],
    )
    table["p_value"] = two_sided_p(table["estimate"], table["std_error"])
    cutoffs = tails.cutoffs if settings.cutoff == "entity" else tails.cutoffs[:1].set_axis([""])
    limits = pd.DataFrame({"name": "cutoff", "entity": cutoffs.index, "estimate": cutoffs.array})
    return pd.concat([table, limits])


def _ranking(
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


def _descriptions(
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


def _compare(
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
        halves = {"before": (~after, work.part(0.6, 0.8)), "after": (after, work.part(0.8, 1))}
        tables["break_links"] = pd.concat(
            links_of(fit_equations(panel, units, part, during), units, period)
            for period, (during, part) in halves.items()
        )
    return tables, facts
