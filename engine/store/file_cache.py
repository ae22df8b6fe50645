"""Find stored files by id, and keep what was read from them until they change."""

import logging
import re
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Generic, TypeVar

from ..errors import InputError
from ..files import patiently

Item = TypeVar("Item")
# On Windows, a file named like a device is that device.
_ID = re.compile(r"(?!(?:con|prn|aux|nul|com\d|lpt\d)$)[a-z0-9][a-z0-9_-]{0,63}")
log = logging.getLogger("contagion")


class MissingError(InputError):
    """An id that names nothing."""

    def __init__(self, what: str) -> None:
        super().__init__(f"This {what} was deleted or never existed. Choose another.")


def is_id(text: object) -> bool:
    """Ids come from URLs and become file names, so only these may pass."""
    return isinstance(text, str) and _ID.fullmatch(text) is not None


def checked_id(text: object, what: str) -> str:
    if not is_id(text):
        raise MissingError(what)
    return str(text)


class FileCache(Generic[Item]):
    """The most recently used items, each valid for as long as its file is the same."""

    def __init__(self, what: str, load: Callable[[Path], Item], capacity: int) -> None:
        self._what, self._load, self._capacity = what, load, capacity
        self._items: OrderedDict[Path, tuple[tuple[int, ...], Item]] = OrderedDict()
        self._reported: set[Path] = set()
        self._lock = threading.Lock()
        self._loading = threading.Lock()  # twenty browsers must not load twenty copies

    def get(self, path: Path) -> Item:
        try:
            stamp = _stamp(path)
            if (item := self._kept(path, stamp)) is None:
                with self._loading:
                    if (item := self._kept(path, stamp)) is None:
                        item = patiently(lambda: self._load(path))
                        self._keep(path, stamp, item)
            return item
        except FileNotFoundError:
            raise MissingError(self._what) from None
        except PermissionError as error:
            raise InputError(
                f"This {self._what} cannot be read: access to its file is denied. Close any "
                "program that has it open, or correct the workspace's permissions."
            ) from error

    def readable(self, paths: Iterable[Path]) -> list[Item]:
        """For listings, which one damaged file must not break."""
        items = []
        for path in paths:
            try:
                items.append(self.get(path))
            except MissingError:
                continue
            except InputError as error:
                if path not in self._reported:
                    self._reported.add(path)
                    log.warning("%s: %s", path, error)
        return items

    def put(self, path: Path, item: Item) -> None:
        self._keep(path, _stamp(path), item)

    def swap(self, path: Path, old: Item, new: Item) -> None:
        with self._lock:
            if path in self._items and self._items[path][1] is old:
                self._items[path] = self._items[path][0], new

    def forget(self, under: Path) -> None:
        with self._lock:
            for path in [path for path in self._items if path.is_relative_to(under)]:
                del self._items[path]

    def _kept(self, path: Path, stamp: tuple[int, ...]) -> Item | None:
        with self._lock:
            if path not in self._items or self._items[path][0] != stamp:
                return None
            self._items.move_to_end(path)
            return self._items[path][1]

    def _keep(self, path: Path, stamp: tuple[int, ...], item: Item) -> None:
        with self._lock:
            self._items[path] = stamp, item
            self._items.move_to_end(path)
            while len(self._items) > self._capacity:
                self._items.popitem(last=False)


def _stamp(path: Path) -> tuple[int, ...]:
    status = patiently(path.stat)
    return status.st_ino, status.st_mtime_ns, status.st_size
