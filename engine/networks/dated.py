"""A network for each date of a sample."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..data.alignment import report_in_force
from ..data.sample import Sample


@dataclass(frozen=True, eq=False)
class DatedNetwork:
    """Weights as given, with a zero diagonal. The row receives and the column sends."""

    entities: list[str]
    dates: pd.DatetimeIndex
    matrices: NDArray[np.float64]  # K x N x N; NaN in the row and column of an unknown bank
    index: NDArray[np.intp]  # each date's matrix; -1 where none is in force

    @property
    def known(self) -> NDArray[np.bool_]:
        """Dates x entities: whether the bank has a place in that date's network."""
        placed = ~np.isnan(np.diagonal(self.matrices, axis1=1, axis2=2))
        nobody = np.zeros((1, len(self.entities)), bool)
        return np.concatenate([placed, nobody])[self.index]


def from_reports(
    sample: Sample, report_dates: pd.DatetimeIndex, matrices: NDArray[np.float64]
) -> DatedNetwork:
    """Matrices reported on rising dates, each in force from its publication until the next.

    One report dated NaT holds throughout.
    """
    if report_dates.hasnans:
        return DatedNetwork(
            sample.entities, sample.dates, matrices, np.zeros(len(sample.dates), np.intp)
        )
    lag, interpolation = sample.selection.publication_lag, sample.selection.interpolation
    index = report_in_force(report_dates, sample.dates, lag)
    if interpolation != "none" and len(report_dates) > 1:
        sample.notes.warn(
            f"The network is interpolated between reports ({interpolation}), which uses later "
            "data than was known on the day."
        )
        published = _day_numbers(report_dates) + lag
        matrices, index = _interpolated(
            published, matrices, _day_numbers(sample.dates), index, interpolation == "cubic"
        )
    return DatedNetwork(sample.entities, sample.dates, matrices, index)


def _day_numbers(dates: pd.DatetimeIndex) -> NDArray[np.int64]:
    return np.asarray(dates, dtype="datetime64[D]").astype(np.int64)


def _interpolated(
    published: NDArray[np.int64],
    reports: NDArray[np.float64],
    days: NDArray[np.int64],
    index: NDArray[np.intp],
    cubic: bool,
) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    from scipy.interpolate import PchipInterpolator, make_interp_spline

    in_force = index >= 0
    days = np.minimum(days[in_force], published[-1])
    report = index[in_force]
    # Days within a week of each other share a matrix, which bounds the memory of a daily sample.
    steps = np.column_stack([report, (days - published[report]) // 7])
    _, first, shared = np.unique(steps, axis=0, return_index=True, return_inverse=True)

    flat = pd.DataFrame(reports.reshape(len(reports), -1))
    filled = flat.ffill().bfill().fillna(0).to_numpy().reshape(reports.shape)
    # The shape-preserving cubic, since an ordinary spline would swing weights below zero.
    curve = (
        PchipInterpolator(published, filled) if cubic else make_interp_spline(published, filled, 1)
    )
    matrices = np.where(np.isnan(reports[report[first]]), np.nan, curve(days[first]))
    positions = np.full(len(index), -1, np.intp)
    positions[in_force] = shared
    return matrices, positions
