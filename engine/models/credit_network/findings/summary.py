"""The credit-risk network in plain words."""

from ....common.links import period_links
from ....common.wording import number
from ....contract.declaration import Headline, Summary
from ....contract.result import Result
from ....errors import listing
from ..intensities import COMMON_FACTOR
from ..state import factor_words, saved_panel, systematic_share
from .risk_views import horizon_words

_STABLE = 0.9
_HUBS = 3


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
            )
        )
    return found


def _links(result: Result) -> str:
    shape, links = result.tables["topology"].iloc[0], period_links(result)[0]
    opening = f"Once the {factor_words(result)} is taken out,"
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
    two = 100 * result.tables["joint_defaults"].iloc[1][["with_network", "without_network"]]
    return [
        f"The {factor_words(result)} accounts for {share:.0%} of the average bank's default risk."
        if share >= 0
        else "",
        f"The risk-neutral probability that at least two banks default {horizon_words(result)} is "
        f"{number(two.iloc[0])}%, against {number(two.iloc[1])}% without the network.",
    ]


def _certainty(result: Result) -> str:
    links, shape = period_links(result)[0], result.tables["topology"].iloc[0]
    stability = links["stability"][links["estimate"].abs() > 0].dropna()
    sentences = [f"The links are chosen by BIC on {shape['observations']:,} observations."]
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
