"""Threshold deleveraging as its paper writes it, rewriting the holdings in each round."""

import numpy as np


def threshold(holdings, illiquid, capital, limit, depth):
    """Each bank's loss from the sales, and each price. Holdings and capital are after the shock."""
    holdings, equity, price = holdings.copy(), capital.copy(), np.ones(holdings.shape[1])
    while True:
        share = np.zeros(len(equity))
        for bank, held in enumerate(holdings):
            liquid = held.sum()
            assets = liquid + illiquid[bank]
            if liquid > 0 and (equity[bank] <= 0 or assets / equity[bank] > limit):
                share[bank] = min(1, (assets - 0.95 * limit * equity[bank]) / liquid)
        if not share.any():
            return capital - equity, price
        fall = (1 - 0.5 / price) * (1 - np.exp(-(share @ holdings) / (0.5 * depth)))
        for bank, held in enumerate(holdings):
            equity[bank] -= (1 - share[bank] / 2) * (held @ fall)
            held *= (1 - share[bank]) * (1 - fall)
        price *= 1 - fall
