"""What depends on a version or a run, to be said before it goes."""

import json
import re
from collections.abc import Collection

from ..errors import counted, listing
from .lines import Line
from .packing import ID_LENGTH
from .workspace import Workspace

# An id, or the hash that it begins. Searching the text holds for every form that a pin has had.
_ID = re.compile(rf'"([0-9a-f]{{{ID_LENGTH}}})[0-9a-f]*"')


def ids_in_reports(workspace: Workspace) -> list[tuple[str, set[str]]]:
    """Each report's title, with the datasets and runs that its present edition names."""
    return [
        (str(document.get("title", "")), set(_ID.findall(json.dumps(document))))
        for _, document in workspace.reports.list()
    ]


def reports_using(workspace: Workspace, ids: Collection[str]) -> list[str]:
    return [f"'{title}'" for title, used in ids_in_reports(workspace) if used.intersection(ids)]


def the_reports(titles: list[str]) -> str:
    return f"the report{'s' * (len(titles) > 1)} {listing(titles, 6)}"


def deletion_in_words(workspace: Workspace, line: Line, version: str | None = None) -> str:
    """What deleting the line, or one version of it, takes away."""
    whole = version is None or len(line.ids) == 1
    ids = line.ids if whole else (str(version),)
    runs = counted(sum(len(workspace.runs(id)) for id in ids), "run")
    if whole:
        lines = [f"This deletes '{line.name}', with {counted(len(ids), 'version')} and {runs}."]
    else:
        lines = [f"This deletes version {line.number(ids[0])} of '{line.name}', with {runs}."]
        lines.append(
            f"Version {len(line.ids) - 1} becomes the latest, with the remedies that it had."
            if version == line.latest
            else "The other versions stay, and the later ones are numbered anew."
        )
    if labels := [f"'{line.label(id)}'" for id in ids if line.label(id)]:
        lines.append(f"What you labelled {listing(labels, 6)} goes with it.")
    if titles := reports_using(workspace, ids):
        loss = "refreshed or computed again" if whole else "computed again"
        lines.append(
            f"It is used by {the_reports(titles)}, whose charts stay but cannot be {loss}."
        )
    lines.append("What was exported from it can no longer be computed again from its id.")
    return " ".join([*lines, "It cannot be undone."])
