"""The credit-risk network in plain words."""

import numpy as np
import pandas as pd

from ....common.links import period_links
from ....common.wording import number
from ....contract.declaration import Headline, Measure, Summary
from ....contract.result import Result
from ....errors import listing
from ..intensities import COMMON_FACTOR
from ..kernel.network import symmetric
from ..state import factor_words, saved_panel, systematic_share
from .default_views import BENCHMARKS, horizon_words
from .outlook import AT_LEAST, RAREST

_STABLE = 0.9
_HUBS = 3
_MOST_DEFAULTS = 5


def summarise(result: Result) -> Summary:
    return Summary(
        found=" ".join(filter(None, (_links(result), _periods(result), *_risk(result)))),
        certainty=_certainty(result),
        caution=(
            "A link means that two banks' default risk moves together given all the others; it "
            "has no direction, and a common exposure that the model lacks looks the same. "
            "Intensities and probabilities are risk-neutral, so they include a risk premium."
        ),
    )


def headlines(result: Result) -> list[Headline]:
    banks, comparable = result.facts["banks"], result.facts["comparable"]
    intensity, factor = saved_panel(result, "intensity")[banks], factor_words(result)
    found = [
        Headline(
            "Median default intensity",
            "% a year, risk-neutral",
            100 * intensity.median(axis=1).dropna(),
            "A high value means that the market sees the typical bank as close to default.",
            institutions=intensity.count(axis=1),
            about="distress",
            key="median-default-intensity",
        )
    ]
    share = systematic_share(result, comparable).dropna()
    if len(share):
        found.append(
            Headline(
                f"{'Common' if factor == COMMON_FACTOR else 'Sovereign'} share of default risk",
                "%",
                share,
                f"A high value means that much of banks' default risk comes from the {factor}.",
                institutions=saved_panel(result, "systematic")[comparable].count(axis=1),
                key=f"{'common' if factor == COMMON_FACTOR else 'sovereign'}-share-of-default-risk",
            )
        )
    return found


def measures(result: Result) -> list[Measure]:
    """The links are net of what banks share, so the ranking says nothing of these."""
    facts, day = result.facts, result.facts["latest_day"]
    intensity = saved_panel(result, "intensity")[facts["banks"]].iloc[day].dropna()
    found = [Measure("intensity", "Default intensity", "receives", 100 * intensity)]
    if not facts.get("factor_moves"):
        return found
    reach = pd.Series(result.arrays["reach"][day], facts["members"][""], float)
    correlations = symmetric(result.arrays["correlations"], len(reach), np.nan)
    passed = pd.DataFrame(correlations * np.outer(reach, 1 / reach), reach.index, reach.index)
    title = "Widening with another bank"
    return [*found, Measure("widening", title, "receives", 100 * passed.median(axis=1).dropna())]


def _links(result: Result) -> str:
    shape, links = result.tables["topology"].iloc[0], period_links(result)[0]
    opening = f"Once the {factor_words(result)} is taken out,"
    if result.facts.get("factor_taken_out") and factor_words(result) != COMMON_FACTOR:
        opening = f"Once the {factor_words(result)} and a {COMMON_FACTOR} are taken out,"
    if not shape["links"]:
        return f"{opening} no link between the {shape['banks']} banks stands out from chance."
    top = links.loc[links["estimate"].abs().idxmax()]
    hubs = result.tables["hubs"]
    hubs = hubs[(hubs["period"] == "") & (hubs["degree"] > 1)]
    hubs = hubs.nlargest(_HUBS, "degree", keep="all")[["entity", "degree"]].to_numpy()
    named = listing((f"{name} ({degree})" for name, degree in hubs), 2 * _HUBS)
    return (
        f"{opening} {shape['links']:,} of the {len(links):,} pairs of {shape['banks']} banks "
        f"{'is' if shape['links'] == 1 else 'are'} linked. The strongest link is between "
        f"{top['source']} and {top['target']}, with a partial correlation of "
        f"{number(top['estimate'])}."
        + (f" The banks with the most links are {named}." if named else "")
    )


def _periods(result: Result) -> str:
    shapes = result.tables["topology"].iloc[1:].set_index("period")
    # A period in which the sovereign is left in would look the densest for that reason alone.
    left_in = [len(result.facts["unseparated"][name]) for name in shapes.index]
    periods = shapes["density"][shapes["banks"].to_numpy() / 4 > left_in]
    if periods.nunique() < 2:
        return ""
    return (
        f"Of {len(periods)} comparable periods, the network is densest in {periods.idxmax()} "
        f"({periods.max():.0%} of pairs) and sparsest in {periods.idxmin()} ({periods.min():.0%})."
    )


def _risk(result: Result) -> list[str]:
    share = result.parameter("mean_systematic_share")["estimate"]
    return [
        f"The {factor_words(result)} accounts for {share:.0%} of the average bank's default risk."
        if share >= 0
        else "",
        _many_defaults(result),
    ]


def _many_defaults(result: Result) -> str:
    """Of up to five, since the dependence shows in the larger counts."""
    if BENCHMARKS not in result.tables:
        return ""
    table = result.tables["joint_defaults"].join(result.tables[BENCHMARKS]["independent"])
    rows = table[(table["outcome"] == AT_LEAST) & table["banks"].between(2, _MOST_DEFAULTS)]
    rows, when = rows.dropna(subset="with_network"), horizon_words(result)
    if rows.empty:
        return f"The probability that several banks default {when} is too small to measure."
    count, tied, apart = rows.iloc[-1][["banks", "with_network", "independent"]]
    rarer = f"{number(100 * apart)}%" if apart >= RAREST else f"under {100 * RAREST:g}%"
    return (
        f"The risk-neutral probability that at least {count} banks default {when} is "
        f"{number(100 * tied)}%, against {rarer} if they were independent."
    )


def _certainty(result: Result) -> str:
    links, shape = period_links(result)[0], result.tables["topology"].iloc[0]
    stability = links["stability"][links["estimate"].abs() > 0].dropna()
    tested = " and tested at a 5% false discovery rate" * bool(result.settings.get("test_links"))
    sentences = [f"The links are chosen by BIC{tested} on {shape['observations']:,} observations."]
    if len(stability):
        sentences.append(
            f"Of the {len(stability):,}, {(stability >= _STABLE).sum():,} come back in at least "
            f"{_STABLE:.0%} of resamples of the days; treat the others as tentative."
        )
    elif shape["links"]:
        sentences.append("Their stability is not measured: set bootstrap.")
    errors = result.tables["pricing"]["pricing_rmse"].dropna()
    if len(errors):
        sentences.append(f"The typical fitted curve misses by {number(errors.median())} bp.")
    else:
        sentences.append("With one tenor, intensities are flat hazards and no curve is fitted.")
    return " ".join(sentences)
