"""Three rules by which banks sell, prices fall and all holders lose.

`holdings` is banks x markets, and has only what can be sold. A bank sells the same share of each
of its holdings, so a round takes a few products with that one matrix, which never changes.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from ....balance.rounds import TIE, Flags, Floats

TARGET = 0.95  # a seller aims this far under the limit, so as not to breach it again at once
FLOOR = 0.5  # of its start, at which buyers stop a price from falling further
_MOST_DEBT_TO_EQUITY = 30
_BLOCK_CELLS = 2**21


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0)


class _Sales:
    def __init__(self, holdings: sparse.csr_array) -> None:
        self.holdings = holdings
        self.fall = np.zeros(holdings.shape[1])  # of each price, as a share
        self.sold = np.zeros(holdings.shape[0])  # the share of its holdings that each bank sold

    def _marks(self) -> Iterator[tuple[Floats, Floats]]:
        """Pairs of the share of each bank's holdings that bore a fall, and that fall by market."""
        yield np.ones(len(self.sold)), self.fall

    def by_market(self) -> sparse.csr_array:
        """The loss of each bank in each market."""
        held, counts = self.holdings, np.diff(self.holdings.indptr)
        lost = np.zeros(held.nnz)
        for bearing, fall in self._marks():
            lost += np.repeat(bearing, counts) * fall[held.indices]
        return sparse.csr_array((held.data * lost, held.indices, held.indptr), shape=held.shape)

    def by_source(self) -> Floats:
        """A market's losses are put down to its sellers in proportion to what they sold."""
        n, markets = self.holdings.shape
        lost, held = self.by_market().tocsc(), self.holdings.tocsc()
        per_unit = _ratio(np.ones(markets), self.sold @ self.holdings)
        found, width = np.zeros((n, n)), max(1, _BLOCK_CELLS // n)
        for block in (slice(first, first + width) for first in range(0, markets, width)):
            found += (lost[:, block].toarray() * per_unit[block]) @ held[:, block].toarray().T
        return np.asarray(found * self.sold)


class Threshold(_Sales):
    """Cont-Schaanning: a bank over the limit sells enough to get under it, again and again."""

    def __init__(
        self,
        holdings: sparse.csr_array,
        capital: Floats,
        size: Floats,
        limit: Floats | float,
        depth: Floats,
    ) -> None:
        super().__init__(holdings)
        self._capital, self._limit, self._depth = capital, limit, depth
        self._rest = size - holdings.sum(axis=1)
        self._rounds: list[tuple[Floats, Floats]] = []

    def step(self, loss: Floats, own: Floats, failed: Flags) -> Floats:
        price, kept = 1 - self.fall, 1 - self.sold
        liquid = kept * (self.holdings @ price)
        assets, capital = liquid + self._rest - (loss - own), self._capital - loss
        over = assets > self._limit * capital * (1 + TIE)
        needed = _ratio(assets - TARGET * self._limit * capital, liquid)
        share = np.where(failed, liquid > 0, np.minimum(over * needed, 1))
        if not share.any():
            return own
        offered = price * ((share * kept) @ self.holdings)
        drop = (price - FLOOR) * -np.expm1(-offered / ((1 - FLOOR) * self._depth))
        bearing = (1 - share / 2) * kept  # what is sold fetches the middle price
        self._rounds.append((bearing, drop))
        self.fall, self.sold = self.fall + drop, self.sold + share * kept
        return np.asarray(own + bearing * (self.holdings @ drop))

    def _marks(self) -> Iterator[tuple[Floats, Floats]]:
        return iter(self._rounds)


class OneRound(_Sales):
    """Greenwood-Landier-Thesmar: banks sell to regain their leverage, and ignore what that costs.

    `holdings` and `size` are those before the shock. `impact` is the fall per unit sold.
    """

    def __init__(
        self,
        holdings: sparse.csr_array,
        capital: Floats,
        size: Floats,
        buffer: Floats,
        impact: Floats,
    ) -> None:
        super().__init__(holdings)
        self._size, self._fatal, self._impact = size, buffer * (1 - TIE), impact
        self._debt_to_equity = np.minimum(size / capital - 1, _MOST_DEBT_TO_EQUITY)

    def step(self, loss: Floats, own: Floats, failed: Flags) -> Floats:
        shock = loss - own
        left = self._size - shock
        sales = np.where(shock >= self._fatal, left, np.minimum(self._debt_to_equity * shock, left))
        self.sold = np.maximum(sales, 0) / self._size
        self.fall = np.minimum(self._impact * (self.sold @ self.holdings), 1)
        return np.asarray(self.holdings @ self.fall)


class AfterRun(_Sales):
    """Banks first sell the share `sold` to pay depositors, which marks down what everyone keeps.

    `later` makes the channel that reacts to that, from the shares kept and the new prices.
    """

    def __init__(
        self,
        holdings: sparse.csr_array,
        sold: Floats,
        impact: Floats,
        later: Callable[[Floats, Floats], "Threshold | OneRound | Equilibrium"],
    ) -> None:
        super().__init__(holdings)
        self._kept = 1 - sold
        self._drop = (1 - FLOOR) * -np.expm1(-impact * (sold @ holdings) / (1 - FLOOR))
        self._loss, self._booked = self._kept * (holdings @ self._drop), np.zeros(len(sold))
        self._later = later(self._kept, 1 - self._drop)

    def step(self, loss: Floats, own: Floats, failed: Flags) -> Floats:
        more = self._later.step(loss + self._loss - self._booked, own - self._booked, failed)
        self._booked = self._loss
        self.sold = 1 - self._kept * (1 - self._later.sold)
        self.fall = 1 - (1 - self._drop) * (1 - self._later.fall)
        return self._loss + more

    def _marks(self) -> Iterator[tuple[Floats, Floats]]:
        yield self._kept, self._drop
        for bearing, fall in self._later._marks():
            yield self._kept * bearing, (1 - self._drop) * fall


class Equilibrium(_Sales):
    """Breuer-Summer-Urošević: prices at which all sell just enough to meet the limit.

    A price falls by `root` × √sales + `linear` × sales. From no sales the rounds rise to the least
    equilibrium, and from sales of everything they come down to the greatest.
    """

    def __init__(
        self,
        holdings: sparse.csr_array,
        capital: Floats,
        size: Floats,
        limit: Floats | float,
        root: Floats,
        linear: Floats,
        from_all: bool = False,
    ) -> None:
        super().__init__(holdings)
        self._capital, self._size, self._limit = capital, size, limit
        self._root, self._linear, self._sell_all = root, linear, from_all
        self._held = holdings.sum(axis=1)

    def step(self, loss: Floats, own: Floats, failed: Flags) -> Floats:
        excess = self._size - loss - self._limit * (self._capital - loss) * (1 + TIE)
        liquid = self._held - own
        everything = failed | self._sell_all | (excess >= liquid)
        self.sold = np.where(everything, self._held > 0, _ratio(np.maximum(excess, 0), liquid))
        self._sell_all = False
        offered = self.sold @ self.holdings
        self.fall = np.minimum(self._root * np.sqrt(offered) + self._linear * offered, 1)
        return np.asarray(self.holdings @ self.fall)
