"""Every change to the disk: whole or not at all, one process at a time, and only if allowed."""

import errno
import json
import os
import secrets
import shutil
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar

from .errors import InputError

PARTIAL = ".partial-"
WINDOWS = os.name == "nt"
_LONGEST_WINDOWS_PATH = 247  # of a folder, unless an administrator has lifted the limit
_read_only = ContextVar("read_only", default=False)
Value = TypeVar("Value")


class StorageError(InputError):
    """The disk refused a write."""


class ReadOnlyError(Exception):
    """Not an InputError, so that no handler of bad input takes it for one and carries on."""

    def __init__(self) -> None:
        super().__init__(
            "Your account can look and try scenarios, but not upload, run, edit or delete. "
            "Ask whoever runs this server for the right to edit."
        )


@contextmanager
def read_only(on: bool = True) -> Iterator[None]:
    """Refuse this thread's writes. `read_only(False)` is for what the program itself must keep."""
    token = _read_only.set(on)
    try:
        yield
    finally:
        _read_only.reset(token)


def may_write() -> bool:
    return not _read_only.get()


def check_may_write() -> None:
    if not may_write():
        raise ReadOnlyError


@contextmanager
def writing_to(place: Path) -> Iterator[None]:
    """Around every write. It turns the system's refusal into one message."""
    check_may_write()
    try:
        yield
    except OSError as error:
        raise _refusal(place, error) from error


def _refusal(place: Path, error: OSError) -> StorageError:
    longest = max(len(str(name or "")) for name in (error.filename, error.filename2))
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        cause = "the disk is full. Free some space and try again"
    elif WINDOWS and longest > _LONGEST_WINDOWS_PATH:
        cause = "the path is longer than Windows allows. Choose a folder with a shorter one"
    elif WINDOWS and isinstance(error, PermissionError):
        cause = "access is denied. Close any program that has a file there open, and try again"
    else:
        cause = f"{error.strerror or error}. Choose a folder that you can write to"
    return StorageError(f"Cannot write to {place}: {cause}.")


class Lock:
    """One thread of one process at a time, for a read, change and write. It can be nested.

    The system frees the lock when its holder dies, so a crash leaves nothing in the way.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._threads = threading.RLock()
        self._processes: Any = None

    def acquire(self, seconds: float = -1) -> bool:
        """Whether other processes let go in time. By default there is no limit."""
        from filelock import FileLock, Timeout

        self._threads.acquire()
        try:
            self._processes = self._processes or FileLock(self._path, thread_local=False)
            self._processes.acquire(seconds, poll_interval=0.01)
        except BaseException as error:
            self._threads.release()
            if isinstance(error, Timeout):
                return False
            if isinstance(error, OSError):
                raise _refusal(self._path.parent, error) from error
            raise
        return True

    def release(self) -> None:
        try:
            self._processes.release()
        finally:
            self._threads.release()

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *_: object) -> None:
        self.release()


def locked(path: Path) -> Lock:
    """A lock for one `with` block. Two on one path cannot be nested."""
    return Lock(path)


def patiently(action: Callable[[], Value]) -> Value:
    """Windows refuses a file that another program has open, if only a virus scanner."""
    for _ in range(50 if WINDOWS else 0):
        with suppress(PermissionError):
            return action()
        time.sleep(0.1)
    return action()


def partial_path(folder: Path) -> Path:
    return folder / f"{PARTIAL}{secrets.token_hex(8)}"


def write_atomic(path: Path, content: bytes) -> None:
    """Leave the old file or the new one, never a part."""
    partial = partial_path(path.parent)
    with writing_to(path.parent):
        try:
            write_synced(partial, content)
            move(partial, path)
        finally:
            _discard(partial)


def replace_files(folder: Path, files: Mapping[str, bytes], earlier: Iterable[str] = ()) -> None:
    """Write all of these files and remove the `earlier` ones, or leave the folder as it was.

    Windows will not move a file that Excel holds open. So the old ones are first moved aside, the
    last first, and come back if any step is refused.
    """
    staged, moved = partial_path(folder), []
    with writing_to(folder):
        try:
            for name, content in files.items():
                for parent in (folder, staged / "new"):
                    (parent / name).parent.mkdir(parents=True, exist_ok=True)
                write_synced(staged / "new" / name, content)
            old = (folder / name for name in dict.fromkeys([*reversed(list(files)), *earlier]))
            aside = [(path, staged / str(i)) for i, path in enumerate(old) if path.is_file()]
            for source, target in [*aside, *((staged / "new" / n, folder / n) for n in files)]:
                move(source, target)
                moved.append((source, target))
        except BaseException:
            for source, target in reversed(moved):  # if this fails too, nothing is removed
                move(target, source)
            _discard(staged)
            raise
        _discard(staged)


def _discard(path: Path) -> None:
    with suppress(OSError):
        remove(path)


def write_synced(path: Path, content: bytes) -> None:
    check_may_write()
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def move(source: Path, target: Path) -> None:
    """Rename in one step that outlasts a power cut."""
    check_may_write()
    patiently(lambda: source.replace(target))
    with suppress(OSError):  # not every file system can sync a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def remove(path: Path) -> None:
    """A file, or a folder with all in it. What is gone already is no fault."""
    check_may_write()
    with suppress(FileNotFoundError):
        patiently(lambda: shutil.rmtree(path) if path.is_dir() else path.unlink())


def json_bytes(document: Any) -> bytes:
    return json.dumps(document, indent=1, default=_listed).encode() + b"\n"


def _listed(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} cannot be stored as JSON")
