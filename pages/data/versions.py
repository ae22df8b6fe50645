"""A dataset never changes under its runs: each edit or addition is saved as its next version."""

import secrets

from dash import dcc, html, set_props
from dash.development.base_component import Component

from ...components.widgets import bullets, href, notice, plain_table, section
from ...engine.data.dataset import Dataset
from ...engine.data.extending import cell_text, extended
from ...engine.data.kinds import TITLES
from ...engine.errors import counted
from ...engine.routine.adding import add_version
from ...engine.routine.review import Review, review
from ...server.services import Services

DONE = {
    "new": "The dataset is saved. Check the findings below, then choose a model.",
    "edited": "Saved as a new version. The earlier one stays as it was, with its runs.",
    "added": "The files are added, as a new version. The earlier one stays as it was.",
    "same": "Nothing was new, so the dataset is as it was.",
    "deleted": "The dataset is deleted, with its runs and cached results.",
    "dropped": "The version is deleted, with its runs. This is the latest that is left.",
    "discarded": "The files are discarded.",
}
_MOST_SHOWN = 8


def reopen(dataset_id: str | None, done: str) -> None:
    # An address that is already open would not be drawn again.
    address = href("/data", dataset=dataset_id, done=f"{done}-{secrets.token_hex(3)}")
    set_props("location", {"href": address})


def save_and_open(
    services: Services, dataset: Dataset, earlier: str | None, action: str, **details: object
) -> None:
    versions = services.workspace.versions
    dataset_id = (versions.follow(earlier, dataset) if earlier else versions.start(dataset)).latest
    services.audit(action, dataset=dataset_id, earlier=earlier, **details)
    reopen(dataset_id, {None: "new", dataset_id: "same"}.get(earlier, "edited"))


def add_and_open(
    services: Services, dataset_id: str, addition: Dataset, revisions: str, files: list[str]
) -> None:
    """Refused unless this is still the latest version, which is the one that was reviewed."""
    line = services.workspace.versions.of(dataset_id)
    added = add_version(services.workspace, line.name, lambda _: addition, revisions, dataset_id)
    if added.changed:
        details = {"earlier": dataset_id, "files": files, "revisions": revisions}
        services.audit("upload", what="dataset", dataset=added.id, **details)
    reopen(added.id, "added" if added.changed else "same")


def addition_preview(base: Dataset, addition: Dataset) -> Component:
    seen = review(base, addition, extended(base, addition))
    if seen.changes_nothing:
        return notice("The dataset has all of this already. Adding it changes nothing.")
    findings = [str(finding) for finding in seen.findings]
    parts = {
        "New dates": _some(seen.additions, "None."),
        "Institutions": _some(seen.about_names(), "None is new, and none is missing."),
        f"Revised values ({len(seen.revised):,})": _revised(seen),
        f"New findings ({len(findings):,})": _some(findings, "None."),
    }
    columns = [html.Div([html.H4(title), body]) for title, body in parts.items()]
    doubts = [notice(doubt, "warning") for doubt in seen.doubts]
    title = html.H3(f"What this does to {base.name}")
    return html.Div([title, *doubts, html.Div(columns, className="review")], id="addition-review")


def _some(sentences: list[str], otherwise: str) -> Component:
    if not sentences:
        return html.P(otherwise, className="lead")
    return html.Div([bullets(sentences[:_MOST_SHOWN]), _rest(len(sentences))])


def _rest(count: int, which: str = "") -> Component | None:
    more = count - _MOST_SHOWN
    return html.Small(f"And {more:,} more{which}.") if more > 0 else None


def _revised(seen: Review) -> Component:
    if seen.revised.empty:
        return html.P("None.", className="lead")
    rows = [
        (TITLES[kind], *map(cell_text, cells))
        for kind, *cells in seen.revised.head(_MOST_SHOWN).itertuples(index=False)
    ]
    table = plain_table(("Table", "Date", "Of", "Old", "New"), rows)
    return html.Div([table, _rest(len(seen.revised), ", none of them larger")])


def panel(services: Services, dataset_id: str) -> Component | None:
    workspace = services.workspace
    line = workspace.versions.of(dataset_id)
    if len(line.ids) < 2:
        return None
    ends, rows = {info.id: info for info in workspace.datasets()}, []
    for number, id in enumerate(line.ids, 1):
        label, info = f"Version {number}", ends.get(id)
        rows.append(
            (
                html.Strong(f"{label} (open)")
                if id == dataset_id
                else dcc.Link(label, href=href("/data", dataset=id)),
                (info.end or "undated") if info else "damaged",
                f"{info.created.astimezone():%Y-%m-%d %H:%M}" if info else "",
                counted(len(workspace.runs(id)), "run"),
            )
        )
    lead = "Each stays as it was, with its runs, so that an earlier briefing can be drawn again."
    table = plain_table(("", "Data up to", "Saved", ""), rows[::-1])
    body = html.Div(table, className="version-list")
    return section("Versions", html.P(lead, className="lead"), body, id="versions")
