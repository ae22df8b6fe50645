"""A dataset never changes under its runs: each edit or addition is saved as its next version."""

import secrets
from collections.abc import Mapping
from pathlib import Path

import dash_mantine_components as dmc
from dash import Dash, Input, State, dcc, html, set_props
from dash.development.base_component import Component

from ...components.widgets import bullets, button, href, notice, plain_table, section
from ...engine.data.dataset import Dataset
from ...engine.data.extending import cell_text
from ...engine.data.kinds import TITLES
from ...engine.files import may_write
from ...engine.routine.adding import REPLACE, add_version, extension_of, upload_step
from ...engine.routine.datasets import versions_table
from ...engine.routine.review import Review, on_refresh, review
from ...engine.store.lines import Line
from ...engine.store.retention import RECENT_VERSIONS
from ...server.services import Services

DONE = {
    "new": "The dataset is saved. Check the findings below, then choose a model.",
    "edited": "Saved as a new version. The earlier one stays as it was, with its runs.",
    "added": "The files are added, as a new version. The earlier one stays as it was.",
    "same": "Nothing was new, so the dataset is as it was.",
    "unchanged": "Saved. No value changed, so this is the same version.",
    "deleted": "The dataset is deleted, with its runs and cached results.",
    "dropped": "The version is deleted, with its runs. This is the latest that is left.",
    "described": "Saved. It holds for every version, and for their runs.",
    "labelled": "The label is saved.",
    "discarded": "The files are discarded.",
}
_MOST_SHOWN, _RECENT = 8, 20


def reopen(dataset_id: str | None, done: str, tab: str | None = None) -> None:
    # An address that is already open would not be drawn again.
    address = href("/data", dataset=dataset_id, tab=tab, done=f"{done}-{secrets.token_hex(3)}")
    set_props("location", {"href": address})


def can_edit(services: Services, dataset_id: str) -> bool:
    """Earlier versions stay as they were."""
    return may_write() and services.workspace.versions.of(dataset_id).latest == dataset_id


def open_edited(
    services: Services, line: Line, earlier: str, action: str, **details: object
) -> None:
    services.audit(action, dataset=line.latest, earlier=earlier, **details)
    reopen(line.latest, "unchanged" if line.latest == earlier else "edited")


def start_and_open(services: Services, dataset: Dataset, files: Mapping[str, Path]) -> None:
    id = services.workspace.versions.start(dataset, upload_step(files)).latest
    services.audit("upload", dataset=id, earlier=None, what="dataset", files=list(files))
    reopen(id, "new")


def add_and_open(
    services: Services,
    dataset_id: str,
    addition: Dataset,
    revisions: str,
    files: Mapping[str, Path],
) -> None:
    """Refused unless this is still the latest version, which is the one that was reviewed."""
    workspace = services.workspace
    name = workspace.versions.of(dataset_id).name
    added = add_version(workspace, name, lambda _: addition, revisions, dataset_id, files)
    if added.changed:
        details = {"earlier": dataset_id, "files": list(files), "revisions": revisions}
        services.audit("upload", what="dataset", dataset=added.id, **details)
    done = "edited" if revisions == REPLACE else "added"
    reopen(added.id, done if added.changed else "same")


def addition_preview(
    services: Services, dataset_id: str, addition: Dataset, revisions: str
) -> Component:
    base = services.workspace.dataset(dataset_id)
    seen = review(base, addition, extension_of(base, addition, revisions))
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
    if seen.losses:
        lost = bullets([*seen.losses, *on_refresh(services.workspace, dataset_id)])
        doubts.insert(0, notice(lost, "warning"))
    if seen.remedies:
        doubts.append(notice(_some(sorted(seen.remedies, key=lambda s: "Check: " not in s), "")))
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


def panel(services: Services, dataset_id: str) -> Component:
    line = services.workspace.versions.of(dataset_id)
    rows = [
        (
            html.Strong(f"Version {number} (open)")
            if id == dataset_id
            else dcc.Link(f"Version {number}", href=href("/data", dataset=id, tab="versions")),
            *cells,
        )
        for number, id, *cells in versions_table(services.workspace, line)[::-1].to_numpy().tolist()
    ]
    headings = ("", "Data up to", "Saved", "Change", "Label", "Runs")
    earlier = [
        html.Summary(f"The earlier {len(rows) - _RECENT}"),
        plain_table(headings, rows[_RECENT:]),
    ]
    lead = (
        f"Every version stays as it was. Routine runs stay for the last {RECENT_VERSIONS} that "
        "have any, for a labelled one, and where a report uses them. Others can be made again."
    )
    label = dmc.TextInput(
        id="version-label",
        label=f"Label of version {line.number(dataset_id)}",
        placeholder="such as: Autumn stability review",
        value=line.label(dataset_id),
        disabled=not may_write(),
        size="xs",
        w=320,
    )
    return section(
        "",
        html.P(lead, className="lead"),
        html.Div([label, button("Save the label", "save-label", edits=True)], className="toolbar"),
        plain_table(headings, rows[:_RECENT]),
        html.Details(earlier) if rows[_RECENT:] else None,
        id="versions",
    )


def register(app: Dash, services: Services) -> None:
    @app.callback(
        Input("save-label", "n_clicks"),
        State("version-label", "value"),
        State("data-page", "data"),
        prevent_initial_call=True,
    )
    def save_label(clicks: int | None, label: str | None, dataset_id: str) -> None:
        if clicks:
            services.workspace.versions.set_label(dataset_id, label or "")
            services.audit("edit", what="label", dataset=dataset_id)
            reopen(dataset_id, "labelled", "versions")
