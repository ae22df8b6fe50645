"""Work out a track record: cut-offs side by side, each cached as soon as it is done."""

import hashlib
import json
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from functools import partial
from typing import Any

import pandas as pd

from ..analyses.track_record.scores import Record, scored
from ..analyses.track_record.settings import RecordSettings
from ..analyses.track_record.trial import Trial, trial
from ..contract.settings import checked
from ..contract.work import Progress, Work, no_progress
from ..data.dataset import Dataset
from ..models.registry import get_model
from ..store.bundle import Bundle, DamagedError, pack, unpack
from ..store.cache import Cache
from ..store.packing import ID_LENGTH, dataset_id_of, pack_dataset, unpack_dataset
from .request import computed_by
from .runner import Runner, StoppedError


def record_settings(dataset: Dataset, values: Mapping[str, Any] | None) -> RecordSettings:
    return checked(RecordSettings, values or {}, "setting").completed(dataset)


def run_backtest(
    dataset: Dataset,
    settings: RecordSettings,
    cache: Cache,
    runner: Runner | None = None,
    progress: Progress = no_progress,
    stop: Callable[[], bool] = lambda: False,
) -> Record:
    """Without a runner, in this process. A stop raises StoppedError, and keeps what is done."""
    cutoffs, dataset_id = (
        list(pd.DatetimeIndex(settings.cutoffs or ()).as_unit("ns")),
        dataset_id_of(dataset.hash),
    )
    trials: dict[pd.Timestamp, Trial] = {}
    for cutoff in cutoffs:
        with suppress(DamagedError):
            if content := cache.get(dataset_id, _key(dataset, settings, cutoff)):
                trials[cutoff] = _unpacked(content)
    # The latest take longest, and so go first.
    missing = [cutoff for cutoff in cutoffs[::-1] if cutoff not in trials]
    shares = dict.fromkeys(trials, 1.0) | dict.fromkeys(missing, 0.0)
    packed, failed = pack_dataset(dataset) if runner and missing else b"", threading.Event()

    def halted() -> bool:
        return stop() or failed.is_set()

    def attend(cutoff: pd.Timestamp) -> None:
        def report(fraction: float, message: str) -> None:
            shares[cutoff] = fraction
            words = f"{len(trials)} of {len(cutoffs)} cut-offs done. {cutoff:%Y-%m-%d}: {message}"
            progress(sum(shares.values()) / len(cutoffs), words)

        if halted():
            raise StoppedError
        task = partial(_packed_trial, packed or dataset, settings, cutoff)
        content = runner.run(task, report, halted) if runner else task(Work(progress=report))
        cache.put(dataset_id, _key(dataset, settings, cutoff), content)
        trials[cutoff], shares[cutoff] = _unpacked(content), 1.0

    with ThreadPoolExecutor(runner.slots if runner else 1) as threads:
        try:
            for finished in as_completed([threads.submit(attend, cutoff) for cutoff in missing]):
                finished.result()
        finally:
            failed.set()
    progress(1.0, "Scoring")
    return scored(dataset, settings, trials, computed_by())


def _key(dataset: Dataset, settings: RecordSettings, cutoff: pd.Timestamp) -> str:
    asked = settings.model_dump(mode="json", exclude={"cutoffs", "every"})
    identity = json.dumps(["trial", dataset.hash, asked, str(cutoff), computed_by()])
    return hashlib.sha256(identity.encode()).hexdigest()[:ID_LENGTH]


def _packed_trial(
    data: Dataset | bytes, settings: RecordSettings, cutoff: pd.Timestamp, work: Work
) -> bytes:
    from threadpoolctl import threadpool_limits

    for name in settings.models or ():
        get_model(name)  # loads the libraries that are to be limited
    dataset = unpack_dataset(data) if isinstance(data, bytes) else data
    with threadpool_limits(1):
        return pack(Bundle({}, trial(dataset, settings, cutoff, work)))


def _unpacked(content: bytes) -> Trial:
    return dict(unpack(content, "The cut-off").tables)
