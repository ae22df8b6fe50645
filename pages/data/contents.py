"""The Data page's account of the dataset: its tables, what they allow, and where they came from."""

from functools import lru_cache
from typing import Any

from dash import ALL, Dash, Input, State, ctx, dcc, html
from dash.development.base_component import Component

from ...components.widgets import bullets, delete_button, href, notice, plain_table, section
from ...engine.data.dataset import Dataset
from ...engine.data.description import contents, period
from ...engine.data.kinds import TITLES
from ...engine.data.templates import TEMPLATES
from ...engine.files import may_write
from ...engine.models.registry import MODEL_NAMES, get_model
from ...engine.models.wording import in_words, need_in_words
from ...server.services import Services
from .preview import title_of
from .upload import file_button
from .versions import reopen, save_and_open


@lru_cache(maxsize=8)  # an id follows from the content
def _rows(services: Services, dataset_id: str) -> list[tuple[str, str, str, Component]]:
    dataset = services.workspace.dataset(dataset_id)
    return [
        (
            title_of(kind),
            in_words(contents(kind, table)),
            period(table),
            _actions(dataset, dataset_id, kind),
        )
        for kind, table in dataset.tables.items()
    ]


def tables(services: Services, dataset: Dataset, dataset_id: str) -> Component:
    workspace = services.workspace
    line = workspace.versions.of(dataset_id)
    runs, count = sum(len(workspace.runs(id)) for id in set(line.ids)), len(line.ids)
    versions = f"all {count} versions and " if count > 1 else ""
    question = f"Delete '{line.name}' with {versions}its runs ({runs})? This cannot be undone."
    one = f"Delete version {line.number(dataset_id)} with its runs? The other versions stay."
    actions = [
        None if dataset.simulated else file_button("Add a table", use="add"),
        _download("Export with its runs", href(f"/archives/{dataset_id}.zip"), "button"),
        delete_button("delete-version", one, "Delete this version", "button")
        if count > 1
        else None,
        delete_button("delete-dataset", question, "Delete dataset", "button"),
    ]
    unsaid = dataset.simulated and "simulated" not in dataset.name
    title = [dataset.name or "Dataset", " (simulated)" if unsaid else ""]
    return section(
        "",
        html.Div([html.H2(title), html.Div(actions, className="toolbar")], className="heading"),
        plain_table(("Table", "Contents", "Dates", ""), _rows(services, dataset_id)),
        id="tables",
    )


def _actions(dataset: Dataset, dataset_id: str, kind: str) -> Component:
    quiet = "button button-quiet"

    def named(verb: str) -> dict[str, Any]:
        return {"aria-label": f"{verb} {TITLES[kind]}"}

    address = href(f"/tables/{dataset_id}/{kind}.csv")
    actions = [_download("Download", address, quiet, **named("Download"))]
    if not dataset.simulated:
        actions.append(file_button("Replace", quiet, "replace", kind, **named("Replace")))
    # The list of entities is what marks data as simulated.
    if len(dataset.tables) > 1 and not (dataset.simulated and kind == "entities"):
        id = {"type": "remove-table", "kind": kind}
        actions.append(
            html.Button(
                "Remove", id=id, className=quiet, disabled=not may_write(), **named("Remove")
            )
        )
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
    @app.callback(
        Input({"type": "remove-table", "kind": ALL}, "n_clicks"),
        State("data-page", "data"),
        prevent_initial_call=True,
    )
    def remove_table(clicks: list[int | None], dataset_id: str) -> None:
        if any(clicks):
            kind, dataset = ctx.triggered_id["kind"], services.workspace.dataset(dataset_id)
            notes = [*dataset.notes, f"The {kind} table was removed."]
            edited = dataset.with_tables({kind: None}, notes=notes)
            save_and_open(services, edited, dataset_id, "delete", what="table", kind=kind)

    @app.callback(
        Input("delete-dataset", "submit_n_clicks"),
        Input("delete-version", "submit_n_clicks", allow_optional=True),
        State("data-page", "data"),
        prevent_initial_call=True,
    )
    def delete(whole: int | None, one: int | None, dataset_id: str) -> None:
        if not (whole or one):
            return
        workspace, what = services.workspace, "dataset" if whole else "version"
        line = workspace.versions.of(dataset_id)
        others = [id for id in line.ids if id != dataset_id and what == "version"]
        if others:
            workspace.delete_dataset(dataset_id)
        else:
            workspace.versions.delete(line)
        services.audit("delete", what=what, dataset=dataset_id)
        reopen(*((others[-1], "dropped") if others else (None, "deleted")))
