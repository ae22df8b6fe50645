"""Which versions are stored whole, and which as their difference from one that is.

The latest is whole, and so depends on no other file. The others rest directly on a whole copy,
which serves a quarter of a year at most. That is the most that one damaged file can cost.
"""

import logging
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import date, timedelta

from ..files import StorageError
from .bundle import DamagedError
from .datasets import Datasets
from .packing import DatasetInfo

MOST_VERSIONS_A_COPY = 13  # itself included
_QUARTER = timedelta(weeks=13)
log = logging.getLogger("contagion")


def compact(datasets: Datasets, ids: Sequence[str], loose: Collection[str] = ()) -> None:
    """Store a line as it should be. Those in `loose` are whole for no reason of their own.

    Only the form of a file changes, so it may stop anywhere. Needs the lock.
    """
    served: list[DatasetInfo] = []  # a whole copy, and those that rest on it
    try:
        for id in ids:
            with suppress(DamagedError):
                info = datasets.stored_info(id)
                may_rest = id != ids[-1] and (info.base or id in loose)
                base = served[0].id if may_rest and _has_room(served, info) else None
                if base != info.base:
                    datasets.store_dataset(datasets.dataset(id), base, info.created)
                    info = datasets.stored_info(id)
                served = [*served, info] if info.base else [info]
    except StorageError as error:
        log.warning("Earlier versions could not be stored anew, and stay as they are: %s", error)


def _has_room(served: Sequence[DatasetInfo], info: DatasetInfo) -> bool:
    if not 0 < len(served) < MOST_VERSIONS_A_COPY:
        return False
    ends = [date.fromisoformat(one.end) for one in (served[0], info) if one.end]
    return not ends or abs(ends[-1] - ends[0]) < _QUARTER
