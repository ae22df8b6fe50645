"""The demo's last week: one bank gets into trouble, and the banks of its country go with it."""

import numpy as np
import pandas as pd

from .economy import Array

_COUNTRY = "Costara"  # whose largest bank it is
_DAYS = (0.15, 0.45, 0.7, 0.85, 1.0)  # how much of the event has happened by each close
_NEIGHBOURS = 0.3  # their share of it
WIDENING, FALL = 0.7, 0.33  # in logarithms, of its own spread and of its shares


def last_week(cast: pd.DataFrame, days: int) -> Array:
    """Days x banks, from 0 to 1. It draws nothing, so the earlier history is as without it."""
    hit = np.flatnonzero(cast["country"] == _COUNTRY)
    event = np.zeros((days, len(cast)))
    event[-len(_DAYS) :, hit] = np.outer(_DAYS, np.where(hit == hit[0], 1, _NEIGHBOURS))
    return event
