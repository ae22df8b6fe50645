"""Does this network fit better than one that says nothing?

Any common shock that the regressors miss raises ρ whatever the weights are, so a significant ρ
is no evidence for the network. The same model is refitted on equal weights and on the same
network with its banks relabelled at random. Beating those is not enough either: a network that
mirrors the banks' exposure to that shock does so too, which is what `verdict` tests.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from ..charts import Histogram
from ..common.intervals import replications
from ..common.wording import sentences
from ..contract.result import Result
from ..contract.settings import NetworkSettings
from ..contract.view import View
from ..contract.work import Work
from ..notes import Notes
from .choose import equal_network
from .scaling import ScaledNetwork, scale_network
from .verdict import LEVEL, factor_sentence, network_holds

Fitted = tuple[float, float]  # log-likelihood and ρ
Refit = Callable[[ScaledNetwork], Fitted]
_TIE = 1e-6  # log-likelihoods this close differ by rounding alone


def placebo_tables(
    network: ScaledNetwork, refit: Refit, settings: NetworkSettings, work: Work
) -> dict[str, pd.DataFrame]:
    """The table `placebo` (network, loglik, rho), or no table where there is nothing to test.

    `refit` must be picklable, and `settings.network` filled in.
    """
    if work.brief or not settings.placebo or settings.network == "equal":
        return {}
    equal = equal_network(network.entities, network.dates)
    equal_weights = scale_network(equal, network.alive, network.scale, Notes())
    relabel = partial(_refit_relabelled, network, refit)
    fits = [refit(network), refit(equal_weights)]
    fits += replications(relabel, settings.placebo, settings.seed, work, "Placebo networks")
    table = pd.DataFrame(fits, columns=["loglik", "rho"])
    table.insert(0, "network", ["actual", "equal", *["relabelled"] * settings.placebo])
    return {"placebo": table}


def _refit_relabelled(network: ScaledNetwork, refit: Refit, random: np.random.Generator) -> Fitted:
    return refit(network.relabelled(random.permutation(len(network.entities))))


def _logliks(table: pd.DataFrame) -> tuple[float, float, pd.Series]:
    """Of the actual network, of equal weights and of the relabelled networks."""
    loglik = table.set_index("network")["loglik"]
    return float(loglik["actual"]), float(loglik["equal"]), loglik[["relabelled"]]


def placebo_p_value(table: pd.DataFrame) -> float:
    """The share of labellings, the actual one included, that fit at least as well as it does."""
    actual, _, relabelled = _logliks(table)
    return float((1 + (relabelled >= actual - _TIE).sum()) / (1 + len(relabelled)))


def beats_placebos(table: pd.DataFrame) -> bool:
    actual, equal, _ = _logliks(table)
    return placebo_p_value(table) <= LEVEL and actual > equal + _TIE


def verdict_sentence(result: Result) -> str:
    """Whether the network matters, in plain words: the hidden factor first, then the placebos."""
    return sentences(factor_sentence(result), _placebo_sentence(result))


def _placebo_sentence(result: Result) -> str:
    if "placebo" not in result.tables:
        return "" if result.settings.get("network") == "equal" else "No placebo was run."
    table = result.tables["placebo"]
    actual, equal, relabelled = _logliks(table)
    p_value = placebo_p_value(table)
    beaten = f"it beats {(relabelled < actual - _TIE).sum()} of {len(relabelled)}"
    random = f"random relabellings of the banks ({beaten}, p = {p_value:.2g})"
    gap = f"equal weights (log-likelihood {actual - equal:+,.1f})".replace(" -", " −")
    if 1 / (1 + len(relabelled)) > LEVEL:
        return f"There are too few placebos for a verdict ({beaten}). Set placebo to 19 or more."
    holds = network_holds(result)
    if beats_placebos(table):
        reading = ": who is linked matters" if holds else ", as would one that mirrors such a shock"
        return f"This network fits better than {random} and than {gap}{reading}."
    if p_value <= LEVEL:
        verdict = f"fits better than {random}, but no better than {gap}"
    elif actual > equal + _TIE:
        verdict = f"fits better than {gap}, but not clearly better than {random}"
    else:
        verdict = f"fits no better than {gap}, nor clearly better than {random}"
    if holds:
        return f"Yet this network {verdict}, so do not rely on single links."
    return f"This network {verdict}."


def placebo_view(result: Result) -> View:
    def build() -> Histogram:
        data, marks = pd.DataFrame({"value": []}), {}
        if "placebo" in result.tables:
            actual, equal, relabelled = _logliks(result.tables["placebo"])
            data = pd.DataFrame({"value": relabelled.to_numpy() - actual})
            marks = {"This network": 0.0, "Equal weights": equal - actual}
        return Histogram(
            title="Does the network fit better than a random one?",
            unit="number of refits with the banks relabelled at random",
            x_title="Log-likelihood less that of this network (further right fits better)",
            data=data,
            marks=marks,
            note=verdict_sentence(result),
        )

    return View("placebo", "diagnostics", build)
