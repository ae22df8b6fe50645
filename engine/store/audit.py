"""The log of who did what: one line of JSON an action."""

import json
import logging
import os
from pathlib import Path

from ..files import StorageError, locked, patiently
from .packing import now

log = logging.getLogger("contagion")


def record(workspace: Path, user: str, action: str, /, **details: object) -> None:
    """As JSON, a line break in a user's text cannot forge an entry."""
    time = now().isoformat(timespec="seconds")
    entry: dict[str, object] = {"time": time, "user": user, "action": action}
    entry |= {name: value for name, value in details.items() if name not in entry}
    # Accents stay as they are written; whatever cannot be seen, such as U+2028, is escaped.
    text = json.dumps(entry, default=str, ensure_ascii=False)
    line = "".join(sign if sign.isprintable() else json.dumps(sign)[1:-1] for sign in text)
    try:
        with locked(workspace / "audit.lock"):  # on Windows, two appends can overwrite each other
            patiently(lambda: _append(workspace / "audit.log", line))
    except (OSError, StorageError) as error:  # deleting must stay possible on a full disk
        log.error("The audit log could not be written (%s): %s", error, line)


def _append(path: Path, line: str) -> None:
    with path.open("a+b") as file:
        torn = False
        if file.seek(0, os.SEEK_END):
            file.seek(-1, os.SEEK_END)
            torn = file.read(1) != b"\n"  # by a full disk
            file.seek(0, os.SEEK_END)
        file.write(b"\n" * torn + line.encode() + b"\n")


def local_user() -> str:
    """Who started this process."""
    import getpass

    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):  # a container's user may have no name
        return "unknown"
