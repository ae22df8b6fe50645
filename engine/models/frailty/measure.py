"""Fit one measure of the banks' health: choose the method, search, and judge the links."""

from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

from ...common.power import smallest_effect
from ...common.turbulence import row_medians
from ...contract.work import Work
from ...data.alignment import Frequency
from ...data.dataset import Dataset
from ...errors import InputError, counted, listing
from .factor_count import FactorCount, count_factors, most_factors
from .kernel.arrays import Flags, Floats, Panel
from .kernel.climbing import Summit
from .kernel.factors import Smoothed, smooth
from .kernel.inference import Inference, infer
from .kernel.lasso import LassoFit, lasso, selectable
from .kernel.likelihood import evidence
from .kernel.moments import LAGS, Minimum, Moments, asymptotic_least_squares, complete_rows
from .kernel.parameters import Parameters
from .kernel.sandwich import likelihood_influence, most_links, two_step_influence
from .kernel.search import (
    Optimum,
    by_contagion,
    likelihood_from,
    likelihood_optimum,
    maximum_likelihood,
    on_the_ridge,
    without_contagion,
)
from .panel import Prepared, balanced, note_oddities, prepare
from .settings import FrailtySettings, Method

DRAWS = 400
MOST_BANKS_DENSE = 40  # with noise=full or method=als
_PERIODS_A_BANK = 10


@dataclass(frozen=True, eq=False)
class Fit:
    prepared: Prepared
    panel: Panel
    method: Method
    optima: list[Optimum]  # the first leads
    inferences: list[Inference]  # of the tied optima, in the same order
    count: FactorCount | None
    lasso: LassoFit | None

    @property
    def names(self) -> list[str]:
        return list(self.prepared.y.columns)

    @property
    def dates(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.prepared.y.index[1:])

    @property
    def theta(self) -> Parameters:
        return self.optima[0].theta

    @property
    def leading(self) -> Inference:
        return self.inferences[0]

    @property
    def k(self) -> int:
        return len(self.theta.phi)

    @property
    def converged(self) -> bool:
        return self.optima[0].converged

    @property
    def frequency(self) -> Frequency:
        return self.prepared.sample.frequency

    @property
    def loglik(self) -> float:
        return self.optima[0].loglik + self.panel.log_jacobian

    @property
    def known(self) -> Flags:
        """The links of which the sample says anything."""
        return self.panel.overlapping if self.lasso else self.panel.estimable

    @cached_property
    def significant(self) -> Flags:
        """Selected by the lasso, or else significant with one sign at every tied optimum."""
        if self.lasso:
            return self.lasso.chosen & self.converged
        sign = np.sign(self.leading.system.contagion)
        agreed = [i.significant & (np.sign(i.system.contagion) == sign) for i in self.inferences]
        return np.asarray(np.all(agreed, axis=0) & self.converged)

    @property
    def significant_between(self) -> int:
        """The count of significant links from one bank to another."""
        return int(self.significant.sum() - self.significant.trace())

    @cached_property
    def turbulence(self) -> Floats:
        """By period, as a column: what gives the factors the size that they had."""
        volatility = self.prepared.volatility.where(self.prepared.observed.notna())
        return np.nan_to_num(row_medians(volatility.to_numpy()), nan=1.0)[1:, None]

    @cached_property
    def smallest_link(self) -> float:
        """Between two banks, that the sample would show four times in five."""
        between = self.known & ~np.eye(self.panel.n, dtype=bool)
        if not between.any():
            return np.nan
        if self.lasso:
            ratio = self.panel.scale[:, None] / self.panel.scale
            return float(np.median((selectable(self.panel, self.theta) * ratio)[between]))
        return max(smallest_effect(found.errors.contagion[between]) for found in self.inferences)

    @cached_property
    def factors(self) -> Smoothed:
        return smooth(self.theta, *evidence(self.panel, self.theta))


def fit_measure(dataset: Dataset, settings: FrailtySettings, dependent: str, work: Work) -> Fit:
    work.progress(0.0, "Aligning the data")
    prepared = prepare(dataset, settings, dependent, work.notes)
    full_noise = settings.noise == "full"
    if full_noise or settings.method == "als":
        prepared = balanced(prepared, "noise=full" if full_noise else "method=als", work.notes)
    note_oddities(prepared, settings.preset, work.notes)
    panel = Panel(prepared.y.to_numpy(), whole_rows=full_noise)

    count = None
    if settings.factors == "auto":
        count = count_factors(prepared.y, settings.lags)
        k = _chosen_factors(count, panel.n, full_noise or settings.method == "als", work)
    else:
        k = settings.factors
    method = settings.method or _default_method(panel, k, work)
    _check_size(prepared, panel, method, k, full_noise)
    if count is None and not work.brief:
        count = count_factors(prepared.y, settings.lags)

    try:
        fit = find_optima(Fit(prepared, panel, method, [], [], count, None), k, settings, work)
    except np.linalg.LinAlgError as error:
        raise InputError(
            f"The {panel.counts.min():,} observations of {dependent} do not determine "
            f"{counted(k, 'factor')} and the links of {panel.n} institutions: some series nearly "
            "repeat others. Use a longer sample, fewer factors or fewer institutions."
        ) from error
    return fit


