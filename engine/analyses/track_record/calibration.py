"""Were the chances calibrated, and did the ranges hold?

Banks move together and turbulence lasts, so every interval redraws blocks of whole months.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtrit

from .inference import Floats

OUTLOOK, USUAL, PLAIN = "outlook", "usual_chance", "last_year"
FORECASTERS = {
    OUTLOOK: "The outlook",
    USUAL: "Each bank's usual chance",
    PLAIN: "Last year's volatility",
}
SKILL_COLUMNS = [
    *("variable", "forecaster", "months", "forecasts", "hits", "chance", "happened"),
    *("skill", "lower", "upper", "lead", "lead_lower", "lead_upper", "auc"),
]
CALIBRATION_COLUMNS = ["variable", "band", "forecasts", "chance", "happened", "lower", "upper"]
RANGE_COLUMNS = ["variable", "forecaster", "forecasts", "held", "lower", "upper", "below", "above"]
_CHANCES = {OUTLOOK: "chance", USUAL: "usual_chance", PLAIN: "plain_chance"}
_BOUNDS = {OUTLOOK: ("q05", "q95"), PLAIN: ("plain_q05", "plain_q95")}
_BANDS = [0, 1, 2, 5, 10, 20, 40, 100]
_BLOCK, _FEWEST_BLOCKS, _DRAWS = 6, 4, 999


def month_weights(months: int) -> Floats:
    """Draws x months: how often each is drawn, in circular blocks. The first row is all ones.

    With too few blocks to tell, the others are NaN.
    """
    weights = np.full((1 + _DRAWS, months), np.nan)
    if months >= _BLOCK * _FEWEST_BLOCKS:
        starts = np.random.default_rng(0).integers(months, size=(len(weights), months // _BLOCK))
        drawn = (starts[..., None] + np.arange(_BLOCK)).reshape(len(weights), -1) % months
        weights[:] = [np.bincount(row, minlength=months) for row in drawn]
    weights[0] = 1
    return weights


def with_interval(drawn: Floats, months: int) -> tuple[float, float, float]:
    """The estimate, which comes first, and the 90% interval of the draws that have a value."""
    others = drawn[1:][~np.isnan(drawn[1:])]
    # Plain percentiles are too narrow for few blocks, by Student's correction.
    blocks = max(months // _BLOCK, _FEWEST_BLOCKS)
    tail = ndtr(stdtrit(blocks - 1, 0.05) * np.sqrt(blocks / (blocks - 1)))
    lower, upper = np.quantile(others, [tail, 1 - tail]) if len(others) else (np.nan, np.nan)
    return float(drawn[0]), float(lower), float(upper)


def ratio(top: Floats, bottom: Floats) -> Floats:
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan))


def area_under_curve(score: pd.Series, hit: pd.Series) -> float:
    """The chance that a case that was hit had the higher score than one that was not."""
    hits, misses = int(hit.sum()), int((~hit).sum())
    ahead = score.rank()[hit].sum() - hits * (hits + 1) / 2
    return float(ahead / (hits * misses)) if hits and misses else np.nan


class _Months:
    """One variable's forecasts, and their means in each draw of months."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows, self.hit = rows, rows["hit"].astype(bool)
        self._month, months = pd.factorize(rows["month"], sort=True)
        self._weights = month_weights(len(months))
        self.interval = partial(with_interval, months=len(months))

    def mean(self, values: pd.Series, among: pd.Series | None = None) -> Floats:
        counted = np.ones(len(values)) if among is None else among.to_numpy(float)
        top, bottom = (
            self._weights @ np.bincount(self._month, side)
            for side in (values.to_numpy(float) * counted, counted)
        )
        return ratio(top, bottom)


def _by_variable(forecasts: pd.DataFrame) -> Iterator[tuple[str, _Months]]:
    complete = forecasts.dropna(subset=list(_CHANCES.values()))
    for variable, rows in complete.groupby("variable", sort=False):
        yield str(variable), _Months(rows)


def skill_table(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Skill is 1 less the Brier score over that of the record's own frequency, which no one knew.

    `lead` is the outlook's skill less this forecaster's.
    """
    found = []
    for variable, months in _by_variable(forecasts):
        rows, hit = months.rows, months.hit
        frequency, skills = months.mean(hit), {}
        for name, column in _CHANCES.items():
            brier = months.mean((rows[column] / 100 - hit) ** 2)
            skills[name] = 1 - ratio(brier, frequency * (1 - frequency))
            lead = skills[OUTLOOK] - skills[name] if name != OUTLOOK else brier * np.nan
            counts = rows["month"].nunique(), len(rows), int(hit.sum())
            means = rows[column].mean(), 100 * frequency[0]
            figures = *months.interval(skills[name]), *months.interval(lead)
            auc = area_under_curve(rows[column], hit)
            found.append((variable, name, *counts, *means, *figures, auc))
    return pd.DataFrame(found, columns=SKILL_COLUMNS)


def calibration_table(forecasts: pd.DataFrame) -> pd.DataFrame:
    """For each band of chances, how often it happened, in percent."""
    found = []
    for variable, months in _by_variable(forecasts):
        chance = months.rows["chance"]
        band = pd.Series(np.digitize(chance, _BANDS[1:-1]), chance.index)
        for place in sorted(set(band)):
            among, words = band == place, f"{_BANDS[place]} to {_BANDS[place + 1]}%"
            happened = months.interval(100 * months.mean(months.hit, among))
            found.append((variable, words, int(among.sum()), chance[among].mean(), *happened))
    return pd.DataFrame(found, columns=CALIBRATION_COLUMNS)


def range_table(forecasts: pd.DataFrame) -> pd.DataFrame:
    """How often the change at the month's end lay in the 90% range, in percent."""
    found = []
    for variable, months in _by_variable(forecasts):
        rows = months.rows
        for name, (low, high) in _BOUNDS.items():
            below, above = rows["change"] < rows[low], rows["change"] > rows[high]
            held = months.interval(100 * months.mean(~below & ~above))
            found.append((variable, name, len(rows), *held, 100 * below.mean(), 100 * above.mean()))
    return pd.DataFrame(found, columns=RANGE_COLUMNS)
