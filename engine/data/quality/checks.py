"""Every check, run on a dataset. Nothing here changes it."""

from collections.abc import Iterable

import numpy as np

from ...memo import memoized
from ..dataset import Dataset
from ..kinds import QUOTE_KINDS, VARIABLE_KINDS
from .across import crossed_quotes, duplicated_series, totals
from .artefacts import filled_holidays, share_issues, smoothed_quotes
from .claims import claim_findings
from .finding import Finding
from .of_quotes import quote_findings
from .over_time import UNIT_CHANGE, frozen_quotes, histories, jumps, zeros
from .units import out_of_scale

CHECKS = {
    "total": "Totals among the data",
    "scale": "Series out of scale",
    "claim": "Impossible claims",
    "counterparty": "Counterparties without capital",
    "duplicate": "Duplicated series",
    "split": "Share splits",
    "contract": "Changes of contract",
    "tick": "Bad ticks",
    "frozen": "Frozen quotes",
    "together": "Quotes frozen together",
    "lagging": "Quotes that lag a day",
    "illiquid": "Illiquid quotes",
    "smoothed": "Smoothed or interpolated quotes",
    "holiday": "Filled holidays",
    "issue": "Issues of shares",
    "zeros": "Zeros",
    "jump": "Jumps",
    "crossed": "Bid above ask",
}


def findings(dataset: Dataset, kinds: Iterable[str] | None = None) -> list[Finding]:
    """In the order of `CHECKS`, which puts first what would distort a result most."""
    known, wanted = _found_so_far(dataset), set(dataset.tables if kinds is None else kinds)
    for kind in wanted.intersection(dataset.tables).difference(known):
        known[kind] = _findings_in(kind, dataset)
    found = [one for kind in dataset.tables if kind in wanted for one in known[kind]]
    return sorted(found, key=lambda finding: list(CHECKS).index(finding.check))


@memoized
def _found_so_far(dataset: Dataset) -> dict[str, list[Finding]]:
    return {}


def _findings_in(kind: str, dataset: Dataset) -> list[Finding]:
    table, found = dataset.table(kind), []
    if kind in VARIABLE_KINDS:
        found += list(duplicated_series(kind, dataset))
        quoted = [smoothed_quotes] if kind in QUOTE_KINDS else []
        series = histories(table)
        for entity, own in series.items():
            for check in (frozen_quotes, zeros, jumps, *quoted):
                found += check(kind, entity, own)
    if kind in QUOTE_KINDS:
        found += filled_holidays(kind, dataset)
    if kind in ("prices", "market_cap"):
        found = [one for one in found if not _is_crash(one, dataset)]
    if kind in ("cds", "prices"):
        found = _without_overlap(found, quote_findings(kind, dataset, series))
    if kind == "market_cap" and dataset.has("prices"):
        issues = list(share_issues(dataset))
        explained = {(issue.entity, issue.moment) for issue in issues}
        found = [one for one in found if (one.entity, one.moment) not in explained] + issues
    if kind in (*VARIABLE_KINDS, "holdings"):
        found += totals(kind, table)
        found += (
            out_of_scale(kind, dataset) if kind != "prices" else []
        )  # a share can cost anything
    if kind in ("claims", "claim_totals"):
        found += claim_findings(kind, dataset)
    if kind == "covariates":
        found += crossed_quotes(table)
    return found


def _without_overlap(plain: list[Finding], screened: list[Finding]) -> list[Finding]:
    """One fault gets one finding: a break's cause over its size, and otherwise the plainer."""
    explained = {(one.entity, one.moment) for one in screened if one.moment is not None}
    plain = [one for one in plain if (one.entity, one.moment) not in explained]
    covering = {"tick": ("jump",), "together": ("holiday",), "lagging": ("smoothed",)}

    def is_covered(finding: Finding) -> bool:
        checks = covering.get(finding.check, ())
        rows = [one.rows for one in plain if one.check in checks and one.moment is None]
        covered = np.isin(np.sort(finding.rows), np.concatenate([[], *rows]))
        return bool(covered[-1] and covered.mean() > 0.5)

    return plain + [one for one in screened if not is_covered(one)]


def _is_crash(finding: Finding, dataset: Dataset) -> bool:
    """A jump that the price and the capitalisation share is the market's, short of a new unit."""
    other = "prices" if finding.kind == "market_cap" else "market_cap"
    if finding.check != "jump" or other not in dataset.tables:
        return False
    own = dataset.table(finding.kind)
    day = own["date"].iloc[finding.rows[0]] if finding.moment is None else finding.moment
    steps = []
    for table in (own, dataset.table(other)):
        earlier = table.iloc[: table["date"].searchsorted(day, "right")]
        chosen = (earlier["entity"] == finding.entity) & (earlier["value"] > 0)
        values = earlier.loc[chosen, "value"].tail(2)
        steps.append(np.log10(values.iloc[-1] / values.iloc[0]) if len(values) > 1 else 0)
    return bool(abs(steps[0]) < UNIT_CHANGE and abs(steps[0] - steps[1]) < abs(steps[0]) / 4)
