"""A checked request for an estimate, its key, and the call that every kind of worker makes."""

import hashlib
import json
import platform
import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

from ..contract.result import Result
from ..contract.work import Work
from ..data.dataset import Dataset
from ..models.fitting import check_request, estimate
from ..models.registry import get_model
from ..store.bundle import DamagedError
from ..store.cache import Cache
from ..store.packing import ID_LENGTH, dataset_id_of, pack_result, unpack_dataset, unpack_result
from ..version import VERSION

_KEPT_SECONDS = 5
_unpacked: WeakValueDictionary[bytes, Dataset] = WeakValueDictionary()


@dataclass(frozen=True)
class Request:
    model: str
    dataset_id: str
    settings: Mapping[str, Any]  # those that differ from the preset, as JSON
    key: str  # of the cache entry; also the id of the run


def make_request(model: str, dataset: Dataset, values: Mapping[str, Any] | None) -> Request:
    """Requests that mean the same, such as with and without a default spelt out, share a key."""
    checked = check_request(get_model(model), dataset, values or {})
    settings = checked.requested()
    identity = json.dumps([model, dataset.hash, settings, computed_by()], sort_keys=True)
    key = hashlib.sha256(identity.encode()).hexdigest()[:ID_LENGTH]
    return Request(model, dataset_id_of(dataset.hash), settings, key)


@cache
def engine_fingerprint() -> str:
    """Of the release and the engine's source, so that no change of code meets an old result."""
    root = Path(__file__).resolve().parents[1]
    digest = hashlib.sha256(VERSION.encode())
    for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py")):
        digest.update(name.encode() + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def computed_by() -> dict[str, str]:
    """All that can change a result's numbers. It is part of the key, and workers must match it."""
    libraries = {name: import_module(name).__version__ for name in ("numpy", "scipy", "pandas")}
    return {"fingerprint": engine_fingerprint(), **libraries}


def cached_result(store: Cache, request: Request, dataset: Dataset) -> Result | None:
    content = store.get(request.dataset_id, request.key)
    # The name and the money are no part of the key: the same cells may have come in another file.
    labels: dict[str, Any] = {"dataset_name": dataset.name, "conventions": dataset.conventions}
    try:
        return replace(unpack_result(content), **labels) if content else None
    except DamagedError:
        return None


def compute(request: Request, dataset: Dataset, work: Work) -> Result:
    """On one BLAS thread, which keeps workers from fighting and sums in the same order."""
    from threadpoolctl import threadpool_limits

    get_model(request.model)  # loads the libraries that are to be limited
    with threadpool_limits(1):
        result = estimate(request.model, dataset, request.settings, work)
    return replace(result, software=computed_by() | {"python": platform.python_version()})


def compute_packed(request: Request, packed: bytes, work: Work) -> bytes:
    """A worker holds the dataset for a moment more, so the next model finds it checked already."""
    digest = hashlib.sha256(packed).digest()
    dataset = _unpacked[digest] = _unpacked.get(digest) or unpack_dataset(packed)
    result = pack_result(compute(request, dataset, work), request.settings)
    holder = threading.Timer(_KEPT_SECONDS, id, [dataset])
    holder.daemon = True
    holder.start()
    return result
