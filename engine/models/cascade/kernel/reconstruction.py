"""Matrices of claims with given row sums (lending) and column sums (borrowing), and no diagonal.

The totals must balance, and no bank's two together may exceed the system's.
"""

import numpy as np

from ....balance.rounds import Floats

_EXACT = 1e-12  # of each total
_MOST_SCALINGS = 200_000


def max_entropy(lending: Floats, borrowing: Floats) -> Floats:
    """Scale the rows and columns of a matrix of ones. Entry (i, j) stays rowᵢ × columnⱼ."""
    hub = int(np.argmax(lending + borrowing))
    if lending[hub] + borrowing[hub] >= lending.sum() * (1 - _EXACT):
        # Only a star fits, which scaling would approach for ever.
        claims = np.zeros((len(lending),) * 2)
        claims[hub], claims[:, hub] = borrowing, lending
    else:
        columns = np.ones(len(lending))
        for _ in range(_MOST_SCALINGS):
            rows = lending / (columns.sum() - columns)
            columns = borrowing / (rows.sum() - rows)
            if (np.abs(rows * (columns.sum() - columns) - lending) <= _EXACT * lending).all():
                break
        claims = np.outer(rows, columns)
    np.fill_diagonal(claims, 0)
    return claims


def min_density(lending: Floats, borrowing: Floats, rng: np.random.Generator) -> Floats:
    """Draw a pair, load it with all that one side has left, and repeat."""
    to_lend, to_borrow = lending.copy(), borrowing.copy()
    claims = np.zeros((len(lending),) * 2)
    while to_lend.any() and to_borrow.any():
        lenders, borrowers = np.flatnonzero(to_lend), np.flatnonzero(to_borrow)
        if len(lenders) == len(borrowers) == 1 and lenders[0] == borrowers[0]:
            _route_through(claims, lenders[0], min(to_lend.sum(), to_borrow.sum()))
            break
        i, j = draw_pair(to_lend, to_borrow, rng)
        claims[i, j] = min(to_lend[i], to_borrow[j])
        for left, whole, bank in ((to_lend, lending, i), (to_borrow, borrowing, j)):
            left[bank] -= claims[i, j]
            left[bank] *= left[bank] > _EXACT * whole[bank]
    return claims


def draw_pair(a: Floats, b: Floats, rng: np.random.Generator) -> tuple[int, int]:
    """Two different banks, with odds max(aᵢ/bⱼ, bⱼ/aᵢ) among those with something left.

    The sum of the two ratios can be drawn one side at a time, without a table of all pairs, and
    is at most twice their maximum. So draw from the sum, and reject the excess.
    """
    over_a, over_b = (np.divide(1, x, out=np.zeros(len(x)), where=x > 0) for x in (a, b))
    lenders = np.concatenate([a * _sum_of_others(over_b), over_a * _sum_of_others(b)]).cumsum()
    while True:
        first, second, keep = rng.random(3)
        term, i = divmod(int(lenders.searchsorted(first * lenders[-1], "right")), len(a))
        odds = (b if term else over_b).copy()
        odds[i] = 0
        odds = odds.cumsum()
        j = int(odds.searchsorted(second * odds[-1], "right"))
        ratio = a[i] / b[j]
        if keep * (ratio + 1 / ratio) <= max(ratio, 1 / ratio):
            return i, j


def _sum_of_others(values: Floats) -> Floats:
    """Summed afresh for the largest, which may dwarf the rest."""
    others, largest = values.sum() - values, values.argmax()
    others[largest] = values[:largest].sum() + values[largest + 1 :].sum()
    return np.asarray(others)


def _route_through(claims: Floats, bank: int, amount: float) -> None:
    """A bank left to lend to itself steps into the middle of others' loans, the largest first."""
    others = claims.copy()
    others[bank], others[:, bank] = 0, 0
    while amount > 0 and others.any():
        i, j = np.unravel_index(others.argmax(), others.shape)
        moved = min(amount, others[i, j])
        claims[i, j] -= moved
        claims[i, bank] += moved
        claims[bank, j] += moved
        others[i, j], amount = 0, amount - moved


def missed(claims: Floats, lending: Floats, borrowing: Floats) -> Floats:
    """How far each bank is from either of its totals, as a share of the two together."""
    gaps = np.abs(claims.sum(axis=1) - lending) + np.abs(claims.sum(axis=0) - borrowing)
    return np.asarray(gaps / (lending + borrowing + 1e-6 * lending.sum()))
