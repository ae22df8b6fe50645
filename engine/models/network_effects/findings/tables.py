"""A constant or a dynamic fit in one form: parameters, paths and draws."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....common.intervals import normal_draws
from ....common.tables import links_table, ranking_table, two_sided_p
from ..kernel import constant, paths
from ..kernel.arrays import Floats, Panel
from ..kernel.constant import Effects
from ..kernel.contagion import effects_matrix
from ..kernel.dynamic import DynamicFit
from ..kernel.paths import LEVELS, N_DRAWS, Path
from ..kernel.search import Optimum
from ..kernel.states import intensity_of, persistence_of
from ..kernel.surface import ConstantFit, axis, polish, profile
from ..panel import Design
from ..settings import EFFECTS
from .comparison import Compared, coefficient_rows, comparison_tables

_MODEL_NAMES = {"none": "baseline", "both": "combined"}
_SURFACE_POINTS = 31


PATH_NAMES = ("rho", "lambda", "multiplier")
Row = tuple[str, float, float]  # name, estimate and standard error


@dataclass(frozen=True, eq=False)
class Findings:
    optimum: Optimum
    covariance: Floats  # of the flat parameters
    rows: list[Row]  # of the intensities and their processes
    paths: dict[str, Path]
    draws: Floats  # dates (one if constant) x draws x (ρ, λ)
    beta_draws: Floats

    @property
    def intensities(self) -> Floats:
        """Dates x (ρ, λ)."""
        return np.column_stack([self.paths["rho"].value, self.paths["lambda"].value])


def of_constant(panel: Panel, fit: ConstantFit, seed: int) -> Findings:
    at = fit.optimum.parameters
    covariance = constant.covariance(panel, at, fit.metric)
    drawn = normal_draws(at.flat(), covariance, N_DRAWS, seed)
    rho, lam = at.intensity
    gradient = 1 / (1 - at.intensity)
    errors = np.sqrt([*covariance.diagonal()[:2], gradient @ covariance[:2, :2] @ gradient])
    centres = np.array([rho, lam, np.log(gradient.prod())])
    bands = centres[:, None] + errors[:, None] * paths.NORMAL_LEVELS
    bands = np.vstack([bands[:2].clip(-1, 1), np.exp(bands[2])])
    flat = {
        name: Path(np.full(len(panel.y), value), np.tile(band, (len(panel.y), 1)))
        for name, value, band in zip(PATH_NAMES, (rho, lam, gradient.prod()), bands, strict=True)
    }
    rows = [("rho", rho, errors[0]), ("lambda", lam, errors[1])]
    intensities = drawn[None, :, :2].clip(-constant.EDGE, constant.EDGE)
    return Findings(fit.optimum, covariance, rows, flat, intensities, drawn[:, -len(at.beta) :])


def of_dynamic(fit: DynamicFit, seed: int) -> Findings:
    at, posterior = fit.optimum.parameters, fit.posterior
    found: dict[str, Path] = {}
    for suffix, joint in (("", posterior.smoothed), ("_filtered", posterior.filtered)):
        three = paths.paths(joint, posterior.axes, fit.path_noise)
        found |= {name + suffix: path for name, path in zip(PATH_NAMES, three, strict=True)}
    errors = np.sqrt(fit.covariance.diagonal())
    means: list[Row] = []
    processes: list[Row] = []
    for which, name in enumerate(PATH_NAMES[:2]):
        own, axis = slice(3 * which, 3 * which + 3), posterior.axes[which]
        mean, spread, memory = at.intensity[own]
        # The error of the level around which the process moves, by the delta method.
        slopes = axis.prior * (1 - intensity_of(axis.alpha) ** 2) / 2
        gradient = np.array([slopes.sum(), slopes @ axis.z, 0])
        error = np.sqrt(gradient @ fit.covariance[own, own] @ gradient)
        means.append((name, found[name].value.mean(), error))
        processes += [
            (f"{name}_state_mean", mean, errors[own][0]),
            (f"{name}_state_std", spread, errors[own][1]),
            (f"{name}_persistence", persistence_of(memory), errors[own][2] * np.exp(-memory)),
        ]
    draws = paths.draws(posterior.smoothed, posterior.axes, fit.path_noise, seed)
    k = len(at.beta)
    betas = normal_draws(at.beta, fit.covariance[-k:, -k:], N_DRAWS, seed + 1)
    return Findings(fit.optimum, fit.covariance, means + processes, found, draws, betas)


def parameters_table(design: Design, found: Findings) -> pd.DataFrame:
    at, errors = found.optimum.parameters, np.sqrt(found.covariance.diagonal())
    k, estimated = len(at.intensity), _estimated(design)
    rows = [row for row in found.rows if row[0].partition("_")[0] in estimated]
    if np.isfinite(at.nu):
        rows.append(("degrees_of_freedom", at.nu, at.nu * errors[k]))
    system = pd.DataFrame(rows, columns=["name", "estimate", "std_error"]).assign(entity="")
    coefficients = coefficient_rows(design, at.beta).assign(std_error=errors[-len(at.beta) :])
    scales = {
        "name": "sigma",
        "entity": design.panel.network.entities,
        "estimate": at.sigma,
        "std_error": at.sigma * errors[k + 1 : k + 1 + len(at.sigma)],
    }
    parts = [system.assign(tested=system["name"].isin(estimated))] if rows else []
    parts += [coefficients.assign(tested=True), pd.DataFrame(scales).assign(tested=False)]
    table = pd.concat(parts, ignore_index=True)
    table["std_error"] = table["std_error"].where(table["std_error"] > 0)
    tested = table["std_error"].where(table.pop("tested"))
    return table.assign(p_value=two_sided_p(table["estimate"], tested))


def series_table(design: Design, found: Findings) -> pd.DataFrame:
    columns = [f"q{round(100 * level):02}" for level in LEVELS]
    shown = {"multiplier", *_estimated(design)}
    return pd.concat(
        pd.DataFrame(path.bands, columns=columns).assign(
            date=design.panel.network.dates, name=name, value=path.value
        )
        for name, path in found.paths.items()
        if name.partition("_")[0] in shown
    )


def _estimated(design: Design) -> list[str]:
    return [
        name for name, on in zip(PATH_NAMES, EFFECTS[design.settings.effects], strict=False) if on
    ]


def effect_links(
    names: Sequence[str], weights: Floats, intensity: Floats, draws: Floats
) -> pd.DataFrame:
    """Links at (ρ, λ), with standard errors by the delta method from draws of the two."""
    effects = effects_matrix(weights, *intensity)
    if not draws.any():
        return links_table(names, effects)
    identity = np.eye(len(weights))
    slopes = np.array(
        [np.linalg.solve(identity - value * weights, weights @ effects) for value in intensity]
    )
    covariance = np.cov(draws.T)

    def errors(gradient: Floats) -> Floats:
        variances = np.einsum("aij,ab,bij->ij", gradient, covariance, gradient)
        # Where no chain of links leads from j to i, there is only rounding.
        return np.sqrt(np.where(variances > 1e-24, variances, np.nan))

    # A link grows with the multiplier, and so does its error. Over the multiplier's square root
    # it is close to normal, and zero in the same cases, so that is what is tested.
    steadied = slopes - effects / (2 * (1 - intensity))[:, None, None]
    p_values = two_sided_p(effects, errors(steadied))
    return links_table(names, effects, std_error=errors(slopes), p_value=p_values)


def last_links(design: Design, found: Findings) -> dict[str, pd.DataFrame]:
    network, intensity = design.panel.network, found.intensities[-1]
    alive = network.members[network.index[-1]]
    names = list(pd.Index(network.entities)[alive])
    weights = network.matrices[network.index[-1]][np.ix_(alive, alive)]
    return {
        "links": effect_links(names, weights, intensity, found.draws[-1]),
        "ranking": ranking_table(names, effects_matrix(weights, *intensity)),
    }


def simpler_models(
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


def surface_tables(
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
