"""The file that marks a folder as a workspace, and gives its format."""

import json
import logging
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from ..files import json_bytes, patiently, write_atomic, writing_to
from .bundle import DamagedError, check_format, damage_to
from .lines import LineFile

# Format 2 brought versions. Format 3 brought twins, remedies, conventions and a checked list.
FORMAT = 3
FILE = "workspace.json"
_FOLDERS = ("datasets", "scenarios", "reports", "cache", "staging", "trash")
log = logging.getLogger("contagion")


def open_folder(path: Path) -> int:
    """Its format. A new or empty folder becomes a workspace."""
    with writing_to(path):
        # The marker is written before the folders, and so is looked for after them.
        occupied = [name for name in _FOLDERS if (path / name).exists()]
        if (path / FILE).exists():
            found = _format_or_a_guess(path)
            check_format(found, f"The workspace {path}", FORMAT)
        elif occupied:
            raise InputError(
                f"{path} is not a workspace, and its '{occupied[0]}' would be "
                "overwritten. Choose an empty folder."
            )
        else:
            path.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_atomic(path / FILE, json_bytes({"format": (found := FORMAT)}))
        for name in _FOLDERS:
            (path / name).mkdir(mode=0o700, exist_ok=True)
    return found


def read_format(file: Path) -> int:
    with damage_to(str(file)):
        return int(json.loads(patiently(file.read_bytes))["format"])


def _format_or_a_guess(path: Path) -> int:
    """A list of versions that this program can read shows that the workspace is no later one."""
    try:
        return read_format(path / FILE)
    except DamagedError:
        if not LineFile(path).read():
            raise
        log.warning("%s is damaged. The next change to a dataset writes it anew.", path / FILE)
        return 1


def upgrade(path: Path) -> None:
    """Mark the workspace before it gains what an older program would misread."""
    with suppress(DamagedError):
        if read_format(path / FILE) >= FORMAT:
            return
    write_atomic(path / FILE, json_bytes({"format": FORMAT}))
