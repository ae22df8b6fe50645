"""Three rules by which a borrower's trouble becomes its lenders' loss.

Entry (i, j) of `claims` is what i lent to j. Losses are a vector over banks, or a matrix with a
column for each scenario; the vectors that describe the banks then come as one column.
"""

from contextlib import suppress
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackError, eigs

from ....balance.rounds import TIE, Flags, Floats, Outcome

_SPARSE_BELOW = 0.05  # share of pairs with a claim, under which a sparse product is faster
_PATIENCE = 80  # rounds of DebtRank before the rest is solved for
_ALL_EIGENVALUES = 1000  # banks; for more, finding them all takes too long
Claims: TypeAlias = Floats | sparse.csr_array


def dense(claims: Claims) -> Floats:
    return claims if isinstance(claims, np.ndarray) else np.asarray(claims.toarray())


def compact(claims: Claims) -> Claims:
    """In the form in which a product is faster."""
    if not isinstance(claims, np.ndarray) or len(claims) <= 100:
        return claims
    few = np.count_nonzero(claims) < _SPARSE_BELOW * claims.size
    return sparse.csr_array(claims) if few else claims


class _OnClaims:
    """Each round sets the share of every borrower's debts that its lenders write off."""

    def __init__(self, exposure: Claims) -> None:
        self.exposure = exposure
        self.share: Floats = np.zeros(exposure.shape[0])
        self._operator = compact(exposure)

    def _written_off(self, share: Floats) -> Floats:
        self.share = share
        return np.asarray(self._operator @ share)

    def by_source(self) -> Floats:
        return dense(self.exposure) * self.share


class Defaults(_OnClaims):
    """Furfine: `exposure` (i, j) is what i loses when j fails, and nothing is lost before."""

    def step(self, loss: Floats, own: Floats, failed: Flags) -> Floats:
        if np.array_equal(failed, self.share):
            return own
        return self._written_off(failed.astype(float))

    def in_turn(self, capital: Floats, buffer: Floats) -> Outcome:
        """As `spread`, with bank j alone made to fail in column j.

        Few banks fail in a round, and most scenarios end at once. So each round adds up only the
        debts of those that have just failed, in the scenarios that are still going.
        """
        n, fatal, debts = len(capital), buffer * (1 - TIE), dense(self.exposure).T.copy()
        lost, failed_in = debts.copy(), np.full((n, n), np.nan)  # a row for each scenario
        np.fill_diagonal(failed_in, 0)
        going, rounds = np.arange(n), 0
        while len(going):
            rounds += 1
            reached = lost[going] >= fatal if rounds > 1 else lost >= fatal
            rows, banks = np.divmod(np.flatnonzero(reached), n)
            new = np.isnan(failed_in[going[rows], banks])
            rows, banks = rows[new], banks[new]
            failed_in[going[rows], banks] = rounds
            still, starts = np.unique(rows, return_index=True)
            going, cells = going[still], (np.ones(len(rows)), banks, np.append(starts, len(rows)))
            lost[going] += sparse.csr_array(cells, shape=(len(going), n)) @ debts
        return Outcome(np.diag(capital), [lost.T], failed_in.T, rounds)


class Clearing(_OnClaims):
    """Eisenberg-Noe and Rogers-Veraart, down from full payment, which finds the greatest solution.

    A bank that cannot pay all its debts pays `recovery` times all that it has, to all alike.
    `withheld` is the share that a bank does not pay in any case.
    """

    def __init__(
        self, claims: Claims, capital: Floats, size: Floats, recovery: float, withheld: Floats
    ) -> None:
        super().__init__(claims)
        self._solvent_up_to, self._size, self._withheld = capital * (1 + TIE), size, withheld
        debts = size - capital
        self._paid_per_asset = np.divide(recovery, debts, out=np.zeros_like(debts), where=debts > 0)

    def step(self, loss: Floats, own: Floats, failed: Flags) -> Floats:
        unpaid = 1 - self._paid_per_asset * np.maximum(self._size - loss, 0)
        return self._written_off(np.maximum(unpaid * (loss > self._solvent_up_to), self._withheld))


class DebtRank(_OnClaims):
    """Claims lose value in step with the borrower's buffer: the least h = min(1, h⁰ + Wh)."""

    def __init__(self, exposure: Claims, buffer: Floats) -> None:
        super().__init__(exposure)
        self._buffer, self._rounds = buffer, 0

    def step(self, loss: Floats, own: Floats, failed: Flags) -> Floats:
        distress = np.clip(loss / self._buffer, failed, 1)
        self._rounds += 1
        if self._rounds % _PATIENCE == 0:  # near a spectral radius of 1 the rounds hardly shrink
            weights = dense(self.exposure) / self._buffer.reshape(-1, 1)
            cases = (distress, self.share, np.where(failed, 1, (loss - own) / self._buffer))
            for now, before, start in zip(*(np.atleast_2d(c.T) for c in cases), strict=True):
                reached_all = ((now > 0) == (before > 0)).all()
                if reached_all and (now - before).max() > 1e-13 * now.max() and start.min() >= 0:
                    now[:] = _limit(weights, start, now)
        return self._written_off(distress)


def _limit(weights: Floats, start: Floats, distress: Floats) -> Floats:
    """Among the banks that distress has reached there is one solution. Find it from above.

    Fix at 1 those taken to be there, solve for the rest, and free whoever turns out lower.
    """
    reached = distress > 0
    for free in (reached & (distress < 1), np.zeros_like(reached)):  # a good guess, or a safe one
        for _ in range(len(start) + 1):
            found = (reached & ~free).astype(float)
            system = np.eye(free.sum()) - weights[free][:, free]
            try:
                found[free] = np.linalg.solve(system, (start + weights @ found)[free])
            except np.linalg.LinAlgError:
                break
            if (found < 0).any():
                break
            lower = reached & (start + weights @ np.minimum(found, 1) < 1)
            if (lower == free).all() and found.max() <= 1:
                return found
            free = lower
    return distress


class DebtRankOnce(_OnClaims):
    """The original rule: a bank passes on the distress that it first has, and none after that."""

    def __init__(self, exposure: Claims, buffer: Floats) -> None:
        super().__init__(np.minimum(dense(exposure), buffer.reshape(-1, 1)))
        self._buffer = buffer
        self.share = np.zeros(buffer.shape)

    def step(self, loss: Floats, own: Floats, failed: Flags) -> Floats:
        distress = np.clip(loss / self._buffer, failed, 1)
        return self._written_off(np.where(self.share > 0, self.share, distress))


def spectral_radius(weights: Floats) -> float:
    if (n := len(weights)) > _ALL_EIGENVALUES:
        with suppress(ArpackError):  # no weight is negative, so the rightmost is the largest
            largest = eigs(compact(weights), 1, which="LR", v0=np.ones(n), tol=1e-8, maxiter=200)
            return float(abs(largest[0][0]))
    return float(np.abs(np.linalg.eigvals(weights)).max())
