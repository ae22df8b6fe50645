"""The table of the largest holdings."""

import numpy as np
import pandas as pd

from ....networks.overlap import Overlap

OTHER_SECURITIES = "All others"
_MOST_SECURITIES = 40  # that the table `holdings` names at each report


def largest_holdings(
    overlap: Overlap, names: pd.Index, securities: pd.Index, period: str
) -> pd.DataFrame:
    """Portfolio shares of the securities that weigh most in the average portfolio."""
    present = ~np.isnan(overlap.r_squared)
    held = overlap.holdings[np.flatnonzero(present)]
    gross = abs(held)
    sizes = gross.sum(axis=1)
    weight = (1 / sizes) @ gross
    order = np.argsort(-weight, kind="stable")[: np.count_nonzero(weight)]
    top = order[:_MOST_SECURITIES]
    amounts, labels = held[:, top].toarray(), list(securities[top])
    if len(top) < len(order):
        rest = held[:, np.sort(order[len(top) :])].sum(axis=1)
        amounts, labels = np.column_stack([amounts, rest]), [*labels, OTHER_SECURITIES]
    columns, rows = np.nonzero(amounts.T)
    return pd.DataFrame(
        {
            "period": period,
            "entity": names[present][rows],
            "security": pd.Index(labels)[columns],
            "share": amounts[rows, columns] / sizes[rows],
        }
    )
