"""What the commands that edit a named dataset share."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from .options import add_workspace, tell

if TYPE_CHECKING:
    from ..engine.store.lines import Line
    from ..engine.store.workspace import Workspace


def add_dataset(parser: ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="the dataset's name in the workspace")
    add_workspace(parser)


def named(arguments: Namespace) -> tuple["Workspace", "Line"]:
    from ..engine.store.workspace import Workspace

    workspace = Workspace(arguments.workspace)
    return workspace, workspace.versions.named(arguments.name)


def saved(workspace: "Workspace", before: "Line", after: "Line", what: str) -> int:
    """Log the edit, and say whether it made a version."""
    from ..engine.store import audit

    audit.record(workspace.path, audit.local_user(), "edit", what=what, dataset=after.latest)
    if after.latest == before.latest:
        tell([f"Saved. No value changed, so '{after.name}' stays at version {len(after.ids)}."])
    else:
        tell([f"Saved version {len(after.ids)} of '{after.name}'."])
    return 0
