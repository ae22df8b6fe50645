"""Every check, run on a dataset. Nothing here changes it."""

from ..dataset import Dataset
from ..kinds import ONE_VALUE_KINDS
from .across import crossed_quotes, duplicated_series, out_of_scale, totals
from .finding import Finding
from .over_time import frozen_quotes, histories, jumps, zeros

CHECKS = {
    "total": "Totals among the data",
    "scale": "Series out of scale",
    "duplicate": "Duplicated series",
    "frozen": "Frozen quotes",
    "zeros": "Zeros",
    "jump": "Jumps",
    "crossed": "Bid above ask",
}


def findings(dataset: Dataset) -> list[Finding]:
    """In the order of `CHECKS`, which puts first what would distort a result most."""
    found: list[Finding] = []
    for kind, table in dataset.tables.items():
        if kind in ("cds", *ONE_VALUE_KINDS):
            found += duplicated_series(kind, dataset)
            for entity, own in histories(table).items():
                for check in (frozen_quotes, zeros, jumps):
                    found += check(kind, entity, own)
        if kind in ("cds", *ONE_VALUE_KINDS, "holdings"):
            found += [*totals(kind, table), *out_of_scale(kind, table)]
        if kind == "covariates":
            found += crossed_quotes(table)
    return sorted(found, key=lambda finding: list(CHECKS).index(finding.check))
