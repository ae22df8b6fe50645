"""A scenario's outcome and assumptions in sentences."""

import numpy as np

from ...common.wording import number, sentences
from ...errors import counted, listing
from ...models.cascade.networks import range_of
from ...models.cascade.response import explosive
from ...models.cascade.settings import METHODS as CREDIT_METHODS
from ...models.fire_sales.settings import METHODS as SALE_METHODS
from . import spreads
from .lab import CASCADE, CHANNELS, SALES, Lab

METHODS = {CASCADE: CREDIT_METHODS, SALES: SALE_METHODS}
# At zero these play no part, and would only lengthen the small print.
_SILENT_AT_ZERO = {
    "threshold": "threshold",
    "minimum_ratio": "minimum_ratio",
    "funding": "funding",
    "haircut": "funding",
}


def verdict(lab: Lab) -> str:
    warning = explosive(lab.runs[CASCADE], lab.credit) if CASCADE in lab.runs else ""
    return sentences(warning.partition(" Set ")[0], _outcome(lab), network_range(lab))


def network_range(lab: Lab) -> str:
    if not lab.in_other_networks:
        return ""
    figures = [(lab.sheets.share_lost(one.loss), one.failed.sum()) for one in lab.in_other_networks]
    (low, fewest), (high, most) = range_of(figures)
    losses = dict.fromkeys(f"{number(end)}%" for end in (low, high))
    failures = dict.fromkeys(f"{end:.0f}" for end in (fewest, most))
    return (
        "The links are assumed. In other networks that fit the totals, the loss is "
        f"{' to '.join(losses)}, and failures are {' to '.join(failures)}."
    )


def _outcome(lab: Lab) -> str:
    sheets, outcome = lab.sheets, lab.outcome
    direct, whole = sheets.share_lost(outcome.direct), sheets.share_lost(outcome.loss)
    loss = (
        f"The banks lose {number(whole)}% of their capital: {number(direct)} points by the shock "
        f"itself and {number(whole - direct)} by contagion."
        if whole > 0
        else "Taken together, the banks lose no capital."
    )
    if whole > 0 and not outcome.indirect.any():
        loss = f"The banks lose {number(whole)}% of their capital, all by the shock itself."
    if not outcome.failed.any():
        return f"{loss} No bank fails."
    later = sheets.banks[np.argsort(outcome.failed_in, kind="stable")]
    later = later[(outcome.failed_in == 0).sum() : outcome.failed.sum()]
    failures = f"Failures: {outcome.failed.sum()} of {counted(len(sheets.banks), 'bank')}"
    by_contagion = f"{len(later)} by contagion ({listing(later, 3)})" if len(later) else ""
    return f"{loss} {failures}, {by_contagion or 'none by contagion'}."


def small_print(lab: Lab) -> str:
    """For each chart, since it is exported without the sliders beside it."""
    methods = [
        f"{CHANNELS[m].lower()} by the method “{METHODS[m][lab.method(m)]}”" for m in lab.runs
    ]
    values = [
        f"{one.label.split(',')[0].lower()} {'×' * (', times' in one.label)}{lab.assumed[name]:g}"
        for name, one in lab.offered.items()
        if (lab.moves_spreads or name not in spreads.ASSUMPTIONS)
        and (name not in _SILENT_AT_ZERO or lab.assumed[_SILENT_AT_ZERO[name]])
    ]
    return sentences(f"Assumed: {'; '.join([*methods, *values])}.", *lab.dangers)


def notes(lab: Lab) -> list[str]:
    found = [*lab.hit.notes, *lab.system.notes]
    return found + list(lab.widening.notes) if lab.moves_spreads else found
