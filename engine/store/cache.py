"""Packed results in flask-caching, on disk or in Redis. Any fault is a miss.

Its backends pickle by default. Here they hold plain bytes behind a checksum that covers the key.
"""

import hashlib
import logging
import os
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from ..errors import InputError
from ..files import read_only, remove

MOST_BYTES_ON_DISK = 2 * 2**30
REDIS_LIFE_SECONDS = 30 * 24 * 3600
log = logging.getLogger("contagion")


class _PlainBytes:
    def dump(self, value: bytes, file: IO[bytes]) -> None:
        file.write(value)

    def load(self, file: IO[bytes]) -> bytes:
        return file.read()

    def dumps(self, value: bytes) -> bytes:
        return value

    def loads(self, value: bytes | None) -> bytes | None:
        return value


class Cache(ABC):
    """Entries are grouped by dataset, so that they can be deleted with it."""

    _faults: tuple[type[Exception], ...] = (OSError,)

    def get(self, dataset_id: str, key: str) -> bytes | None:
        try:
            entry = self._get(dataset_id, key)
        except self._faults as error:
            log.warning("The cache could not be read: %s", error)
            return None
        if entry and entry[:32] == _checksum(key, content := entry[32:]):
            return content
        return None

    def put(self, dataset_id: str, key: str, content: bytes) -> None:
        try:
            with read_only(False):  # what a reader computes may be kept too
                self._set(dataset_id, key, _checksum(key, content) + content)
        except self._faults as error:
            log.warning("The result could not be cached: %s", error)

    def faults(self) -> list[str]:
        return []

    @abstractmethod
    def drop(self, dataset_id: str) -> None: ...

    @abstractmethod
    def _get(self, dataset_id: str, key: str) -> bytes | None: ...

    @abstractmethod
    def _set(self, dataset_id: str, key: str, entry: bytes) -> None: ...


def _checksum(key: str, content: bytes) -> bytes:
    digest = hashlib.sha256(key.encode())
    digest.update(content)
    return digest.digest()


class DiskCache(Cache):
    def __init__(self, folder: Path, most_bytes: int = MOST_BYTES_ON_DISK) -> None:
        self._folder, self._most_bytes = folder, most_bytes
        # The backend logs a traceback for each fault that it has already turned into a miss.
        logging.getLogger().addFilter(_not_from_backend)

    def drop(self, dataset_id: str) -> None:
        remove(self._folder / dataset_id)

    def _backend(self, dataset_id: str) -> Any:
        from flask_caching.backends import FileSystemCache

        backend: Any = FileSystemCache(
            str(self._folder / dataset_id), threshold=0, default_timeout=0
        )
        backend.serializer = _PlainBytes()
        return backend

    def _get(self, dataset_id: str, key: str) -> bytes | None:
        return self._backend(dataset_id).get(key) if (self._folder / dataset_id).exists() else None

    def _set(self, dataset_id: str, key: str, entry: bytes) -> None:
        self._make_room(len(entry))
        if not self._backend(dataset_id).set(key, entry):
            for partial in (self._folder / dataset_id).glob("*.__wz_cache"):
                remove(partial)
            raise OSError(f"the write to {self._folder} failed")

    def _make_room(self, needed: int) -> None:
        """By size, oldest first: the backend's own limit counts entries, however large."""
        entries: list[tuple[os.stat_result, Path]] = []
        for path in self._folder.glob("*/*"):
            with suppress(FileNotFoundError):
                entries.append((path.stat(), path))
        for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime_ns):
            needed += status.st_size
            if needed > self._most_bytes:
                remove(path)


def _not_from_backend(record: logging.LogRecord) -> bool:
    return Path(record.pathname).parent.name != "cachelib"


class RedisCache(Cache):
    def __init__(self, url: str) -> None:
        try:
            import redis
        except ImportError:
            raise InputError(
                'A Redis cache needs the cluster extra: pip install "contagion-monitor[cluster]".'
            ) from None
        from flask_caching.backends import RedisCache as Backend

        self._faults = (OSError, redis.RedisError)
        try:
            self._client = redis.from_url(url, socket_connect_timeout=2, socket_timeout=10)
            self._probe = redis.from_url(url, socket_connect_timeout=2, socket_timeout=2)
            self._client.ping()
        except (
            ValueError,
            *self._faults,
        ) as error:  # the URL is not quoted: it may hold a password
            raise InputError(
                f"Cannot use Redis: {str(error).rstrip('.')}. Start it, or correct its URL."
            ) from None
        backend: Any = Backend(
            self._client, key_prefix="contagion:", default_timeout=REDIS_LIFE_SECONDS
        )
        backend.serializer = _PlainBytes()
        self._backend = backend

    def faults(self) -> list[str]:
        try:
            self._probe.ping()
        except self._faults:
            return ["Redis does not answer. Models run uncached, and no dataset can be deleted."]
        return []

    def drop(self, dataset_id: str) -> None:
        try:
            for key in self._client.scan_iter(f"contagion:{dataset_id}:*", count=1000):
                self._client.delete(key)
        except self._faults as error:
            raise InputError(
                "Redis does not answer, so the dataset's cached results cannot be removed and "
                "the dataset was kept. Start Redis and delete it again."
            ) from error

    def _get(self, dataset_id: str, key: str) -> bytes | None:
        return self._backend.get(f"{dataset_id}:{key}")

    def _set(self, dataset_id: str, key: str, entry: bytes) -> None:
        self._backend.set(f"{dataset_id}:{key}", entry)
