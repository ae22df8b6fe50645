"""The result in plain words, and its figures for the overview."""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from ....common.wording import number, sentences
from ....contract.declaration import Headline, Summary
from ....contract.result import Result
from ....networks.choose import NETWORK_TITLES
from ....networks.placebo import verdict_sentence
from ....networks.verdict import (
    DOUBT,
    LEVEL,
    common_shock_note,
    doubt_clause,
    network_holds,
    p_value_text,
)
from .decomposition import PARTS
from .views import doubt, institutions_on, part_sizes, system_series


def summarise(result: Result) -> Summary:
    rho = result.parameter("rho")
    if not result.converged:
        return Summary(
            found="There is no finding: ρ ran to the edge of its stable range.",
            certainty="Its standard errors and intervals do not apply there.",
            caution="Use fewer market-wide regressors, more institutions or another network.",
        )
    margin = stdtrit(result.facts["degrees"], 0.95) * rho["std_error"]
    p_value = p_value_text(rho["p_value"])
    low, high = (_in_digits(result, rho["estimate"] + side * margin) for side in (-1, 1))
    ranking = result.ranking
    two_way = (
        " Its links have no direction, so each institution receives as much as it spreads."
        if np.allclose(ranking["spreads"], ranking["receives"], rtol=1e-9, atol=0)
        else ""
    )
    return Summary(
        found=_found(result, rho["estimate"], rho["p_value"] <= LEVEL),
        certainty=f"The 90% interval of ρ is {low} to {high} ({p_value}, "
        f"{result.settings['standard_errors']} standard errors, {result.n_obs:,} observations). "
        f"{verdict_sentence(result)}",
        caution="Spillover here is co-movement along the network that the regressors do not "
        "explain; it is no proof of cause. The network is given and only its strength is "
        f"estimated, so another network gives another ranking.{two_way}",
    )


def _in_digits(result: Result, rho: float) -> str:
    """An unscaled network can make ρ very small or very large."""
    text = f"{rho:.2f}" if 0.1 < result.facts["radius"] < 2 else f"{rho:.3g}"
    return text.replace("-", "−")


def _found(result: Result, rho: float, significant: bool) -> str:
    network, subject = NETWORK_TITLES[result.settings["network"]], result.facts["subject"]
    shown = _in_digits(result, rho)
    if not significant:
        return (
            f"There is no clear spillover through the {network} once the regressors are allowed "
            f"for: ρ = {shown} cannot be told from zero. The matrix, the ranking and stress "
            "responses rest on that uncertain number."
        )
    if rho < 0:
        return (
            f"Neighbours in the {network} move against each other once the regressors are allowed "
            f"for (ρ = {shown}). That is no contagion: market-wide regressors may have absorbed "
            "the common moves."
        )
    sizes = part_sizes(result).sum()
    share = f"{sizes['systemic'] / sizes.sum():.0%} of the {subject} (ρ = {shown})"
    if not network_holds(result):
        return (
            f"Co-movement along the {network} makes up {share}, but it {DOUBT}: this run cannot "
            "tell the network from a hidden factor."
        )
    amplified = system_series(result, "multiplier")["value"].iloc[-1]
    found = (
        f"Spillover through the {network} makes up {share}. On {result.end}, a move that hits "
        f"everyone ends {amplified:.2f} times as large."
    )
    top, size = result.ranking.iloc[0], abs(result.facts["typical_size"])
    if top["spreads"] - result.ranking["spreads"].min() < 1e-9:
        return found
    unit, others = result.facts["unit"], len(result.ranking) - 1
    return (
        f"{found} {top['entity']} spreads most: a first-round move of {size:g} {unit} there moves "
        f"the others by {number(size * top['spreads'] / others)} {unit} on average."
    ).replace(" %", "%")


def headlines(result: Result) -> Sequence[Headline]:
    # With no positive ρ the share is the size of something that is not contagion.
    rho = result.parameter("rho")
    if not result.converged or rho["estimate"] <= 0:
        return []
    meaning = sentences(
        f"A high value says that much of the past year's {result.facts['subject']} came from "
        "other institutions.",
        *dict.fromkeys([doubt(result), common_shock_note(result)]),
        result.facts["membership"],
    )
    history = system_series(result, "systemic_share")["value"]
    counts = institutions_on(result, history.index)
    clause = doubt_clause(result)
    return [
        Headline(
            "Spillover share",
            "%",
            history,
            meaning,
            institutions=counts,
            doubt=clause,
            key="spillover-share",
        )
    ]


def bank_series(result: Result) -> Sequence[tuple[str, str, tuple[str, ...]]]:
    title = f"Spillover, fundamentals and own news in the {result.facts['subject']}"
    parts = "systemic is spillover, systematic fundamentals, idiosyncratic own news"
    return [(title, f"{result.facts['unit']}; {parts}", PARTS)]
