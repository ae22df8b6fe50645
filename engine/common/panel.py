"""Which banks and dates a fit uses, with a note for all that is left out."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..contract.result import Result
from ..data.alignment import PERIOD_NOUN, PERIODS_A_YEAR
from ..data.sample import Sample
from ..data.screening import correlated, flat, longest_first
from ..errors import InputError, counted, listing
from .intervals import Floats

_FEWEST_DATES = 8


def bank_means(x: Floats, alive: NDArray[np.bool_]) -> Floats:
    """Entities x variables; zero for a bank that never has the variable."""
    present = ~np.isnan(x) & alive[:, :, None]
    return np.asarray(x.sum(axis=0, where=present) / np.maximum(present.sum(axis=0), 1))


def restrict(
    sample: Sample, alive: NDArray[np.bool_], having: NDArray[np.bool_], what: str
) -> NDArray[np.bool_]:
    """The observations that have `what`, with the others counted in the notes."""
    left, names = alive & having, pd.Index(sample.entities)
    check_size(sample, left, f" with {what}")
    gone = np.asarray(alive.any(axis=0) & ~left.any(axis=0))
    if gone.any():
        sample.notes.add(f"Left out for lack of {what}: {listing(names[gone], len(names))}.")
    lost = alive & ~having & ~gone
    if lost.any():
        dates = sample.dates[lost.any(axis=1)]
        whose = "all" if lost[:, ~gone].any(axis=0).all() else listing(names[lost.any(axis=0)], 6)
        tell = sample.notes.warn if lost.sum() > left.sum() else sample.notes.add
        first, last = f"{dates[0]:%Y-%m-%d}", f"{dates[-1]:%Y-%m-%d}"
        when = f"on {first}" if first == last else f"between {first} and {last}"
        tell(
            f"{counted(lost.sum(), 'observation')} {when} {'is' if lost.sum() == 1 else 'are'} "
            f"left out for lack of {what} (institutions: {whose})."
        )
    return left


def check_size(sample: Sample, alive: NDArray[np.bool_], having: str = "") -> None:
    advice = ", or choose a network and regressors that the data covers" if having else ""
    if (banks := alive.any(axis=0).sum()) < 2:
        raise InputError(
            f"Spillover needs at least two institutions, and the sample has {banks}{having}. "
            f"Select more in entities{advice}."
        )
    if (dates := (alive.sum(axis=1) > 1).sum()) < _FEWEST_DATES:
        length = counted(dates, PERIOD_NOUN[sample.frequency])
        raise InputError(
            f"The sample is too short: it has {length}{having}, "
            f"and the model needs {_FEWEST_DATES}. Widen start and end, or use a higher "
            f"frequency{advice}."
        )


def without_thin_end(sample: Sample, alive: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Drop last dates that few series reach, since links and stress are those of the last date."""
    counts = alive.sum(axis=1)
    end = np.flatnonzero(counts > 1)[-1] + 1
    usual = counts[:end][-PERIODS_A_YEAR[sample.frequency] - 1 :].max()
    last = np.flatnonzero(counts >= max(2, usual / 2))[-1]
    kept = alive & (np.arange(len(alive)) <= last)[:, None]
    if (lost := alive & ~kept).any():
        check_size(sample, kept, " before most series end")
        sample.notes.add(
            f"The sample ends on {sample.dates[last]:%Y-%m-%d}, as too few institutions have "
            f"later data. This leaves out {counted(lost.sum(), 'observation')} of "
            f"{listing(pd.Index(sample.entities)[lost.any(axis=0)], 6)}."
        )
    return kept


def stored_days(dates: pd.DatetimeIndex) -> NDArray[np.int64]:
    """For a result's array `days`."""
    return np.asarray(dates.to_numpy("datetime64[D]").astype(np.int64))


def saved_dates(result: Result) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(result.arrays["days"].astype("datetime64[D]"), name="date")


def period_ends(dates: pd.DatetimeIndex, period: str) -> NDArray[np.intp]:
    """The position of the last date in each period, such as "W-FRI" or "M"."""
    return np.flatnonzero(~dates.to_period(period).duplicated(keep="last"))


def window_ends(n_dates: int, length: int, step: int, most: int) -> NDArray[np.intp]:
    """Positions counted back from the end, so that the latest observation is always in one."""
    if length > n_dates:
        raise InputError(
            f"window={length} is longer than the sample of {n_dates} observations. Shorten it."
        )
    ends = np.arange(n_dates - 1, length - 2, -step)[::-1]
    if len(ends) > most:
        raise InputError(
            f"window={length} and step={step} give {len(ends):,} windows; the limit is "
            f"{most:,}. Raise step."
        )
    return ends


def exclude_flat_or_copied(sample: Sample, what: str, fewest: int, preset: str) -> None:
    """Neither has a place in a covariance matrix that is to be inverted.

    `paper` refuses them. Under `monitor` they leave the sample, so that one dead feed does not
    stop the weekly run. Series with under `fewest` values are not judged.
    """
    y, faults = sample.y.dropna(axis=1, thresh=fewest), []
    if unusable := flat(y, 1e-12):
        faults.append(f"{what} never varies for {listing(unusable)}.")
    y = longest_first(y.drop(columns=unusable))
    alike = correlated(y.corr(min_periods=20), 1 - 1e-8)
    if pairs := [f"{y.columns[first]} and {y.columns[second]}" for first, second in alike]:
        faults.append(f"These series are copies of each other: {'; '.join(pairs[:4])}.")
    if not faults:
        return
    unusable += list(y.columns[np.unique(alike[:, 1])])
    kept = [name for name in sample.entities if name not in unusable]
    said, names = " ".join(faults), listing(unusable, len(unusable))
    if preset == "paper" or len(kept) < 2:
        raise InputError(f"{said} Leave {names} out of entities.")
    sample.notes.warn(f"{said} Left out: {names}.")
    sample.entities = kept
