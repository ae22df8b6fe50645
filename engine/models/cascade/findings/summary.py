"""The result in plain words, and its figures for other pages."""

from collections.abc import Sequence
from dataclasses import replace

from ....balance.indices import headline
from ....common.wording import number, sentences
from ....contract.declaration import Headline, Measure, Summary
from ....contract.result import Result
from ....errors import counted
from ..settings import CascadeSettings
from .cautions import explosion

CONTAGION_UNIT = "loss of the others when it fails, % of their capital"
VULNERABILITY_UNIT = "its average loss when another bank fails, % of its capital"


def explosive(result: Result) -> str:
    settings = CascadeSettings.model_validate(result.settings)
    return explosion(settings, result.parameter("spectral_radius")["estimate"])


def summarise(result: Result) -> Summary:
    lgd = result.settings["lgd"]
    return Summary(
        found=sentences(explosive(result).split(" Set ")[0], _found(result)),
        certainty=_certainty(result),
        caution=f"This is arithmetic, not a forecast: {lgd:.0%} of a claim on the failed bank is "
        "lost, no collateral or netting is counted, and nobody reacts. One bank fails while the "
        "others are sound; a loss that hits them all first can make the cascade far larger.",
    )


def _found(result: Result) -> str:
    ranking = result.ranking
    top, exposed = ranking.iloc[0], ranking.loc[ranking["receives"].idxmax()]
    if not top["spreads"]:
        return "On these settings no bank's failure costs another anything."
    causes = int((ranking["failures_caused"] > 0).sum())
    knock_on = "No single failure brings down another bank."
    if causes:
        knock_on = (
            f"Of {len(ranking)} banks, {causes} would bring down another by failing; the longest "
            f"cascade takes {counted(int(ranking['failures_caused'].max()), 'more bank')}."
        )
    elif share := _share_with_failures(result):
        knock_on = (
            "No single failure brings down another bank in that network, but one does in "
            f"{share:.0%} of the sparse networks with the same totals."
        )
    when = f"At {result.end}" + (", with assumed links" if result.facts["assumed"] else "")
    return (
        f"{when}, the failure of {top['entity']} costs the other banks most: "
        f"{number(top['spreads'])}% of their capital. {knock_on} The most exposed is "
        f"{exposed['entity']}, which loses {number(exposed['receives'])}% of its capital in the "
        "average failure."
    )


def _share_with_failures(result: Result) -> float:
    drawn = result.tables["networks"]["failures"][1:] if result.facts["networks"] else None
    return 0.0 if drawn is None else float((drawn > 0).mean())


def _certainty(result: Result) -> str:
    if not result.facts["assumed"]:
        return (
            f"The losses follow from {counted(result.n_obs, 'reported claim')}, so they have no "
            "standard error. They are as good as those reports."
        )
    if not result.facts["networks"]:
        return result.facts["assumed"]
    top, failures = result.ranking.iloc[0], result.tables["networks"]["failures"]
    return (
        f"{result.facts['assumed']} In most of {len(failures)} networks with those totals, the "
        f"loss from {top['entity']} ranges from {number(top['spreads_lower'])}% to "
        f"{number(top['spreads_upper'])}%. Failing each bank in turn brings down from "
        f"{failures.min():,} to {failures.max():,} others in all."
    )


def headlines(result: Result) -> Sequence[Headline]:
    figure = headline(
        result,
        "contagion",
        "Loss from one bank's failure",
        "% of the others' capital",
        "A high value says that the average bank's failure would cost the other banks much.",
        key="loss-from-one-bank-s-failure",
    )
    doubt = "rests on assumed links" if result.facts["assumed"] else ""
    return [replace(figure, doubt="comes from an explosive rule" if explosive(result) else doubt)]


def measures(result: Result) -> Sequence[Measure]:
    ranking = result.ranking.set_index("entity")
    return [
        Measure("failures_caused", "Failures that it causes", "spreads", ranking["failures_caused"])
    ]


def bank_series(result: Result) -> Sequence[tuple[str, str, tuple[str, ...]]]:
    if result.series["date"].nunique() < 2:
        return []
    return [
        ("Contagion index", CONTAGION_UNIT, ("contagion",)),
        ("Vulnerability index", VULNERABILITY_UNIT, ("vulnerability",)),
    ]
