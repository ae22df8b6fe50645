"""One server to a workspace: each keeps its own list of jobs. Commands may work beside it."""

import json
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..engine.errors import InputError
from ..engine.files import Lock, StorageError, json_bytes, patiently, remove, write_atomic
from ..engine.store.audit import local_user
from ..engine.store.packing import now

_RECORD = "server.json"  # apart from the lock, which Windows lets nobody else read
_HANDOVER_SECONDS = 1.0  # for a server that is just stopping


@contextmanager
def holding(workspace: Path) -> Iterator[None]:
    lock = Lock(workspace / "server.lock")
    if not lock.acquire(_HANDOVER_SECONDS):
        raise InputError(
            f"Another server holds the workspace {workspace}{_holder(workspace)}. "
            "Use that server, stop it, or choose another folder with --workspace."
        )
    try:
        _forget(workspace)  # of a server that crashed
        yield
    finally:
        _forget(workspace)
        lock.release()


def announce(workspace: Path, address: str) -> None:
    record = {
        "pid": os.getpid(),
        "user": local_user(),
        "machine": socket.gethostname(),
        "address": address,
        "since": f"{now():%Y-%m-%d %H:%M} UTC",
    }
    with suppress(StorageError):  # on a full disk, earlier work must still open
        write_atomic(workspace / _RECORD, json_bytes(record))


def _forget(workspace: Path) -> None:
    with suppress(OSError):
        remove(workspace / _RECORD)


def _holder(workspace: Path) -> str:
    try:
        record = json.loads(patiently((workspace / _RECORD).read_bytes))
        return ": process {pid} of {user} on {machine}, at {address} since {since}".format(**record)
    except (OSError, ValueError, KeyError, TypeError):
        return ""
