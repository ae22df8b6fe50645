"""Estimate the network effects model and gather its tables."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...common.cautions import see_monitor
from ...contract.declaration import Estimate
from ...contract.work import Work
from ...data.dataset import Dataset
from ...errors import InputError
from ...networks.placebo import placebo_tables
from ...networks.verdict import judge, with_verdict
from .findings import cautions
from .findings.tables import (
    last_links,
    of_constant,
    of_dynamic,
    parameters_table,
    series_table,
    simpler_models,
    surface_tables,
)
from .kernel.dynamic import DynamicFit, fit_dynamic, refit_with_particles
from .kernel.particles import ParticleFilter
from .kernel.placebo import QuickFit
from .kernel.surface import ConstantFit, fit_baseline, fit_constant
from .panel import Design, build_design
from .rivals import rivals
from .settings import EFFECTS, NetworkEffectsSettings
from .state import market_beside, saved_state


def estimate(dataset: Dataset, settings: NetworkEffectsSettings, work: Work) -> Estimate:
    work.progress(0.0, "Building the network and the regressors")
    design = build_design(dataset, settings, work.notes)
    panel, settings, effects = design.panel, design.settings, EFFECTS[settings.effects]

    work.progress(0.1, "Constant intensities")
    baseline = fit_baseline(panel, settings.errors == "student")
    optima = fit_constant(panel, baseline, effects)
    dynamic = _fit_dynamic(design, optima, work.part(0.2, 0.7)) if settings.dynamic else None
    if dynamic:
        found = of_dynamic(dynamic, settings.seed)
    else:
        found = of_constant(panel, optima[0], settings.seed)

    if reasons := cautions.fragile_split(design, found, optima, dynamic):
        work.notes.warn(
            f"The split between ρ and λ is fragile: {'; '.join(reasons)}. The data cannot tell "
            "them apart here, so read the multiplier, which combines them."
            + see_monitor(settings.preset)
        )
    if settings.preset == "monitor" and settings.effects == "structural":
        work.notes.add(cautions.ONE_INTENSITY)
    cautions.warn_of_weaknesses(design, found, work.notes)
    tables = {"parameters": parameters_table(design, found), **last_links(design, found)}
    if any(effects) and (not work.brief or settings.preset == "monitor"):
        verdict = judge(panel.y, panel.x.transpose(2, 0, 1), panel.network, settings)
        tables = with_verdict(tables, verdict, settings, work.notes)
    result = partial(
        Estimate,
        settings,
        panel.network.entities,
        panel.network.dates,
        int(panel.n_alive.sum()),
        found.optimum.loglik,
        found.optimum.converged
        and not cautions.out_of_range(found.intensities.mean(axis=0))
        and not np.isnan(found.covariance).any(),
    )
    if work.brief:
        return result(tables)

    work.progress(0.7, "Comparing with simpler models")
    tables["series"] = series_table(design, found)
    tables |= simpler_models(design, baseline, optima[0], found)
    facts, arrays = saved_state(design, found, rivals(design, optima, dynamic))
    facts["fragile"] = bool(reasons)
    facts["market"], arrays["market"] = market_beside(design)
    if any(effects):
        work.progress(0.8, "Likelihood surface")
        tables |= surface_tables(design, optima, effects)
        refit = QuickFit(panel, baseline.optimum.parameters)
        tables |= placebo_tables(panel.network, refit, settings, work.part(0.85, 1))
    return result(tables, facts, arrays)


def _fit_dynamic(design: Design, optima: Sequence[ConstantFit], work: Work) -> DynamicFit:
    settings, effects = design.settings, EFFECTS[design.settings.effects]
    if cautions.out_of_range(optima[0].optimum.parameters.intensity):
        raise InputError(
            f"The dynamic model has no constant one to start from. {cautions.OUT_OF_RANGE}"
        )
    if settings.filter == "grid":
        fit = fit_dynamic(design.panel, optima, effects, work)
    else:
        fit = fit_dynamic(design.panel, optima, effects, work.part(0, 0.2))
        particles = ParticleFilter(design.panel, effects, settings.particles, settings.seed)
        fit = refit_with_particles(fit, particles, work.part(0.2, 1))
    cautions.note_filter(design, fit, work.notes)
    return fit
