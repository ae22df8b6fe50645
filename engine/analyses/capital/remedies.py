"""What would help: capital at one bank, capital at a few, and lending against securities."""

from typing import Any

import numpy as np
import pandas as pd

from ...balance.rounds import Flags, Floats, Outcome
from ...memo import memoized
from .books import CLAIMS, SALES
from .stress_test import StressTest

# Cells of the books times rounds, over all the trials of a ranking: a few seconds' work.
_MOST_WORK = 1e9
_WORK_A_BANK = 60  # what a round costs beside its products, in cells
_MOST_STEPS, _TRIMS = 200, 8
_AMPLE = 1e6  # times a bank's size: no loss can move one that has this


def usual_injection(test: StressTest) -> float:
    """A round amount near a quarter of the median bank's capital."""
    return float(f"{np.median(test.sheets.capital) / 4:.1g}")


def injection_of(test: StressTest) -> float:
    return test.scenario.assumptions.get("injection", usual_injection(test))


def _passing_on(test: StressTest) -> Flags:
    """Who costs anyone anything. More capital at any other bank changes no loss."""
    outcome, channels = test.answer
    active = outcome.failed & bool(channels)
    if CLAIMS in channels and test.credit.method == "debtrank":
        active = active | (outcome.loss > 0)
    if SALES in channels:
        sales: Any = channels[SALES]
        active = active | (sales.sold > 0)
    return np.asarray(active)


def losses_avoided(test: StressTest) -> pd.Series:
    """By bank, the most first: the fall in all banks' losses if it alone gets the injection.

    In a system of thousands only the largest are tried, and the others are NaN.
    """
    books, outcome, amount = test.books, test.outcome, injection_of(test)
    n, active = len(outcome.loss), _passing_on(test)
    cells = _WORK_A_BANK * n + 3 * books.sheets.holdings.nnz * (SALES in test.channels)
    if CLAIMS in test.channels and books.claims is not None:
        cells += books.claims.size // (4 if isinstance(books.claims, np.ndarray) else 1)
    most = max(20, int(_MOST_WORK / (cells * (outcome.rounds + 4))))
    by_size = np.argsort(-books.sheets.capital, kind="stable")
    avoided = np.where(active | ~test.modelled, np.nan, 0.0)
    for bank in by_size[active[by_size]][:most]:
        helped = test.run(test.hit, injected=amount * (np.arange(n) == bank))[0]
        avoided[bank] = (outcome.loss - helped.loss).sum()
    avoided[np.abs(avoided) < 1e-9 * np.abs(outcome.loss).sum()] = 0
    ranking = pd.Series(avoided, books.sheets.banks.rename("entity"), name="losses_avoided")
    return ranking.sort_values(ascending=False, kind="stable")


@memoized
def recapitalisation(test: StressTest) -> tuple[Floats, Outcome]:
    """Injections after which no bank that capital can save is in breach or fails, and the outcome.

    It starts from what each needs if all the others stand, which no set can undercut, and adds
    what is then still lacking. With fire sales a smaller set may exist.
    """
    hit, capital = test.hit, test.sheets.capital
    saveable = ~hit.forced & test.modelled
    room = np.fmin(test.headroom, test.buffer * (1 - 1e-6))

    def lacking(injected: Floats, outcome: Outcome) -> Floats:
        return np.where(saveable, outcome.loss - room - injected, 0)

    def after(injected: Floats) -> Outcome:
        return test.run(hit, injected=injected)[0]

    ample = saveable * _AMPLE * np.fmax(test.sheets.size, capital)
    least = injected = np.maximum(lacking(np.zeros(len(capital)), after(ample)), 0)
    for step in range(_MOST_STEPS):
        outcome = after(injected)
        more = lacking(injected, outcome)
        if not (short := more > 1e-10 * capital).any():
            break
        injected = injected + short * more * (1 + step // 20)
    for _ in range(
        _TRIMS
    ):  # one bank's capital may have spared another the loss that it got it for
        for share in (1, 0.5):
            spare = np.maximum(-lacking(injected, outcome), 0)
            less = np.maximum(injected - share * spare, least)
            if (lacking(less, tried := after(less)) <= 1e-10 * capital).all():
                injected, outcome = less, tried
                break
        else:
            break
    return np.where(injected > 1e-10 * capital, injected, 0), outcome


def with_lending(test: StressTest, share: float) -> StressTest:
    return test.changed(assumptions=test.scenario.assumptions | {"lending_at_par": share})
