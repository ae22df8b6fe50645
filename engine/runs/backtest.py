"""Work out a track record: its parts side by side, each cached as soon as it is done."""

import hashlib
import json
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias

import pandas as pd

from ..analyses.track_record.replay import months_after, replay
from ..analyses.track_record.scores import Record, scored
from ..analyses.track_record.settings import RecordSettings, quoted_span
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

Part: TypeAlias = pd.Timestamp | tuple[pd.Timestamp, ...]  # a cut-off, or a year of month-ends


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
    cutoffs = list(pd.DatetimeIndex(settings.cutoffs or ()).as_unit("ns"))
    months = months_after(cutoffs, quoted_span(dataset)[1])
    years = [tuple(months[months.year == year]) for year in months.year.unique()]
    # The latest cut-offs take longest, and so go first.
    parts: list[Part] = [*cutoffs[::-1], *years]
    dataset_id, done = dataset_id_of(dataset.hash), dict[Part, Trial]()
    for part in parts:
        with suppress(DamagedError):
            if content := cache.get(dataset_id, _key(dataset, settings, part)):
                done[part] = _unpacked(content)
    missing = [part for part in parts if part not in done]
    shares = dict.fromkeys(done, 1.0) | dict.fromkeys(missing, 0.0)
    packed, failed = pack_dataset(dataset) if runner and missing else b"", threading.Event()

    def halted() -> bool:
        return stop() or failed.is_set()

    def attend(part: Part) -> None:
        def report(fraction: float, message: str) -> None:
            shares[part] = fraction
            words = f"{sum(day in done for day in cutoffs)} of {len(cutoffs)} cut-offs done."
            where = "" if isinstance(part, tuple) else f" {part:%Y-%m-%d}:"
            progress(sum(shares.values()) / len(parts), f"{words}{where} {message}")

        if halted():
            raise StoppedError
        task = partial(_packed_part, packed or dataset, settings, part)
        content = runner.run(task, report, halted) if runner else task(Work(progress=report))
        cache.put(dataset_id, _key(dataset, settings, part), content)
        done[part], shares[part] = _unpacked(content), 1.0

    with ThreadPoolExecutor(runner.slots if runner else 1) as threads:
        try:
            for finished in as_completed([threads.submit(attend, part) for part in missing]):
                finished.result()
        finally:
            failed.set()
    progress(1.0, "Scoring")
    trials = {cutoff: done[cutoff] for cutoff in cutoffs}
    return scored(dataset, settings, trials, [done[year] for year in years], computed_by())


def _key(dataset: Dataset, settings: RecordSettings, part: Part) -> str:
    asked: object = settings.model_dump(mode="json", exclude={"cutoffs", "every", "indices"})
    if isinstance(part, tuple):
        asked = settings.publication_lag
    identity = json.dumps(["trial", dataset.hash, asked, str(part), computed_by()])
    return hashlib.sha256(identity.encode()).hexdigest()[:ID_LENGTH]


def _packed_part(data: Dataset | bytes, settings: RecordSettings, part: Part, work: Work) -> bytes:
    from threadpoolctl import threadpool_limits

    for name in settings.models or ():
        get_model(name)  # loads the libraries that are to be limited
    dataset = unpack_dataset(data) if isinstance(data, bytes) else data
    with threadpool_limits(1):
        if isinstance(part, tuple):
            return pack(Bundle({}, replay(dataset, part, settings.publication_lag, work)))
        return pack(Bundle({}, trial(dataset, settings, part, work)))


def _unpacked(content: bytes) -> Trial:
    return dict(unpack(content, "The cut-off").tables)
