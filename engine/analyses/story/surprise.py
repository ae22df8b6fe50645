"""How far each series moved beyond its sector, against its own past and against the others."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...common.turbulence import row_medians
from .market import WEEK, Floats, Market, Rows

HISTORY = 260  # steps, usually weeks, from which the bar is set
LOADINGS = 156  # the latest steps, from which loadings and links are taken
SLIDES = {"month": pd.Timedelta(weeks=4), "quarter": pd.Timedelta(weeks=13)}
MAD_TO_SD = 1.4826
_CAPPED = 12  # typical sizes: a series that often jumps has a large usual size, up to a point
_SMALLEST = 1e-4  # of a usual size, where all series move as one
_EVENLY = 0.75  # of the dispersion, below which equal shares of the sector fit clearly better
_HALF_LIFE = 52  # steps, of a series' usual size
_PRIOR_STEPS = 4  # a young series starts from its group's usual size, and from a loading of one
_OUTLIER = 3  # usual sizes, beyond which a past move counts for no more


@dataclass(frozen=True, eq=False)
class Past:
    """The steps before the period, oldest first."""

    edges: Rows  # one more than the steps; the last is the period's start
    step: pd.Timedelta
    sector: Floats  # steps x series: the median move of its group
    beta: Floats  # by series: its usual share of that move
    rests: Floats  # steps x series: the move beyond the sector
    usual: Floats  # edges x series: the usual size of a rest, as known at that edge

    def step_of(self, days: Rows) -> Rows:
        """The period is the step after the last."""
        return self.edges.searchsorted(days) - 1


@dataclass(frozen=True, eq=False)
class Span:
    """Days x series, for every day after the first edge, since its step began or since earlier."""

    since: Rows
    steps: float  # the length of the last one
    moves: Floats
    sector: Floats
    surprise: Floats

    def rests(self, beta: Floats, day: int = -1) -> Floats:
        return np.asarray(self.moves[day] - beta * self.sector[day])


def past_of(market: Market, start: pd.Timestamp, step: pd.Timedelta) -> Past:
    if step > WEEK:  # months differ in length, so each quote is an edge
        edges = np.flatnonzero(market.dates <= start)
    else:
        edges = np.unique(market.rows(pd.date_range(end=start, periods=HISTORY + 1, freq=step)))
        edges = edges[edges >= 0]
    moves = market.changes(edges[:-1], edges[1:])
    sector = market.medians(moves)
    beta = loading(moves[-LOADINGS:], sector[-LOADINGS:], prior=1.0)
    rests = moves - beta * sector
    return Past(edges, step, sector, beta, rests, _usual_sizes(market, rests))


def loading(moves: Floats, factor: Floats, prior: float = 0.0) -> Floats:
    """Each column's slope on its factor, with Huber's weights so that its own jumps do not rule."""
    known = ~np.isnan(moves + factor)
    y, x = np.where(known, moves, 0), np.where(known, factor, 0)
    ridge = _PRIOR_STEPS * np.nan_to_num(row_medians(np.where(known, x**2, np.nan).T, 1)) + 1e-12
    slope, weights = np.full(y.shape[1], prior), np.ones(y.shape)
    for _ in range(3):
        slope = ((weights * x * y).sum(0) + ridge * prior) / ((weights * x * x).sum(0) + ridge)
        errors = np.abs(y - slope * x)
        limit = _OUTLIER * np.nan_to_num(typical_size(np.where(known, errors, np.nan))) + 1e-12
        weights = limit / np.maximum(errors, limit)
    return slope


def typical_size(values: Floats) -> Floats:
    """By column, on the scale of a standard deviation. A stale quote is no evidence of calm."""
    return MAD_TO_SD * row_medians(np.where(values != 0, np.abs(values), np.nan).T, 1)


def _usual_sizes(market: Market, rests: Floats) -> Floats:
    """A slow moving average, net of the turbulence that all shared."""
    typical = typical_size(rests)
    shared = np.fmax(market.medians(typical[None])[0], _SMALLEST)
    typical = np.fmax(typical, shared / 4)  # in a small group, one series is often the median
    sizes = np.abs(rests) / dispersion(market, rests / typical)
    sizes = np.minimum(sizes, _CAPPED * typical) ** 2
    known = ~np.isnan(sizes)
    total, weight = np.zeros((2, len(rests) + 1, rests.shape[1]))
    total[1:], weight[1:] = np.where(known, sizes, 0), known
    total[0], weight[0], decay = _PRIOR_STEPS * shared**2, _PRIOR_STEPS, 0.5 ** (1 / _HALF_LIFE)
    for row in range(1, len(total)):
        total[row] += decay * total[row - 1]
        weight[row] += decay * weight[row - 1]
    return np.asarray(np.fmax(np.sqrt(total / weight), typical / 4))


def dispersion(market: Market, scores: Floats) -> Floats:
    """Of the day's scores, where it is above the usual. Without it a crash names half the banks."""
    return np.asarray(np.fmax(1, MAD_TO_SD * market.medians(np.abs(scores))))


def spans(market: Market, past: Past, length: pd.Timedelta) -> dict[str, Span]:
    """The period and every earlier step are scored alike, so that the past can set the bar."""
    days = np.arange(past.edges[0] + 1, len(market.dates))
    step = past.step_of(days)
    steps = np.where(step == len(past.edges) - 1, length / past.step, 1.0)
    found = {"period": _span(market, past, days, step, steps)}
    for name, reach in SLIDES.items():
        if (back := round((reach - max(length, past.step)) / past.step)) > 0:
            found[name] = _span(market, past, days, step - back, steps + back)
    return found


def _span(market: Market, past: Past, days: Rows, edge: Rows, steps: Floats) -> Span:
    since = np.where(edge >= 0, past.edges[np.maximum(edge, 0)], -1)
    moves = market.changes(since, days)
    # A series that has stopped is set against the sector of its own last day.
    own_day = np.maximum(market.quoted_on[days] - days[0], 0)
    sector = np.take_along_axis(market.medians(moves), own_day, axis=0)
    usual = past.usual[np.maximum(edge, 0)] * np.sqrt(steps)[:, None]
    scores = (moves - past.beta * sector) / usual
    # A crash may hit all by the same amount, whatever their usual share. None then stands out.
    evenly = (moves - sector) / usual
    wide, even = dispersion(market, scores), dispersion(market, evenly)
    surprise = np.where(even < _EVENLY * wide, evenly / even, scores / wide)
    return Span(since, float(steps[-1]), moves, sector, surprise)
