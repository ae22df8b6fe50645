"""The data as the estimators see it: standardised, beside its lag, with its cross products."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

SHORTEST_OVERLAP = 8  # periods that two banks must share for a link between them


class Panel:
    """From T + 1 rows of N series, NaN where missing. The first row serves only as a lag.

    An equation counts in a period if the bank has a value and its own lag. A bank without a value
    sends nothing into the next period. With `whole_rows`, a period counts for all banks or none.
    Banks with the same periods form a group, which shares its cross products.
    """

    def __init__(self, values: Floats, whole_rows: bool = False) -> None:
        self.mean, self.scale = np.nanmean(values, 0), np.nanstd(values, 0)
        self.present = ~np.isnan(values)
        self.standardised = np.where(self.present, (values - self.mean) / self.scale, 0.0)
        self.used = self.present[1:] & self.present[:-1]
        if whole_rows:
            self.used &= self.used.all(1, keepdims=True)
        self.y, self.x = self.standardised[1:] * self.used, self.standardised[:-1]
        self.periods, self.n = self.y.shape
        self.counts = self.used.sum(0)

        members: dict[bytes, list[int]] = {}
        for bank in range(self.n):
            members.setdefault(self.used[:, bank].tobytes(), []).append(bank)
        self.groups = [np.array(banks) for banks in members.values()]
        self.group_of = np.empty(self.n, int)
        for group, banks in enumerate(self.groups):
            self.group_of[banks] = group
        self.membership = np.eye(len(self.groups))[self.group_of]  # N x G
        self.group_used = self.used[:, [banks[0] for banks in self.groups]].astype(float)  # T x G

        self.yy, self.yx = self.y.T @ self.y, self.y.T @ self.x
        self.xx = np.stack([(self.x.T * used) @ self.x for used in self.group_used.T])

    @property
    def log_jacobian(self) -> float:
        """Added to a log-likelihood of the standardised series, it gives that of the data."""
        return -float(self.counts @ np.log(self.scale))

    @cached_property
    def overlapping(self) -> Flags:
        """N x N: whether the sender has a lag in enough of the receiver's periods."""
        shared = self.group_used.T @ self.present[:-1]
        return np.asarray(shared >= SHORTEST_OVERLAP)[self.group_of]

    @cached_property
    def estimable(self) -> Flags:
        """N x N: the overlapping links, less any whose sender only repeats other senders."""
        links = np.zeros((self.n, self.n), bool)
        for banks, xx in zip(self.groups, self.xx, strict=True):
            senders = np.flatnonzero(self.overlapping[banks[0]])
            _, order, rank, _ = lapack.dpstrf(xx[np.ix_(senders, senders)], tol=1e-8 * xx.max())
            links[np.ix_(banks, senders[order[:rank] - 1])] = True
        return links

    @cached_property
    def whiteners(self) -> Floats:
        """G x N x N: the inverse square root of each group's x'x, over its estimable senders."""
        roots = np.zeros_like(self.xx)
        for group, banks in enumerate(self.groups):
            block = np.ix_(*[np.flatnonzero(self.estimable[banks[0]])] * 2)
            values, vectors = np.linalg.eigh(self.xx[group][block])
            roots[group][block] = (vectors / np.sqrt(values)) @ vectors.T
        return roots

    def by_group(self, rows: Floats, matrices: Floats) -> Floats:
        """Each bank's row times its group's matrix."""
        if len(self.groups) == 1:
            return np.asarray(rows @ matrices[0])
        product = np.empty_like(rows)
        for banks, matrix in zip(self.groups, matrices, strict=True):
            product[banks] = rows[banks] @ matrix
        return product

    def regress(self, target_x: Floats) -> Floats:
        """Least-squares coefficients on the lags, from the N x N cross products with them."""
        return self.by_group(self.by_group(target_x, self.whiteners), self.whiteners)

    def residuals(self, contagion: Floats) -> Floats:
        return np.asarray(self.y - (self.x @ contagion.T) * self.used)
