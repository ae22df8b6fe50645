"""Estimate the network effects model and gather its tables."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...common.tables import ranking_table
from ...contract.declaration import Estimate
from ...contract.work import Work
from ...data.dataset import Dataset
from ...data.kinds import STANDARD_TENOR
from ...data.transforms import Variable
from ...errors import InputError
from ...networks.placebo import placebo_tables
from ...networks.stress_state import stress_state
from .findings import cautions as diagnostics
from .findings import tables as findings
from .findings.comparison import Compared, comparison_tables
from .findings.tables import Findings
from .kernel.arrays import Floats
from .kernel.constant import Effects
from .kernel.contagion import effect_links, effects_matrix
from .kernel.dynamic import DynamicFit, fit_dynamic, refit_with_particles
from .kernel.particles import ParticleFilter
from .kernel.paths import LEVELS
from .kernel.placebo import QuickFit
from .kernel.surface import ConstantFit, axis, fit_baseline, fit_constant, polish, profile
from .panel import Design, build_design
from .settings import EFFECTS, NetworkEffectsSettings

_MODEL_NAMES = {"none": "baseline", "both": "combined"}
_SURFACE_POINTS = 31


def estimate(dataset: Dataset, settings: NetworkEffectsSettings, work: Work) -> Estimate:
    work.progress(0.0, "Building the network and the regressors")
    design = build_design(dataset, settings, work.notes)
    panel, settings, effects = design.panel, design.settings, EFFECTS[settings.effects]

    work.progress(0.1, "Constant intensities")
    baseline = fit_baseline(panel, settings.errors == "student")
    optima = fit_constant(panel, baseline, effects)
    dynamic = _fit_dynamic(design, optima, work.part(0.2, 0.7)) if settings.dynamic else None
    if dynamic:
        found = findings.of_dynamic(dynamic, settings.seed)
    else:
        found = findings.of_constant(panel, optima[0], settings.seed)

    if reasons := diagnostics.fragile_split(design, found, optima, dynamic):
        work.notes.warn(
            f"The split between ρ and λ is fragile: {'; '.join(reasons)}. Read the multiplier, "
            "which combines them."
        )
    diagnostics.warn_of_weaknesses(design, found, work.notes)
    tables = {"parameters": findings.parameters_table(design, found), **_last_links(design, found)}
    result = partial(
        Estimate,
        settings,
        panel.network.entities,
        panel.network.dates,
        int(panel.n_alive.sum()),
        found.optimum.loglik,
        found.optimum.converged
        and not diagnostics.out_of_range(found.intensities.mean(axis=0))
        and not np.isnan(found.covariance).any(),
    )
    if work.brief:
        return result(tables)

    work.progress(0.7, "Comparing with simpler models")
    tables["series"] = findings.series_table(design, found)
    tables |= _comparison(design, baseline, optima[0], found)
    facts, arrays = _stress_state(design, found)
    facts["fragile"] = bool(reasons)
    facts["market"], arrays["market"] = _market(design)
    if any(effects):
        work.progress(0.8, "Likelihood surface")
        tables |= _surface(design, optima, effects)
        refit = QuickFit(panel, baseline.optimum.parameters)
        tables |= placebo_tables(panel.network, refit, settings, work.part(0.85, 1))
    return result(tables, facts, arrays)


def _fit_dynamic(design: Design, optima: Sequence[ConstantFit], work: Work) -> DynamicFit:
    settings, effects = design.settings, EFFECTS[design.settings.effects]
    if diagnostics.out_of_range(optima[0].optimum.parameters.intensity):
        raise InputError(
            f"The dynamic model has no constant one to start from. {diagnostics.OUT_OF_RANGE}"
        )
    if settings.filter == "grid":
        fit = fit_dynamic(design.panel, optima, effects, work)
    else:
        fit = fit_dynamic(design.panel, optima, effects, work.part(0, 0.2))
        particles = ParticleFilter(design.panel, effects, settings.particles, settings.seed)
        fit = refit_with_particles(fit, particles, work.part(0.2, 1))
    diagnostics.note_filter(design, fit, work.notes)
    return fit


def _last_links(design: Design, found: Findings) -> dict[str, pd.DataFrame]:
    network, intensity = design.panel.network, found.intensities[-1]
    alive = network.members[network.index[-1]]
    names = list(pd.Index(network.entities)[alive])
    weights = network.matrices[network.index[-1]][np.ix_(alive, alive)]
    return {
        "links": effect_links(names, weights, intensity, found.draws[-1]),
        "ranking": ranking_table(names, effects_matrix(weights, *intensity)),
    }


def _comparison(
    design: Design, baseline: ConstantFit, best: ConstantFit, found: Findings
) -> dict[str, pd.DataFrame]:
    chosen = design.settings.effects
    fits = {"none": baseline}
    if chosen == "both":
        for simpler in ("structural", "residual"):
            fits[simpler] = polish(design.panel, baseline.optimum.parameters, EFFECTS[simpler])
    fits[chosen] = best
    models = [
        Compared(_MODEL_NAMES.get(name, name), fit.optimum, *fit.optimum.parameters.intensity)
        for name, fit in fits.items()
    ]
    detailed = ["baseline", models[-1].model, "dynamic"]
    if design.settings.dynamic:
        models.append(Compared("dynamic", found.optimum, *found.intensities.T))
    return comparison_tables(design, models, detailed)


def _surface(
    design: Design, optima: Sequence[ConstantFit], effects: Effects
) -> dict[str, pd.DataFrame]:
    rhos, lams = (axis(_SURFACE_POINTS, estimated) for estimated in effects)
    points = [fit.optimum.parameters for fit in optima]
    heights = np.max([profile(design.panel, near, rhos, lams).loglik for near in points], axis=0)
    surface = {"rho": rhos.repeat(len(lams)), "lambda": np.tile(lams, len(rhos))}
    peaks = pd.DataFrame([point.intensity for point in points], columns=["rho", "lambda"])
    return {
        "likelihood_surface": pd.DataFrame(surface).assign(loglik=heights.ravel()),
        "optima": peaks.assign(loglik=[fit.optimum.loglik for fit in optima]),
    }


def _stress_state(design: Design, found: Findings) -> tuple[dict[str, Any], dict[str, Any]]:
    panel, same_date = design.panel, slice(1, 1 + len(design.data.variables))
    beta = panel.by_bank(found.optimum.parameters.beta)[:, same_date]
    facts, arrays = stress_state(design.data, beta.mean(axis=0))
    drawn = np.array([panel.by_bank(draw)[:, same_date] for draw in found.beta_draws])
    return facts, arrays | {
        "intensities": found.intensities,
        "intensity_draws": found.draws.astype(np.float32),
        "beta": beta,
        "beta_draws": drawn.astype(np.float32),
    }


def _market(design: Design) -> tuple[str, Floats]:
    """What to draw beside the intensities: CDS spreads, else the dependent variable's level.

    The array is dates x (median, 5%, 25%, 75%, 95%, count) across the banks.
    """
    sample = design.data.sample
    variable = Variable(sample.dependent.name)
    if STANDARD_TENOR in sample.dataset.variables("cds"):
        spreads = Variable("cds")
        variable = spreads if np.isfinite(design.data.values(spreads)).any() else variable
    levels = np.sort(np.where(design.panel.alive, design.data.values(variable), np.nan), axis=1)
    counts, spread = np.isfinite(levels).sum(axis=1), np.full((len(levels), 5), np.nan)
    for count in np.unique(counts[counts > 0]):  # far quicker than nanquantile
        dates = counts == count
        spread[dates] = np.quantile(levels[dates, :count], [0.5, *LEVELS], axis=1).T
    return f"{sample.title(variable)} ({sample.unit(variable)})", np.column_stack([spread, counts])
