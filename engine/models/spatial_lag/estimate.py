"""Estimate the spatial lag model and gather its tables."""

from functools import partial

import numpy as np

from ...contract.declaration import Estimate
from ...contract.work import Work
from ...data.dataset import Dataset
from ...networks.panel import Panel
from ...networks.placebo import placebo_tables
from ...networks.regressors import parameter_names
from ...networks.stress_state import stress_state
from ...networks.verdict import judge, with_verdict
from .findings.cautions import membership_caveat, warn_of_weaknesses
from .findings.comparison import comparison_tables, fit_pair, merton_pair, other_form_tables
from .findings.decomposition import series_table
from .findings.description import description
from .findings.tables import impacts_table, link_tables
from .kernel.likelihood import Array, Design, refit
from .panel import build_panel
from .screening import common_to_all
from .settings import SpatialLagSettings


def estimate(dataset: Dataset, settings: SpatialLagSettings, work: Work) -> Estimate:
    work.progress(0.0, "Building the network and the regressors")
    panel = build_panel(dataset, settings, work.notes)
    network, names = panel.network, parameter_names(panel.variables)

    work.progress(0.3, "Estimating")
    design = Design(panel.y, panel.x, network.alive)
    plain, spatial = fit_pair(panel, design, "all", names, settings.standard_errors)
    fit = spatial.fit
    warn_of_weaknesses(panel, design, fit, work.notes)
    tables = {"parameters": spatial.parameters(), **link_tables(network, fit, spatial.spread)}
    if not work.brief or settings.preset == "monitor":
        verdict = judge(panel.y, _few_regressors(panel, fit.beta), network, panel.settings)
        tables = with_verdict(tables, verdict, panel.settings, work.notes)
    found = partial(
        Estimate,
        panel.settings,
        network.entities,
        network.dates,
        design.n_obs,
        fit.loglik,
        fit.converged,
    )
    if work.brief:
        return found(tables)

    work.progress(0.4, "Impacts and decomposition")
    draws = spatial.spread.draws(fit, network.radius, settings.seed)
    deviations = np.sqrt((design.x_within**2).sum(axis=(0, 1)) / design.n_obs)
    merton = merton_pair(panel, settings.standard_errors)
    tables |= comparison_tables(panel, [*merton, plain, spatial])
    tables["impacts"] = impacts_table(names, fit, network, draws).assign(std_dev=deviations)
    tables["series"] = series_table(panel, fit, np.quantile(draws[:, -1], [0.05, 0.95]))
    if fit.converged:
        tables |= placebo_tables(network, partial(refit, design), panel.settings, work.part(0.5, 1))

    facts, arrays = stress_state(panel, fit.beta)
    facts |= {"degrees": spatial.spread.degrees, "membership": membership_caveat(network)}
    for own_tables, own_facts in description(panel), other_form_tables(panel, settings, work.notes):
        tables, facts = tables | own_tables, facts | own_facts
    arrays |= {
        "estimates": np.append(fit.beta, fit.rho),
        "draws": draws,
        "least_squares": plain.fit.beta,
    }
    return found(tables, facts, arrays)


def _few_regressors(panel: Panel, beta: Array) -> Array:
    """The banks' own as one index, since months are too few for a coefficient on each by bank."""
    common = common_to_all(panel.x, panel.network.alive)
    return np.dstack([panel.x[:, :, ~common] @ beta[~common], panel.x[:, :, common]])
