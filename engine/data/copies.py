"""One series of quotes under two names."""

import numpy as np
import pandas as pd

_COMPARED_DATES, _FEWEST_MOVES, _SAME_SHARE = 100, 4, 0.9


def copies_in(quotes: pd.DataFrame) -> dict[str, str]:
    """Each column that repeats an earlier one, with that one's name."""
    values, copies = quotes.to_numpy(), dict[str, str]()
    for first, original in enumerate(quotes.columns):
        given = np.flatnonzero(values[:, first] > 0)
        moves = given[np.diff(values[given, first], prepend=np.nan) != 0]
        compared = values[moves[:: len(moves) // _COMPARED_DATES + 1]]
        same = (compared == compared[:, [first]]).sum(axis=0)
        alike = (same >= _FEWEST_MOVES) & (same >= _SAME_SHARE * (compared > 0).sum(axis=0))
        for copy in quotes.columns[first + 1 :][alike[first + 1 :]]:
            copies.setdefault(copy, original)
    return copies
