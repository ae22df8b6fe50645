"""How many factors: the rank of the coefficients on the second and later lags, and the BIC."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from .kernel.arrays import Flags, Floats
from .kernel.moments import complete_rows
from .kernel.static import factor_analysis

TEST_LEVEL = 0.05
_MOST_COMPARED = 5
_BLOCKS = 64
_HALF_LIFE = 1  # periods; a slower average leaves the test rejecting too often


@dataclass(frozen=True, eq=False)
class FactorCount:
    table: pd.DataFrame  # factors, eigenvalue_share, statistic, p_value, bic
    by_test: int | None  # the fewest factors not rejected; None: the sample is too short
    by_bic: int
    banks: Sequence[str]  # those with a common sample, which the rest describes
    persistent: Floats | None  # C2 S C2', whose range is that of the loadings


def most_factors(n: int) -> int:
    """The most factors that the covariances of n series identify (Ledermann's bound)."""
    return int((2 * n + 1 - np.sqrt(8 * n + 1)) / 2)


def common_sample(present: Flags) -> Flags:
    """The banks to keep so that those banks times the rows that they all have is largest."""
    order = np.argsort(-present.sum(0), kind="stable")
    rows = np.logical_and.accumulate(present[:, order], axis=1).sum(0)
    cells = rows * np.arange(1, len(order) + 1)
    cells[:2] = 0
    keep = np.zeros(len(order), bool)
    keep[order[: len(order) - np.argmax(cells[::-1])]] = True
    return keep


def later_lags(covariance: Floats, n: int) -> tuple[Floats, Floats]:
    """From the covariance of (Y_t, Y_(t-1), ..., Y_(t-p)): [C2 ... Cp], and the metric S.

    These are the coefficients of a VAR(p) beyond the first lag. They span the loadings.
    """
    first = slice(n, 2 * n)
    partial = (
        covariance - covariance[:, first] @ _pinv(covariance[first, first]) @ covariance[first]
    )
    metric = partial[2 * n :, 2 * n :]
    return partial[:n, 2 * n :] @ _pinv(metric), metric


def count_factors(y: pd.DataFrame, lags: int) -> FactorCount:
    y = y.loc[:, common_sample(y.notna().to_numpy())]
    values, n = (y - y.mean()).to_numpy(), y.shape[1]
    present = ~np.isnan(values)
    table = pd.DataFrame(
        np.nan, pd.RangeIndex(n + 1, name="factors"), ["eigenvalue_share", "statistic", "p_value"]
    )
    rows = complete_rows(present, lags)
    persistent, by_test = None, None
    if len(rows) > lags * n + 1:
        stack = np.hstack([values[rows - lag] for lag in range(lags + 1)])
        coefficients, metric = later_lags(stack.T @ stack / len(rows), n)
        persistent = coefficients @ metric @ coefficients.T
        eigenvalues = np.linalg.eigvalsh(persistent)
        table.loc[1:, "eigenvalue_share"] = np.maximum(eigenvalues[::-1], 0) / eigenvalues.sum()
        # With fewer rows than coefficients to test, it finds factors where there are none.
        if len(rows) >= max(2 * stack.shape[1], n * n):
            tests = _rank_tests(stack / _known_volatility(stack[:, n:]), n)
            table.loc[: len(tests) - 1, ["statistic", "p_value"]] = tests
            by_test = int(np.argmax([*(tests[:, 1] >= TEST_LEVEL), True]))
    bic = pd.Series(_static_bic(values, complete_rows(present, 1)), dtype=float)
    by_bic = int(bic.argmin()) if len(bic) else 1
    return FactorCount(table.assign(bic=bic).reset_index(), by_test, by_bic, list(y), persistent)


def immunised_portfolios(persistent: Floats, loadings: Floats) -> Floats:
    """Rows of weights that no factor moves, the one least moved by later lags first.

    They are the eigenvectors of the zero eigenvalues, made exactly orthogonal to the fitted
    loadings: a short-lived factor is invisible to the later lags, and would move them otherwise.
    """
    immune = np.linalg.svd(loadings)[0][:, loadings.shape[1] :]
    weights = (immune @ np.linalg.eigh(immune.T @ persistent @ immune)[1]).T
    largest = weights[np.arange(len(weights)), np.abs(weights).argmax(1)]
    return np.asarray(weights / largest[:, None])


def _known_volatility(past: Floats) -> Floats:
    """The banks' common volatility before each row, as a column.

    Weights that depend on the past alone leave the rank as it is. Without them a few turbulent
    rows decide the regression, and with many banks the test then finds factors in any data.
    """
    squares = (past**2 / np.maximum((past**2).mean(0), np.finfo(float).tiny)).mean(1)
    recent = pd.Series(squares).ewm(halflife=_HALF_LIFE).mean().to_numpy()
    floor = 0.01 * (np.median(recent) or 1.0)  # for spells without a move
    return np.asarray(np.sqrt(recent + floor)[:, None])


def _rank_tests(stack: Floats, n: int) -> Floats:
    """Rows of statistic and p-value for at most 0, 1, ... factors.

    The statistic sums the squared partial canonical correlations that should be zero. Its mean
    and variance come from the data, as volatility clustering inflates both.
    """
    now, first, later = stack[:, :n], stack[:, n : 2 * n], stack[:, 2 * n :]
    explain = np.linalg.pinv(first)
    a, b = (np.linalg.qr(part - first @ (explain @ part))[0] for part in (now, later))
    left, correlations, right = np.linalg.svd(a.T @ b)
    a, b = a @ left, b @ right.T
    count = min(_BLOCKS, len(a))
    blocks = np.array([a[block::count].T @ b[block::count] for block in range(count)])
    tests = []
    for k in range(min(n - 1, _MOST_COMPARED) + 1):
        total = (correlations[k:] ** 2).sum()
        mean = (a[:, k:] ** 2).sum(1) @ (b[:, k:] ** 2).sum(1) * len(a) / (len(a) - n)
        flat = blocks[:, k:, k:].reshape(count, -1)
        products = (flat @ flat.T)[~np.eye(count, dtype=bool)]
        variance = 2 * count**2 * (products**2).mean()
        tests.append((len(a) * total, chdtrc(2 * mean**2 / variance, 2 * mean * total / variance)))
    return np.array(tests)


def _static_bic(values: Floats, rows: np.ndarray) -> list[float]:
    """For 0, 1, ... factors in what the first lag leaves, relative to none.

    Any factor shows here, also one too short-lived to reach the second lag.
    """
    news, n = values[rows], values.shape[1]
    if len(rows) > 3 * n:
        news = news - values[rows - 1] @ np.linalg.lstsq(values[rows - 1], news)[0]
    if len(rows) < 3 or not news.std(0).all():
        return []
    news = news / np.sqrt((news**2).mean(0))
    covariance = news.T @ news / len(rows)
    # Shared volatility makes sample covariances vary more, and chance factors look stronger.
    squares = np.linalg.svd(news, full_matrices=False)[0] ** 2 * len(rows)
    inflation = max(
        1.0, (squares.T @ squares)[~np.eye(squares.shape[1], dtype=bool)].mean() / len(rows)
    )
    bics = [0.0]
    for k in range(1, min(most_factors(n), _MOST_COMPARED, len(rows) // 4) + 1):
        gain = len(rows) * (n - factor_analysis(covariance, k).deviance)
        bics.append(inflation * (n * k - k * (k - 1) / 2) * np.log(len(rows)) - gain)
    return bics


def _pinv(matrix: Floats) -> Floats:
    scale = np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))
    scale[~(scale > 0)] = 1
    return np.asarray(np.linalg.pinv(matrix / scale, hermitian=True) / scale)
