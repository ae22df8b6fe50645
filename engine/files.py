"""Writes that leave the old file or the new one, never a part."""

import errno
import json
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .errors import InputError

PARTIAL = ".partial-"


class StorageError(InputError):
    """The disk refused a write."""


@contextmanager
def writing_to(place: Path) -> Iterator[None]:
    """Turn the system's refusal into one message."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            cause = "the disk is full. Free some space and try again"
        else:
            cause = f"{error.strerror or error}. Choose a folder that you can write to"
        raise StorageError(f"Cannot write to {place}: {cause}.") from error


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """One thread or process at a time, for a read, change and write. It cannot be nested.

    The system frees the lock when its holder dies, so a crash leaves nothing in the way.
    """
    from filelock import FileLock

    lock = FileLock(path)
    with writing_to(path.parent):
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def partial_path(folder: Path) -> Path:
    return folder / f"{PARTIAL}{secrets.token_hex(8)}"


def write_atomic(path: Path, content: bytes) -> None:
    partial = partial_path(path.parent)
    try:
        with writing_to(path.parent):
            write_synced(partial, content)
            move(partial, path)
    finally:
        with suppress(OSError):
            partial.unlink()


def write_synced(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def move(source: Path, target: Path) -> None:
    """Rename in one step that outlasts a power cut."""
    if os.name == "nt":
        for _ in range(50):  # Windows refuses while anyone, even a virus scanner, reads the file
            with suppress(PermissionError):
                source.replace(target)
                return
            time.sleep(0.1)
    source.replace(target)
    with suppress(OSError):  # not every file system can sync a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def json_bytes(document: Any) -> bytes:
    return json.dumps(document, indent=1, default=_listed).encode() + b"\n"


def _listed(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} cannot be stored as JSON")
