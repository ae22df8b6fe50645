"""The result in plain words, and its figures for the overview, the league and a bank's page."""

from collections.abc import Sequence

from ....common.tables import system_figures
from ....common.wording import sentences
from ....contract.declaration import Headline, LinkMeaning, Measure, Summary
from ....contract.result import Result
from ....data.alignment import PERIOD_NOUN
from ....errors import counted, listing

LINKS = LinkMeaning(
    title="Connectedness",
    unit="% of the receiver's forecast-error variance that goes with shocks to the sender",
    ranking_unit="sum of the shares of variance sent to, or received from, all others; %",
    significance="above the noise floor at a 5% false discovery rate",
)
LEVEL = 0.05


def span(result: Result) -> str:
    """The dates that links and ranking rest on."""
    first, last = result.facts["span"]
    return f"on {last}" if result.settings["method"] == "tvp" else f"from {first} to {last}"


def memory(result: Result) -> str:
    """What each date of the history rests on."""
    if result.settings["method"] == "tvp":
        return "a filter of the data up to that date"
    noun = PERIOD_NOUN[result.settings["frequency"]]
    return f"the {counted(result.facts['window'], noun)} up to that date"


def summarise(result: Result) -> Summary:
    if not result.converged:
        return Summary(
            found="There is no finding: the autoregression is explosive.",
            certainty="Its forecast errors grow without bound, so their shares mean nothing.",
            caution="Use changes or returns as the dependent variable, fewer lags or more dates.",
        )
    total, floor = result.parameter("total"), result.parameter("noise_floor")["estimate"]
    ranking, links = result.ranking.set_index("entity"), result.links.query("period == ''")
    leads, clear = result.tables["granger"]["significant"], total["p_value"] <= LEVEL
    leading = min(3, len(ranking) // 2)
    found = (
        f"Measured {span(result)}, {total['estimate']:.0f}% of the variance in the "
        f"{result.facts['variable']} is shared with other institutions, where series without "
        f"links would score {floor:.0f}%. "
    )
    found += (
        f"{listing(ranking['spreads'].nlargest(leading).index)} sent most, and "
        f"{listing(ranking['receives'].nlargest(leading).index)} received most."
        if clear
        else "That cannot be told from chance, and neither can the ranking."
    )
    return Summary(
        found=found,
        certainty=f"Chance stays below {result.parameter('noise_floor_q95')['estimate']:.1f}% in "
        f"19 samples of 20. {links['significant'].sum():,} of {len(links):,} links are "
        f"{LINKS.significance}. By Granger's test at the same rate, {leads.sum():,} lead by one "
        f"{PERIOD_NOUN[result.settings['frequency']]}.",
        caution="Connectedness is shared movement, from contagion or from a common cause: the "
        "model does not tell them apart. A series that is quoted late seems to receive from those "
        "that are quoted promptly.",
    )


def headlines(result: Result) -> Sequence[Headline]:
    system = system_figures(result)
    if not result.converged or "total" not in system:
        return []
    floor = system.get("noise_floor")
    meaning = sentences(
        f"A high value says that much of the {result.facts['variable']} is shared between "
        f"institutions. Each value rests on {memory(result)}.",
        ""
        if floor is None
        else f"Series without links would now score {floor.dropna().iloc[-1]:.0f}%.",
        "It also rises with the number of institutions, which changes in this sample."
        * (system["institutions"].nunique() > 1),
    )
    counts = system["institutions"]
    doubt = "is within its noise floor" * bool(result.parameter("total")["p_value"] > LEVEL)
    return [
        Headline(
            "Connectedness",
            "%",
            system["total"],
            meaning,
            institutions=counts,
            doubt=doubt,
            key="connectedness",
        )
    ]


def measures(result: Result) -> Sequence[Measure]:
    if not result.converged:
        return []
    net = result.ranking.set_index("entity")["net"]
    return [Measure("net_connectedness", "Net connectedness", "spreads", net)]


def bank_series(result: Result) -> Sequence[tuple[str, str, tuple[str, ...]]]:
    if not result.converged or not (result.series["name"] == "to").any():
        return []
    unit = f"sum of shares of variance, %; each date rests on {memory(result)}"
    return [("Connectedness to and from the others", unit, ("to", "from"))]
