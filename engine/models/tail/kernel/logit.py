"""A logit with errors clustered by date, and Firth's correction where events are too few."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh
from scipy.special import expit, log_expit, logit

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

EVENTS_A_COEFFICIENT = 10  # below this, maximum likelihood overstates effects
_TOLERANCE = 1e-8
# Newton's method needs about ten steps to a maximum. Under separation it never slows down.
_MOST_PLAIN_STEPS = 25
_MOST_FIRTH_STEPS = 300
_COLLINEAR = 1e-9
_HIGHEST_LEVERAGE = 0.75  # a date's sum over many coefficients can pass one


@dataclass(frozen=True)
class Logit:
    coefficients: Floats  # zero for a column that was left out
    estimable: Flags  # False for a column that never varies, or that others reproduce
    covariance: Floats
    probabilities: Floats
    loglik: float
    firth: bool
    separated: bool

    @property
    def estimates(self) -> Floats:
        return np.where(self.estimable, self.coefficients, np.nan)

    @property
    def std_errors(self) -> Floats:
        return np.where(self.estimable, np.sqrt(np.abs(np.diag(self.covariance))), np.nan)


def fit_logit(
    design: Floats, events: Floats, clusters: NDArray[np.intp], jackknife: bool = False
) -> Logit | None:
    """None if no estimate is found. The first column is the constant; `clusters` is sorted."""
    columns, estimable, to_given = _standardised(design)
    n, k = columns.shape
    rarer = min(events.sum(), n - events.sum())
    if n <= k or not rarer or clusters[0] == clusters[-1]:
        return None
    found = _maximise(columns, events, firth=False)
    separated = found is None
    firth = separated or rarer < EVENTS_A_COEFFICIENT * k
    if firth:
        found = _maximise(columns, events, firth=True)
    if found is None:
        return None
    covariance = _clustered(columns, events, found, clusters, firth, jackknife)
    if firth:
        found[0] += _calibrating_shift(columns @ found, events)
    index = columns @ found
    return Logit(
        coefficients=to_given @ found,
        estimable=estimable,
        covariance=to_given @ covariance @ to_given.T,
        probabilities=expit(index),
        loglik=_loglik(index, events),
        firth=bool(firth),
        separated=separated,
    )


def _standardised(design: Floats) -> tuple[Floats, Flags, Floats]:
    """Independent, scaled columns; which are identified; and the map back to given coefficients."""
    mean, spread = design.mean(axis=0), design.std(axis=0)
    varying = np.flatnonzero(spread > 1e-10 * np.abs(mean))
    scaled = (design[:, varying] - mean[varying]) / spread[varying]
    correlation = scaled.T @ scaled / len(design)
    sizes, directions = np.linalg.eigh(correlation)
    estimable = np.zeros(design.shape[1], bool)
    estimable[0] = True
    estimable[varying] = np.abs(directions[:, sizes < _COLLINEAR]).sum(axis=1) < 1e-4

    independent = np.zeros(len(varying), bool)
    for column in range(len(varying)):
        if (left := correlation[column, column]) > _COLLINEAR:
            independent[column] = True
            correlation -= np.outer(correlation[:, column], correlation[column]) / left
    kept = varying[independent]
    to_given = np.zeros((design.shape[1], len(kept) + 1))
    to_given[0] = np.append(1, -mean[kept] / spread[kept])
    to_given[kept, np.arange(1, len(kept) + 1)] = 1 / spread[kept]
    return np.column_stack([np.ones(len(design)), scaled[:, independent]]), estimable, to_given


def _loglik(index: Floats, events: Floats) -> float:
    return float(log_expit((2 * events - 1) * index).sum())


def _information(columns: Floats, weights: Floats) -> Floats:
    weighted = columns * np.sqrt(weights)[:, None]
    return weighted.T @ weighted


@dataclass(frozen=True)
class _Point:
    objective: float
    residuals: Floats  # whose products with the columns are the scores
    weights: Floats  # of the curvature
    information: Floats


def _evaluate(columns: Floats, events: Floats, coefficients: Floats, firth: bool) -> _Point | None:
    index = columns @ coefficients
    p = expit(index)
    weights = p * expit(-index)
    information = _information(columns, weights)
    try:
        root = np.linalg.cholesky(information)
    except np.linalg.LinAlgError:
        return None
    if not firth:
        return _Point(_loglik(index, events), events - p, weights, information)
    whitened = columns @ np.linalg.inv(root).T
    leverage = weights * np.einsum("ij,ij->i", whitened, whitened)
    return _Point(
        _loglik(index, events) + np.log(np.diag(root)).sum(),
        events - p + leverage * (0.5 - p),
        weights * (1 + leverage),
        information,
    )


def _maximise(columns: Floats, events: Floats, firth: bool) -> Floats | None:
    coefficients = np.zeros(columns.shape[1])
    coefficients[0] = logit(events.mean())
    here = _evaluate(columns, events, coefficients, firth)
    for _ in range(_MOST_FIRTH_STEPS if firth else _MOST_PLAIN_STEPS):
        if here is None:
            return None
        curvature = _information(columns, here.weights) if firth else here.information
        try:
            step = np.linalg.solve(curvature, columns.T @ here.residuals)
        except np.linalg.LinAlgError:  # separation can leave it singular by rounding alone
            return None
        if np.abs(step).max() < _TOLERANCE:
            # Probabilities that round to 0 or 1 also stop the steps, but leave no information.
            flat = np.linalg.eigvalsh(here.information)[0] < _TOLERANCE
            return None if flat else coefficients + step
        floor = here.objective - 1e-10 * (1 + abs(here.objective))
        for _ in range(30):
            here = _evaluate(columns, events, coefficients + step, firth)
            if here and here.objective >= floor:
                break
            step /= 2
        else:
            return None
        coefficients += step
    return None


def _clustered(
    columns: Floats,
    events: Floats,
    coefficients: Floats,
    clusters: NDArray[np.intp],
    firth: bool,
    jackknife: bool,
) -> Floats:
    point = _evaluate(columns, events, coefficients, firth)
    assert point is not None
    firsts = np.flatnonzero(np.diff(clusters, prepend=-1))
    scores = np.add.reduceat(columns * point.residuals[:, None], firsts)
    if jackknife:
        # A date with many banks in the tail pulls the fit towards itself, and hides its error.
        whitened = columns @ np.linalg.inv(np.linalg.cholesky(point.information)).T
        leverage = np.add.reduceat(point.weights * (whitened**2).sum(axis=1), firsts)
        scores /= 1 - np.minimum(leverage, _HIGHEST_LEVERAGE)[:, None]
    n, k = columns.shape
    meat = scores.T @ scores * len(firsts) / (len(firsts) - 1) * (n - 1) / (n - k)
    inflation, directions = eigh(meat, point.information)
    if firth:
        # Where events are separated every residual is tiny, and so would the clustered error be.
        inflation = np.maximum(inflation, 1)
    return np.asarray(directions * inflation @ directions.T)


def _calibrating_shift(index: Floats, events: Floats) -> float:
    """Firth's penalty pulls rare probabilities up. This shift makes them add up to the events."""
    from scipy.optimize import brentq

    return float(brentq(lambda shift: expit(index + shift).sum() - events.sum(), -30, 30))
