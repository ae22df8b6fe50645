"""Connectedness: rolling windows against the Python peer, and its verdicts under hard nulls."""

import sys

import numpy as np

from contagion_monitor.engine.common.tables import discoveries
from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.models.connectedness.kernel.chance import (
    Unlinked,
    granger,
    link_p_values,
)
from contagion_monitor.engine.models.connectedness.kernel.history import members_at, shares_at
from contagion_monitor.engine.models.connectedness.kernel.shares import total, variance_shares
from contagion_monitor.engine.models.connectedness.kernel.var import Specification, fit_var
from tests.engine.models.connectedness.twins import peer_shares, published

from .hard_nulls import CONDITIONS, Ingredients, loadings, moves, stale
from .harness import REAL_DATA, measure, report

WINDOW, HORIZON = 200, 10
SAMPLES, BANKS, DAYS, DRAWS = 200, 12, 500, 99
LEAD = 0.3  # of the planted link


def rolling_against_the_peer(name: str, y: np.ndarray, lags: int) -> None:
    ends, specification = np.arange(WINDOW - 1, len(y)), Specification(lags=lags, horizon=HORIZON)
    windows = [y[end - WINDOW + 1 : end + 1] for end in ends]
    peer_shares(windows[0], lags, HORIZON)  # its imports are not its time
    ours = measure(
        lambda: total(shares_at(y, ends, WINDOW, members_at(y, ends, WINDOW), specification)), 5
    )
    peer = measure(lambda: total(np.array([peer_shares(part, lags, HORIZON) for part in windows])))
    stable = np.isfinite(ours.value)
    difference = np.abs(ours.value - peer.value)[stable].max()
    assert difference < 1e-5 and stable.mean() > 0.99
    work = f"Rolling connectedness, {name}, {len(ends):,} windows"
    report(work, ours, "30×", "diebold-yilmaz", peer, f"totals within {difference:.0e}")


def verdicts(y: np.ndarray, random: np.random.Generator) -> tuple[bool, np.ndarray, np.ndarray]:
    """Whether the total is above its floor, and which links and Granger links are marked."""
    specification, unlinked = Specification(), Unlinked.of(y, 1)
    samples = [y, *(unlinked.draw(random) for _ in range(DRAWS))]
    shares = np.array(
        [variance_shares(fit_var(one, specification), specification) for one in samples]
    )
    above = (total(shares) >= total(shares[0])).mean() <= 0.05
    return (
        above,
        discoveries(link_p_values(shares[0], shares[1:])),
        discoveries(granger(y, 24, fresh_only=True)[2]),
    )


def false_alarms(name: str, kind: Ingredients) -> None:
    alarms, found = np.zeros(3, int), np.zeros(2, int)
    for number in range(SAMPLES):
        random = np.random.default_rng(number)
        y = moves(DAYS, loadings(BANKS, random), kind, random)
        alarms += [np.any(verdict) for verdict in verdicts(stale(y, kind, random), random)]
        if number % 4 == 0:
            y[1:, 2] += LEAD * y[:-1, 0]
            found += [marked[2, 0] for marked in verdicts(stale(y, kind, random), random)[1:]]
    # A factor is shared movement, which is what connectedness measures.
    judged = alarms[2:] if kind.factor else alarms
    assert (judged <= 0.1 * SAMPLES).all()
    report(
        f"connectedness without contagion, {name}, {SAMPLES} samples",
        "total above its floor in {}, any link in {}, any Granger link in {}".format(*alarms),
        "5% each, without a factor",
        agreement="a planted lead is a link in {}, and a Granger link in {}, ".format(*found)
        + f"of {SAMPLES // 4}",
    )


if __name__ == "__main__":
    if sys.argv[1:] != ["nulls"]:
        volatilities = published(REAL_DATA / "connectedness" / "dy2012.csv").to_numpy()
        rolling_against_the_peer("dy2012 with 4 lags", volatilities, 4)
        prices = read(REAL_DATA / "us-financials.xlsx").wide("prices").loc[:"2008-09-12"]
        rolling_against_the_peer("20 US firms with 1 lag", np.diff(np.log(prices), axis=0), 1)
    if sys.argv[1:] != ["speed"]:
        for condition in CONDITIONS.items():
            false_alarms(*condition)
