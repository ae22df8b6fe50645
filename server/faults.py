"""What is wrong with a server that still answers. /health and every open page show it."""

import shutil
import threading
from time import monotonic

from .services import Services

LEAST_FREE_BYTES = 2**30  # the largest upload, and the dataset made of it
FRESH_SECONDS = 2.0


class Faults:
    """One check serves every tab, and nobody waits for another's."""

    def __init__(self, services: Services) -> None:
        self._services = services
        self._checking = threading.Lock()
        self._found: list[str] = []
        self._checked = -FRESH_SECONDS

    def now(self) -> list[str]:
        if monotonic() - self._checked >= FRESH_SECONDS and self._checking.acquire(blocking=False):
            try:
                workspace, jobs = self._services.workspace, self._services.jobs
                self._found = [*jobs.faults(), *workspace.cache.faults(), *self._disk()]
                self._checked = monotonic()
            finally:
                self._checking.release()
        return self._found

    def _disk(self) -> list[str]:
        free = shutil.disk_usage(self._services.workspace.path).free
        text = (
            f"The server's disk is nearly full: {free // 2**20:,} MB are free. "
            "Delete old datasets, or have space made, before uploads and runs fail."
        )
        return [text] if free < LEAST_FREE_BYTES else []
