"""Each bank's recent volatility, in which its moves can be measured."""

import numpy as np
import pandas as pd

from ..data.alignment import PERIODS_A_YEAR
from ..data.sample import Sample

FEWEST_MOVES = 10
_SHORTEST_HALF_LIFE = 12  # moves, where a month has fewer


def trailing_volatility(sample: Sample) -> pd.DataFrame:
    """The root mean square of earlier moves, with a half-life of a month; dates x entities.

    Repeated quotes do not count: after a stale spell any move would look enormous.
    """
    moves = sample.history(sample.dependent)
    half_life = max(PERIODS_A_YEAR[sample.frequency] / 12, _SHORTEST_HALF_LIFE)
    squares = moves.where(moves != 0) ** 2
    variance = squares.ewm(halflife=half_life, min_periods=FEWEST_MOVES, ignore_na=True).mean()
    return pd.DataFrame(np.sqrt(variance.shift().loc[sample.dates]))
