"""The log of who did what: one line of JSON an action."""

import json
import logging
import os
import threading
from pathlib import Path

from .packing import now

log = logging.getLogger("contagion")
_lock = threading.Lock()


def record(workspace: Path, user: str, action: str, /, **details: object) -> None:
    """As JSON, a line break in a user's text cannot forge an entry."""
    entry = {"time": now().isoformat(timespec="seconds"), "user": user, "action": action}
    line = json.dumps(entry | {k: v for k, v in details.items() if k not in entry}, default=str)
    try:
        with _lock, (workspace / "audit.log").open("a+b") as file:
            torn = False
            if file.seek(0, os.SEEK_END):
                file.seek(-1, os.SEEK_END)
                torn = file.read(1) != b"\n"  # by a full disk
                file.seek(0, os.SEEK_END)
            file.write(b"\n" * torn + line.encode() + b"\n")
    except OSError as error:  # deleting must stay possible on a full disk
        log.error("The audit log could not be written (%s): %s", error.strerror, line)


def local_user() -> str:
    """Who started this process."""
    import getpass

    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):  # a container's user may have no name
        return "unknown"
