"""Every check, run on a dataset. Nothing here changes it."""

from collections.abc import Iterable

from ...memo import memoized
from ..dataset import Dataset
from ..kinds import QUOTE_KINDS, VARIABLE_KINDS
from .across import crossed_quotes, duplicated_series, out_of_scale, totals
from .artefacts import filled_holidays, share_issues, smoothed_quotes
from .claims import claim_findings
from .finding import Finding
from .over_time import frozen_quotes, histories, jumps, zeros

CHECKS = {
    "total": "Totals among the data",
    "scale": "Series out of scale",
    "claim": "Impossible claims",
    "counterparty": "Counterparties without capital",
    "duplicate": "Duplicated series",
    "frozen": "Frozen quotes",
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
        for entity, own in histories(table).items():
            for check in (frozen_quotes, zeros, jumps, *quoted):
                found += check(kind, entity, own)
    if kind in QUOTE_KINDS:
        found += filled_holidays(kind, dataset)
    if kind == "market_cap" and dataset.has("prices"):
        issues = list(share_issues(dataset))
        explained = {(issue.entity, issue.moment) for issue in issues}
        found = [one for one in found if (one.entity, one.moment) not in explained] + issues
    if kind in (*VARIABLE_KINDS, "holdings"):
        found += [*totals(kind, table), *out_of_scale(kind, table)]
    if kind in ("claims", "claim_totals"):
        found += claim_findings(kind, dataset)
    if kind == "covariates":
        found += crossed_quotes(table)
    return found
