"""Warnings that any model may owe its reader: a sample too short, and errors without a variance."""

import numpy as np
from scipy.special import betaln, ndtri

from ..data.alignment import PERIOD_NOUN, Frequency
from ..errors import counted
from ..notes import Notes
from .intervals import Floats

_LEVEL, _POWER = 0.05, 0.8
_SIZEABLE = 0.4  # a correlation that a sample must be able to show, for its silence to count
_NO_VARIANCE = 2  # degrees of freedom


def smallest_correlation(observations: float, tests: int = 1) -> float:
    """That so many observations show four times in five, at 5% over all the tests together."""
    if observations <= 3:
        return 1.0
    reach = ndtri(1 - _LEVEL / (2 * max(tests, 1))) + ndtri(_POWER)
    return float(np.tanh(reach / np.sqrt(observations - 3)))


def warn_if_too_short(notes: Notes, dates: int, frequency: Frequency, tests: int = 1) -> None:
    """`tests` is the number of links that are tested, or one for a single parameter."""
    if (smallest := smallest_correlation(dates, tests)) > _SIZEABLE:
        notes.warn(
            f"The sample is too short to find much: {counted(dates, PERIOD_NOUN[frequency])} can "
            f"miss a correlation as high as {smallest:.2f}. Finding no link here does not mean "
            "that there is no contagion."
        )


def tail_degrees(errors: Floats) -> float:
    """Of the centred Student-t that fits these errors best, from 0.5 to 50. For Gaussian fits.

    Exact zeros, which are stale quotes, and missing values do not count.
    """
    from scipy.optimize import minimize

    sizes = np.abs(errors[np.isfinite(errors) & (errors != 0)])
    if not len(sizes):
        return np.inf
    # A thousand quantiles stand for a sample of any size.
    count = min(len(sizes), 1000)
    sizes = np.quantile(sizes, (np.arange(count) + 0.5) / count, method="inverted_cdf")
    squares = (sizes / np.median(sizes)) ** 2

    def loss(logs: Floats) -> float:
        degrees, width = np.exp(logs)
        kernel = (degrees + 1) / 2 * np.log1p(squares / (degrees * width)).mean()
        return float(kernel + np.log(degrees * width) / 2 + betaln(degrees / 2, 0.5))

    bounds = [(np.log(0.5), np.log(50)), (-10, 10)]
    return float(np.exp(minimize(loss, np.log([4.0, 2.0]), bounds=bounds).x[0]))


def warn_of_heavy_tails(notes: Notes, degrees: float, preset: str) -> None:
    if degrees <= _NO_VARIANCE:
        notes.warn(
            f"The errors have {degrees:.2f} degrees of freedom. At two or fewer they have no "
            "variance: a few extreme moves, or many stale quotes, shape the estimate and its "
            f"intervals.{see_monitor(preset)}"
        )


def see_monitor(preset: str) -> str:
    """The end of a warning about something that the monitoring specification guards against."""
    return " Compare with preset=monitor." if preset == "paper" else ""