def find_optima(empty: Fit, k: int, settings: FrailtySettings, work: Work) -> Fit:
    """With Phi free if that has a peak, and else with independent factors.

    A factor that moves no bank, but another factor by ever more, can raise the likelihood forever.
    """
    panel, full_noise = empty.panel, settings.noise == "full"
    calm = without_contagion(panel, k, full_noise)
    if k == 1:
        return _search(empty, calm, settings, work)
    # One climb tells, at a fraction of the cost of them all.
    if empty.method != "ml" or _is_peak(likelihood_from(panel, calm.theta)):
        fit = _search(empty, calm, settings, work.part(0, 0.7))
        if _is_peak(fit.optima[0]):
            return fit
        work = work.part(0.7, 1)
    work.notes.add(
        f"The {k} factors are taken as independent of each other (Φ is symmetric), as the data "
        "does not determine how one moves another."
    )
    return _search(empty, without_contagion(panel, k, full_noise, independent=True), settings, work)


def _is_peak(optimum: Optimum) -> bool:
    return optimum.converged and not optimum.theta.runaway


def _search(fit: Fit, calm: Summit, settings: FrailtySettings, work: Work) -> Fit:
    """Fill in the optima of an empty fit, starting from the fit without contagion."""
    panel, searching, selection = fit.panel, work.part(0.1, 0.7), None
    if fit.method == "als":
        moments = Moments(panel, len(calm.theta.phi))
        optima = asymptotic_least_squares(panel, moments, calm.theta, searching)
    elif fit.method == "lasso":
        selection = lasso(panel, calm, searching)
        optima = [likelihood_optimum(panel, selection.summit)]
    else:
        optima = maximum_likelihood(panel, calm.theta, searching)

    def oriented(optimum: Optimum) -> Optimum:
        return replace(optimum, theta=optimum.theta.oriented(fit.prepared.distress))

    @cache
    def weights(periods: int) -> Floats:
        pairs = 0 if work.brief else DRAWS // 2
        return np.random.default_rng(settings.seed).standard_normal((pairs, periods))

    def inferred(optimum: Optimum) -> Inference:
        work.progress(0.8, "Robust standard errors")
        if isinstance(optimum, Minimum):
            on_links = moments.influence(optimum.vector, not optimum.peak)
            influence = two_step_influence(panel, optimum.theta, on_links)
        else:
            free = selection.chosen if selection else panel.estimable
            influence = likelihood_influence(panel, optimum.theta, free, not optimum.peak)
        return infer(panel, optimum.theta, influence, weights(len(influence.links)))

    optima = [oriented(optimum) for optimum in optima]
    inferences = [inferred(optimum) for optimum in optima if optimum.tied]
    fit = replace(fit, optima=optima, inferences=inferences, lasso=selection)
    if fit.method != "ml" or not fit.converged:
        return fit
    ridge = on_the_ridge(calm.theta, optima, partial(likelihood_from, panel, hold_phi=True))
    if ridge and by_contagion([optima[0], ridge])[0] is ridge:
        ridge, tied = oriented(ridge), len(inferences)
        rivals = [*optima[:tied], ridge, *optima[tied:]]
        return replace(fit, optima=rivals, inferences=[*inferences, inferred(ridge)])
    return fit


def _default_method(panel: Panel, k: int, work: Work) -> Method:
    n, periods = panel.n, int(panel.counts.max())
    if n * n <= most_links(panel, k) and periods >= n * max(n, _PERIODS_A_BANK):
        return "ml"
    work.notes.add(
        f"The lasso chooses the links, as {n * n:,} free ones are too many for {periods:,} periods "
        f"and {counted(k, 'factor')}."
    )
    return "lasso"


def _chosen_factors(count: FactorCount, n: int, needs_persistence: bool, work: Work) -> int:
    """With free noise or from moments, only a factor that reaches the second lag can be fitted."""
    by_test = needs_persistence and count.by_test is not None
    found = (count.by_test or 0) if by_test else count.by_bic
    k = min(max(found, 1), most_factors(n))
    rule = "The rank test" if by_test else "The BIC"
    work.notes.add(f"{rule} finds {counted(found, 'common factor')}; the model has {k}.")
    return k


def _check_size(prepared: Prepared, panel: Panel, method: Method, k: int, full_noise: bool) -> None:
    n, counts = panel.n, panel.counts
    if k > most_factors(n):
        raise InputError(
            f"factors={k} is too many: {n} institutions identify at most {most_factors(n)}. "
            "Lower it, or add institutions."
        )
    if (full_noise or method == "als") and n > MOST_BANKS_DENSE:
        raise InputError(
            f"{'noise=full' if full_noise else 'method=als'} takes up to {MOST_BANKS_DENSE} "
            f"institutions, not {n}. Leave that setting empty, or choose fewer entities."
        )
    if method != "lasso" and n * n > most_links(panel, k):
        raise InputError(
            f"With {panel.periods:,} periods and {counted(k, 'factor')}, method={method} takes "
            f"up to {int(most_links(panel, k) ** 0.5)} institutions, not {n}. "
            "Use method=lasso, or choose fewer entities."
        )
    # With fewer, some mix of the series can be fitted exactly and the likelihood has no peak.
    needed = 2 * k + 2 + (0 if method == "lasso" else n) + (n if full_noise else 0)
    if method == "als":
        needed = 2 * n + 2 * k + 2
        counts = np.full(n, len(complete_rows(panel.present, LAGS)))
    if (short := counts < needed).any():
        whose = "the sample" if short.all() else listing(prepared.y.columns[short])
        ways = ["widen start and end", "choose fewer entities"]
        ways += ["use method=lasso"] * (method != "lasso") + ["use noise=diagonal"] * full_noise
        raise InputError(
            f"method={method} with {n} institutions and {counted(k, 'factor')} needs at least "
            f"{needed} observations with their lags; {whose} has {counts[short].max()}. "
            f"To go on, {', or '.join(ways)}."
        )
