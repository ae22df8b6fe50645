"""The Data page's account of the dataset: its tables, what they allow, and where they came from."""

from dataclasses import replace
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from ...components.widgets import bullets, button, delete_button, href, notice, plain_table, section
from ...engine.data.dataset import Dataset
from ...engine.data.description import contents, period
from ...engine.data.kinds import TITLES
from ...engine.data.templates import TEMPLATES
from ...engine.memo import memoized
from ...engine.models.registry import MODEL_NAMES, get_model
from ...engine.models.wording import in_words, need_in_words
from ...engine.routine.datasets import delete, remove_table
from ...engine.routine.review import removal_in_words
from ...engine.store.dependents import deletion_in_words
from ...server.services import Services
from .preview import title_of
from .upload import file_button
from .versions import can_edit, open_edited, reopen


@memoized
def _described(dataset: Dataset) -> dict[str, tuple[str, str, str]]:
    return {
        kind: (title_of(kind), in_words(contents(kind, table)), period(table))
        for kind, table in dataset.tables.items()
    }


def tables(services: Services, dataset: Dataset, dataset_id: str) -> Component:
    workspace, editable = services.workspace, can_edit(services, dataset_id)
    line = workspace.versions.of(dataset_id)
    rows = [
        (*cells, _actions(dataset, dataset_id, kind, editable))
        for kind, cells in _described(dataset).items()
    ]

    def deleting(id: str, label: str, version: str | None) -> Component:
        return delete_button(id, deletion_in_words(workspace, line, version), label, "button")

    actions = [
        file_button("Add a table", use="add") if editable and not dataset.simulated else None,
        _download("Export with its runs", href(f"/archives/{dataset_id}.zip"), "button"),
        deleting("delete-version", "Delete this version", dataset_id) if line.ids[1:] else None,
        deleting("delete-dataset", "Delete dataset", None),
    ]
    unsaid = dataset.simulated and "simulated" not in dataset.name
    title = [dataset.name or "Dataset", " (simulated)" if unsaid else ""]
    return section(
        "",
        html.Div([html.H2(title), html.Div(actions, className="toolbar")], className="heading"),
        plain_table(("Table", "Contents", "Dates", ""), rows),
        html.Div(id="table-review"),
        dcc.Store(id="data-versions", data=line.ids),
        id="tables",
    )


def _actions(dataset: Dataset, dataset_id: str, kind: str, editable: bool) -> Component:
    quiet = "button button-quiet"

    def named(verb: str) -> dict[str, Any]:
        return {"aria-label": f"{verb} {TITLES[kind]}"}

    address = href(f"/tables/{dataset_id}/{kind}.csv")
    actions = [_download("Download", address, quiet, **named("Download"))]
    if editable and not dataset.simulated:
        actions.append(file_button("Replace", quiet, "replace", kind, **named("Replace")))
    # The list of entities is what marks data as simulated.
    if editable and len(dataset.tables) > 1 and not (dataset.simulated and kind == "entities"):
        id = {"type": "remove-table", "kind": kind}
        actions.append(html.Button("Remove", id=id, className=quiet, **named("Remove")))
    return html.Div(actions, className="row-actions")


def _download(label: str, address: str, style: str = "", **props: Any) -> Component:
    return html.A(label, href=address, download="", className=style, **props)


def readiness(dataset: Dataset, dataset_id: str) -> Component:
    items = []
    for model in map(get_model, MODEL_NAMES):
        lacking = model.lacks(dataset)
        address = href("/models", dataset=dataset_id, model=model.name)
        status = html.Span("Not yet", className="lacks") if lacking else None
        line = [
            dcc.Link(model.title, href=address),
            status or html.Span("Ready", className="ready"),
        ]
        needs = [html.Small(f"Needs {need_in_words(need)}.") for need in lacking]
        items.append(html.Li([html.Div(line), *needs]))
    return section("Models", html.Ul(items, className="readiness"), id="readiness")


def reading_notes(dataset: Dataset) -> Component | None:
    doubts = [notice(note, "warning") for note in dataset.notes if "Check: " in note]
    plain = [note for note in dataset.notes if "Check: " not in note]
    if not dataset.notes:
        return None
    return section("How it was read and edited", *doubts, bullets(plain), id="reading-notes")


def templates() -> Component:
    items = [
        html.Li(
            [
                _download(f"{kind}.csv", href(f"/templates/{kind}.csv")),
                f" {title_of(kind)}",
                html.Small(help),
            ]
        )
        for kind, (help, _) in TEMPLATES.items()
    ]
    lead = html.P("For data that you put together yourself. Every table is optional.")
    return section("Templates", lead, html.Ul(items, className="templates"), id="templates")


def register(app: Dash, services: Services) -> None:
    workspace = services.workspace

    @app.callback(
        Output("table-review", "children"),
        Input({"type": "remove-table", "kind": ALL}, "n_clicks"),
        Input("keep-table", "n_clicks", allow_optional=True),
        State("data-page", "data"),
        prevent_initial_call=True,
    )
    def review_removal(_: list[int | None], __: int | None, dataset_id: str) -> Any:
        if not ctx.triggered[0]["value"]:
            return no_update
        if ctx.triggered_id == "keep-table":
            return None
        kind = ctx.triggered_id["kind"]
        choice = [
            button("Remove the table", {"type": "confirm-removal", "kind": kind}, edits=True),
            button("Keep it", "keep-table"),
        ]
        words = bullets(removal_in_words(workspace, dataset_id, kind))
        return html.Div(
            notice([words, html.Div(choice, className="toolbar")], "warning"), id="removal"
        )

    @app.callback(
        Input({"type": "confirm-removal", "kind": ALL}, "n_clicks"),
        State("data-page", "data"),
        prevent_initial_call=True,
    )
    def remove(clicks: list[int | None], dataset_id: str) -> None:
        if any(clicks):
            line = remove_table(workspace, dataset_id, kind := ctx.triggered_id["kind"])
            open_edited(services, line, dataset_id, "delete", what="table", kind=kind)

    @app.callback(
        Input("delete-dataset", "submit_n_clicks", allow_optional=True),
        Input("delete-version", "submit_n_clicks", allow_optional=True),
        State("data-versions", "data", allow_optional=True),
        State("data-page", "data"),
        prevent_initial_call=True,
    )
    def confirmed(
        whole: int | None, one: int | None, seen: list[str] | None, dataset_id: str
    ) -> None:
        if not (whole or one):
            return
        line, what = workspace.versions.of(dataset_id), "dataset" if whole else "version"
        # She confirmed the versions that she saw, and none that has come since.
        delete(workspace, replace(line, ids=tuple(seen or line.ids)), None if whole else dataset_id)
        services.audit("delete", what=what, dataset=dataset_id)
        others = [] if whole else [id for id in line.ids if id != dataset_id]
        reopen(*((others[-1], "dropped") if others else (None, "deleted")))
