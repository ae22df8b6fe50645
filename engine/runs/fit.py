"""One fit that its caller waits for, through the workspace's cache."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from ..contract.result import Result
from ..contract.work import Progress, Work
from ..data.dataset import Dataset
from ..store.cache import Cache
from ..store.packing import pack_dataset, pack_result, unpack_result
from .request import cached_result, compute, compute_packed, make_request
from .spread import over_cores


def fit_cached(
    model: str,
    dataset: Dataset,
    settings: Mapping[str, Any] | None,
    cache: Cache,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> tuple[Result, bool]:
    """The result, and whether the cache had it."""
    request = make_request(model, dataset, settings)
    if result := cached_result(cache, request, dataset):
        return result, True
    progress = progress or Work().progress
    if scheduler:
        from .cluster import ClusterRunner

        task = partial(compute_packed, request, pack_dataset(dataset))
        runner = ClusterRunner(scheduler)
        try:
            packed = runner.run(task, progress, stop=lambda: False)
        finally:
            runner.close()
    else:
        work = Work(progress=progress, mapper=over_cores)
        packed = pack_result(compute(request, dataset, work), request.settings)
    cache.put(request.dataset_id, request.key, packed)
    return unpack_result(packed), False
