"""What a result keeps for its views and stress responses, and how they read it back."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...contract.result import Result
from ...data.alignment import PERIOD_NOUN
from .kernel.dynamics import System
from .measure import Fit


def saved_arrays(fit: Fit) -> dict[str, NDArray[Any]]:
    """Draws have the tied optima on a first axis. Only the estimated links' are kept."""
    system = fit.leading.system
    free = ~np.isnan(fit.leading.errors.contagion)
    draws = [found.draws for found in fit.inferences]
    return {
        "days": fit.dates.to_numpy("datetime64[D]").astype(np.int64),
        "observed": fit.prepared.observed.to_numpy()[1:],
        "factors": fit.factors.mean * fit.turbulence,
        "last_volatility": fit.prepared.volatility.to_numpy()[-1],
        "contagion": system.contagion,
        "loadings": system.loadings,
        "phi": system.phi,
        "noise": fit.leading.noise.diagonal().copy(),
        "free": free,
        "link_draws": np.array([own.contagion[:, free] for own in draws], np.float32),
        "loading_draws": np.array([own.loadings for own in draws]),
        "phi_draws": np.array([own.phi for own in draws]),
    }


def saved_system(result: Result) -> System:
    return System(*(result.arrays[name] for name in ("contagion", "loadings", "phi")))


def saved_rivals(result: Result) -> list[System]:
    """The tied optima but the first. Draws mirror each other, so their mean is the optimum."""
    arrays, free = result.arrays, result.arrays["free"]
    rivals = []
    for rank in range(1, len(arrays["phi_draws"])):
        contagion = np.zeros(free.shape)
        contagion[free] = arrays["link_draws"][rank].mean(0)
        rest = (arrays[name][rank].mean(0) for name in ("loading_draws", "phi_draws"))
        rivals.append(System(contagion, *rest))
    return rivals


def saved_draws(result: Result) -> Iterator[System]:
    """For each tied optimum."""
    arrays, free = result.arrays, result.arrays["free"]
    for links, loadings, phi in zip(
        arrays["link_draws"], arrays["loading_draws"], arrays["phi_draws"], strict=True
    ):
        contagion = np.zeros((len(links), *free.shape))
        contagion[:, free] = links
        yield System(contagion, loadings, phi)


def saved_dates(result: Result) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(result.arrays["days"].astype("datetime64[D]"))


def bank_names(result: Result) -> list[str]:
    return list(result.tables["entities"]["entity"])


def period_noun(result: Result) -> str:
    return PERIOD_NOUN[result.settings["frequency"]]


def periods_in_words(result: Result, count: int) -> str:
    return f"{count:,} {period_noun(result)}{'s' * (count != 1)}"


def unit_of(result: Result) -> str:
    unit = str(result.facts["unit"])
    return "relative change (0.01 is 1%)" if unit == "fraction" else unit


def links_between(result: Result) -> pd.DataFrame:
    """The whole sample's links from one bank to another."""
    links = result.links
    return links[(links["period"] == "") & (links["source"] != links["target"])]
