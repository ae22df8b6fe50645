"""The workspace's thresholds for alerts, which the pages and the weekly brief share."""

import json
from collections.abc import Mapping
from typing import Any

from ..analyses.changes.thresholds import Thresholds
from ..contract.settings import checked
from ..files import json_bytes, patiently, write_atomic
from .bundle import damage_to
from .workspace import Workspace

_FILE = "thresholds.json"


def thresholds_of(workspace: Workspace, given: Mapping[str, Any] | None = None) -> Thresholds:
    """Those that are given, and the stored ones for the rest."""
    path, stored = workspace.path / _FILE, {}
    if path.exists():
        with damage_to(str(path)):
            stored = dict(json.loads(patiently(path.read_bytes)))
    return checked(Thresholds, {**stored, **(given or {})}, "threshold")


def save_thresholds(workspace: Workspace, given: Mapping[str, Any]) -> None:
    """One that is left empty goes back to its default."""
    chosen = checked(Thresholds, given, "threshold").model_dump(exclude_defaults=True)
    write_atomic(workspace.path / _FILE, json_bytes(chosen))
