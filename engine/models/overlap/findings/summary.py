"""The result in plain words, and its figure for the overview."""

from collections.abc import Sequence

import pandas as pd

from ....common.links import period_links
from ....contract.declaration import Headline, Summary
from ....contract.result import Result

_FEWEST_REPORTS = 4  # for a history to set the latest figure against
_CROWDED = 3  # securities an institution, below which R² is high by construction


def summarise(result: Result) -> Summary:
    n_banks, n_securities = len(result.ranking), result.facts["n_securities"]
    certainty = (
        f"Overlap is measured, not estimated, so it has no standard error. It is as good as the "
        f"holdings behind it: {n_banks} institutions and {n_securities:,} securities."
    )
    if n_securities < _CROWDED * n_banks:
        certainty += " With so few securities R² is high by construction."
    return Summary(
        found=_found(result),
        certainty=certainty,
        caution="Similar portfolios are a channel for contagion, not evidence of it: the network "
        "effects model tests whether markets price them. Sizes of banks play no part, and a "
        "receiver's shares sum to one however little it has in common with the others.",
    )


def _found(result: Result) -> str:
    links, period = period_links(result)
    when = f"At {period}" if period else "In these holdings"
    if not links["estimate"].any():
        return f"{when}, no two institutions share a security."
    top, strongest = result.ranking.iloc[0], links.loc[links["estimate"].idxmax()]
    found = (
        f"{when}, the other portfolios explain {result.parameters['estimate'].median():.0%} of "
        f"the median institution's holdings. The closest tie is that of {strongest['target']} to "
        f"{strongest['source']}, which has {strongest['estimate']:.0%} of its overlap."
    )
    if top["spreads"] - result.ranking["spreads"].iloc[1] < 1e-9:
        return found
    return (
        f"{found} {top['entity']} weighs most in the others' overlap: "
        f"{top['spreads'] / result.ranking['spreads'].mean():.1f} times the average."
    )


def headlines(result: Result) -> Sequence[Headline]:
    known = result.series["date"] + pd.Timedelta(days=result.settings["publication_lag"])
    by_date = result.series["value"].groupby(known)
    history = 100 * by_date.median()
    if len(history) < _FEWEST_REPORTS:
        return []
    meaning = "A high value says that the median institution holds what the others hold."
    return [
        Headline(
            "Portfolio overlap",
            "% explained",
            history,
            meaning,
            institutions=by_date.count(),
            key="portfolio-overlap",
        )
    ]
