"""Estimate the tail model and lay out its tables."""

from typing import Any

import pandas as pd

from ...common.power import power_table
from ...contract.declaration import Estimate
from ...contract.work import Work
from ...data.alignment import PERIODS_A_YEAR
from ...data.dataset import Dataset
from .equations import (
    check_equations,
    coefficients_of,
    fit_equations,
)
from .events import find_tails
from .findings import comparisons
from .findings.robustness import robustness_table
from .findings.tables import compared_tables, descriptions, ranking, system_parameters
from .findings.verdicts import judged_links, smallest_link
from .grouping import choose_grouping, homes_of
from .panel import build_panel
from .settings import TailSettings
from .state import saved_state


def estimate(dataset: Dataset, settings: TailSettings, work: Work) -> Estimate:
    work.progress(0.0, "Distance to default")
    tails = find_tails(dataset, settings, work.notes)
    panel = build_panel(tails, settings)
    entities = dataset.entities.loc[panel.banks]
    units = choose_grouping(entities, settings.by, work.notes)
    homes = homes_of(entities, units)
    filled: dict[str, Any] = {
        "frequency": tails.sample.frequency,
        "by": units.by,
        "regressors": tuple(control.variable for control in panel.controls if control.variable)
        or ("none",),
    }
    if not work.brief:
        filled["break_date"] = comparisons.choose_break(panel.dates, settings.break_date)
    settings = settings.model_copy(update=filled)

    equations = fit_equations(panel, units, work.part(0.2, 0.3))
    check_equations(equations, panel, units, work.notes)
    if not settings.lag:
        work.notes.warn(
            "With lag=0, contagion cannot be told from a common shock that the controls miss, "
            "and a link has no direction in time. Compare with lag=1 or preset=monitor."
        )
    links = judged_links(equations, tails, panel, units, settings, work.part(0.3, 0.4))
    smallest = smallest_link(links, panel, work.notes)
    overall = comparisons.overall_effects(panel, homes)
    tables = {
        "parameters": pd.concat(
            [
                system_parameters(overall, tails, settings),
                coefficients_of(equations, panel, units),
            ]
        ),
        "links": links,
        "power": power_table(smallest),
        "ranking": ranking(equations, panel, units, PERIODS_A_YEAR[tails.sample.frequency]),
    }
    facts: dict[str, Any] = {}
    arrays: dict[str, Any] = {}
    if not work.brief:
        tables |= descriptions(tails, equations, units, homes, settings)
        tables["routes"] = comparisons.routes_table(tables["links"])
        compared, facts = compared_tables(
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
