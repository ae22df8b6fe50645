"""The frailty model's result in plain words."""

import numpy as np
import pandas as pd

from ....common.power import saved_smallest
from ....common.tables import Z_90
from ....common.wording import number
from ....contract.declaration import Headline, Measure, Summary
from ....contract.result import Result
from ....data.alignment import PERIODS_A_YEAR
from ..state import bank_names, links_between, period_noun, periods_in_words
from .wording import FILTERED


def summarise(result: Result) -> Summary:
    if not result.converged:
        return Summary(
            found="The estimate did not converge, so there is no finding.",
            certainty="The numbers are where the search stopped, and no link is significant.",
            caution="Try fewer factors, fewer institutions, a longer sample or method=lasso.",
        )
    return Summary(f"{_common(result)} {_links(result)}", _certainty(result), _caution(result))


def common_shares(result: Result) -> np.ndarray:
    """Each bank's share of the variance of a period's news that comes from the factors."""
    common = (result.arrays["loadings"] ** 2).sum(1)
    return np.asarray(common / (common + result.arrays["noise"]))


def _common(result: Result) -> str:
    k = result.settings["factors"]
    subject = "One hidden common factor makes" if k == 1 else f"{k} hidden common factors make"
    low, typical, high = np.quantile(common_shares(result), [0, 0.5, 1])
    return (
        f"{subject} {typical:.0%} of the typical institution's unexpected "
        f"{result.settings['frequency']} {result.facts['title']}, ranging from {low:.0%} to "
        f"{high:.0%}."
    )


def _links(result: Result) -> str:
    links, noun = links_between(result), period_noun(result)
    found = links[links["significant"].to_numpy(bool)]
    verdict = "selected by the lasso" if result.settings["method"] == "lasso" else "significant"
    if found.empty:
        return (
            f"Net of that, none of the {len(links):,} links between institutions is {verdict}: "
            f"there is no evidence that one moves another a {noun} later.{_smallest(result)}"
        )
    top = found.loc[(found["estimate"].abs() / found["std_error"]).idxmax()]
    margin = Z_90 * top["std_error"]
    opposite = int((found["estimate"] < 0).sum())
    return (
        f"Net of that, {len(found):,} of the {len(links):,} links between institutions "
        f"{'is' if len(found) == 1 else 'are'} {verdict}"
        + (f", {opposite:,} of them negative, which is not contagion. " if opposite else ". ")
        + f"The clearest is from {top['source']} to {top['target']}: a move of 1 is followed a "
        f"{noun} later by {number(top['estimate'], True)} (90% interval "
        f"{number(top['estimate'] - margin)} to {number(top['estimate'] + margin)})."
    )


def _smallest(result: Result) -> str:
    if np.isnan(smallest := saved_smallest(result)):
        return ""
    return f" A link of {smallest:.2f} would have been found about four times in five."


def _certainty(result: Result) -> str:
    phi, error = result.parameter("phi")[["estimate", "std_error"]]
    whose = "The frailty's" if result.settings["factors"] == 1 else "The first factor's"
    spread = "and not determined by the data"
    if np.isfinite(error):
        spread = f"with a standard error of {number(error)}"
    rule = (
        "Errors allow for changing volatility, and links are tested at a 5% false discovery rate."
    )
    if result.settings["method"] == "lasso":
        rule = "The lasso keeps only links that clearly improve the fit, and misses weak ones."
    elif (tied := len(result.arrays["phi_draws"])) > 1:
        rule += f" {tied} estimates fit equally well; a link must be significant in each."
    return (
        f"This rests on {periods_in_words(result, result.n_obs)} of {len(result.entities)} "
        f"institutions. {whose} persistence is {number(phi)}, {spread}. {rule}"
    )


def _caution(result: Result) -> str:
    noun = period_noun(result)
    within = f"Contagion within the same {noun} is counted as a common shock."
    if not links_between(result)["significant"].any():
        return (
            f"{within} No evidence is not proof of none: weak or passing links go unseen, and "
            "the ranking of spreaders may be chance."
        )
    return (
        f"{within} A link shows who moves first, which need not be the cause: stale quotes, "
        "markets that close at different hours and a lasting factor that the model lacks all "
        "look the same."
    )


def headlines(result: Result) -> list[Headline]:
    rows = result.series[result.series["name"] == FILTERED]
    quarter = min(max(PERIODS_A_YEAR[result.settings["frequency"]] // 4, 1), len(rows) // 2)
    mean = pd.Series(rows["value"].to_numpy(), rows["date"]).rolling(quarter).mean().dropna()
    return [
        Headline(
            "Common stress",
            f"frailty over {periods_in_words(result, quarter)}, in standard deviations",
            mean / mean.std(),
            "A high value means that a shock common to all institutions has been pushing them "
            "towards distress.",
            about="distress",
            key="common-stress",
        )
    ]


def measures(result: Result) -> list[Measure]:
    """The ranking is net of the frailty, which is most of what hits a bank."""
    arrays = result.arrays
    exposure = (
        result.facts["distress"] * arrays["loadings"][:, 0] * arrays.get("last_volatility", 1)
    )
    scores = pd.Series(exposure, bank_names(result))[~np.isnan(arrays["observed"][-1])]
    return [Measure("frailty_exposure", "Exposure to the common shock", "receives", scores)]
