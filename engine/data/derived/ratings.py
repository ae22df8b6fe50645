"""Dummies from `rating`, a number that is 1 for AAA and rises by one a notch."""

import pandas as pd

from .declaration import Inputs

# The first and the last notch of each letter grade.
GRADES = {
    "rating_aaa": (1, 1),
    "rating_aa": (2, 4),
    "rating_a": (5, 7),
    "rating_bbb": (8, 10),
    "rating_speculative": (11, float("inf")),
}


def in_grade(grade: str, sample: Inputs) -> pd.DataFrame:
    notch = sample.history("rating").round()
    best, worst = GRADES[grade]
    return ((notch >= best) & (notch <= worst)).astype(float).where(notch.notna())


def rating_move(direction: int, sample: Inputs) -> pd.DataFrame:
    """One in a period with a downgrade (direction 1) or an upgrade (-1)."""
    change = sample.history("rating:diff")
    return (direction * change > 0).astype(float).where(change.notna())
