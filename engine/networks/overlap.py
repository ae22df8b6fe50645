"""Portfolio overlap: how much of one bank's holdings each other bank's holdings explain."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from ..data.dataset import Dataset
from ..errors import InputError, listing
from ..notes import Notes

Floats = NDArray[np.float64]
_BLOCK_CELLS = 2**21  # of the holdings matrix that are dense at one time
_RANK_TOLERANCE = 1e-11  # relative eigenvalue below which portfolios count as dependent
_IDENTICAL = 1 - 1e-9


@dataclass(frozen=True)
class Overlap:
    """One report. Arrays cover all the banks asked for, with NaN for those that hold nothing."""

    date: pd.Timestamp  # NaT if the holdings are undated
    weights: Floats  # (i, j): j's part in explaining i; a row sums to one, or to zero
    r_squared: Floats
    holdings: sparse.csc_array  # banks x the securities of the whole table


def relative_weights(gram: Floats, products: Floats) -> Floats:
    """Each regressor's part of R², from their Gram matrix and their products with the target."""
    values, vectors = np.linalg.eigh(gram)
    kept = values > _RANK_TOLERANCE * values[-1]
    roots, vectors = np.sqrt(values[kept]), vectors[:, kept]
    root = (vectors * roots) @ vectors.T
    coefficients = vectors @ (products @ vectors / roots)
    return np.asarray(root**2 @ coefficients**2)


def overlap_matrix(cosines: Floats, shares_any: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """Row-scaled overlap and each bank's R², from the Gram matrix of unit-length portfolios."""
    n = len(cosines)
    parts = np.zeros((n, n))
    for bank in range(n):
        others = np.delete(np.arange(n), bank)
        parts[bank, others] = relative_weights(
            cosines[np.ix_(others, others)], cosines[bank, others]
        )
    r_squared = np.minimum(parts.sum(1), 1.0)
    parts[~shares_any] = 0.0
    totals = parts.sum(1, keepdims=True)
    return parts / np.where(totals > 0, totals, 1.0), r_squared


def portfolio_products(holdings: sparse.csc_array) -> tuple[Floats, NDArray[np.bool_]]:
    """Cosines between the rows, none of which is empty, and which pairs share a security."""
    n, n_securities = holdings.shape
    gram, shared = np.zeros((n, n)), np.zeros((n, n), np.float32)
    # Dense blocks through BLAS: a sparse product slows down with widely held securities.
    width = max(1, _BLOCK_CELLS // n)
    for first in range(0, n_securities, width):
        block = holdings[:, first : first + width].toarray()
        held = (block != 0).astype(np.float32)
        gram += block @ block.T
        shared += held @ held.T
    lengths = np.sqrt(np.diag(gram))
    return gram / np.outer(lengths, lengths), shared > 0


def overlaps(
    dataset: Dataset, entities: Sequence[str], notes: Notes, only: pd.DatetimeIndex | None = None
) -> Iterator[Overlap]:
    """The overlap among `entities` at each report in which at least two of them hold anything."""
    names = np.asarray(entities, object)
    remarks: dict[str, list[pd.Timestamp]] = {}
    found = False
    for date, holdings in _holdings_by_report(dataset, entities):
        if only is not None and date not in only:
            continue
        present = np.flatnonzero(np.bincount(holdings.indices, minlength=len(names)))
        if len(present) < 2:
            sentence = "Holdings are not used{}, as fewer than two of the institutions report any."
            remarks.setdefault(sentence, []).append(date)
            continue
        cosines, shares_any = portfolio_products(holdings[present])
        weights, r_squared = np.full((len(names),) * 2, np.nan), np.full(len(names), np.nan)
        weights[np.ix_(present, present)], r_squared[present] = overlap_matrix(cosines, shares_any)
        overlap = Overlap(date, weights, r_squared, holdings)
        for sentence in _remarks(overlap, names, cosines):
            remarks.setdefault(sentence, []).append(date)
        found = True
        yield overlap
    if not found:
        raise InputError(
            "Overlap needs the holdings of at least two of the selected institutions on one date. "
            "Add holdings under the names that the other tables use, or select more institutions."
        )
    for sentence, dates in remarks.items():
        days = [f"{date:%Y-%m-%d}" for date in dates if pd.notna(date)]
        notes.add(sentence.replace("{}", f" at {listing(days, 4)}" if days else "", 1))


def overlap_reports(
    dataset: Dataset, entities: Sequence[str], notes: Notes
) -> tuple[pd.DatetimeIndex, Floats]:
    """Report dates, and reports x N x N weights whose rows receive and sum to one.

    A bank without holdings at a report has NaN in its row and column, and one that shares no
    security has zeros. Undated holdings give one report, dated NaT.
    """
    reports = [(overlap.date, overlap.weights) for overlap in overlaps(dataset, entities, notes)]
    dates, weights = zip(*reports, strict=True)
    return pd.DatetimeIndex(dates, name="date").as_unit("ns"), np.stack(weights)


def _holdings_by_report(
    dataset: Dataset, entities: Sequence[str]
) -> Iterator[tuple[pd.Timestamp, sparse.csc_array]]:
    table = dataset.table("holdings")
    row_of = pd.Index(entities).get_indexer(table["entity"].cat.categories).astype(np.int32)
    banks, securities = (table[name].cat.codes.to_numpy() for name in ("entity", "security"))
    amounts, dates = table["amount"].to_numpy(), table["date"].to_numpy()
    shape = (len(entities), len(table["security"].cat.categories))
    first = 0
    while first < len(table):  # which is sorted by date
        last = int(np.searchsorted(dates, dates[first], side="right"))
        rows, held = row_of[banks[first:last]], amounts[first:last]
        used = (rows >= 0) & (held != 0)
        cells = (held[used], (rows[used], securities[first:last][used].astype(np.int32)))
        yield pd.Timestamp(dates[first]), sparse.csc_array(cells, shape=shape)
        first = last


def _remarks(overlap: Overlap, names: NDArray[np.object_], cosines: Floats) -> Iterator[str]:
    """Sentences on one report, each with "{}" where its dates go."""
    absent = np.isnan(overlap.r_squared)
    present = names[~absent]
    if absent.any():
        yield f"There are no holdings{{}} for {listing(names[absent])}."
    if (alone := np.nansum(overlap.weights[~absent], 1) == 0).any():
        yield (
            f"There is no overlap{{}} between any other portfolio and that of "
            f"{listing(present[alone])}, which so receives nothing through it."
        )
    if (twins := (cosines > _IDENTICAL).sum(1) > 1).any():
        yield (
            f"Some portfolios are identical up to size{{}}: those of {listing(present[twins])}. "
            "Identical portfolios get equal parts."
        )
    n_securities = int(np.count_nonzero(np.diff(overlap.holdings.indptr)))
    if len(present) > n_securities:
        yield (
            "There are more institutions than securities{}, so each portfolio is almost a mix of "
            "the others: R² is near one by construction, and only the split of a row informs."
        )
    if (overlap.holdings.data < 0).any():
        yield "Negative holdings{} are kept as short positions."
