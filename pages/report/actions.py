"""What the Report page's fields and buttons do.

A refresh or a briefing first queues the runs that it lacks, and goes on once they have ended.
"""

import secrets
from typing import Any

from dash import (
    ALL,
    ClientsideFunction,
    Dash,
    Input,
    Output,
    State,
    ctx,
    no_update,
)
from dash.exceptions import PreventUpdate

from ...components import widgets
from ...engine.contract.settings import STANDARD_REQUEST
from ...engine.errors import InputError
from ...engine.files import check_may_write
from ...engine.reports.origin import Wanted
from ...engine.reports.store import Reports
from ...engine.store.standing_requests import outstanding
from ...server.services import Services
from .. import job_list
from . import items
from .items import WORDS

Json = dict[str, Any]
_OUTPUTS = {
    "items": ("report-items", "children"),
    "shown": ("report-shown", "data"),
    "message": ("report-message", "children"),
    "next": ("report-next", "data"),
    "awaited": ("report-awaited", "data"),
    "address": ("location", "href"),
}
_UNDER_WAY = {"refresh": "Refreshing the report…", "briefing": "Preparing the briefing…"}


class _Desk:
    """One request's work on the report that a tab shows. Each step gives the outputs it changes."""

    def __init__(self, services: Services, reports: Reports, shown: Json) -> None:
        self._services, self._reports, self._id = services, reports, shown["id"]
        self.shown: Json = shown | {"words": dict(shown["words"])}

    def save(self, fields: list[Json]) -> None:
        for field in fields:
            item, name, value = field["id"]["item"], field["id"]["field"], field.get("value") or ""
            if value == self.shown["words"].get(f"{item}/{name}"):
                continue
            if item:
                self._reports.write(self._id, item, **{name: value})
            else:
                self._reports.rename(self._id, value)
            self.shown["words"][f"{item}/{name}"] = value

    def act(self, action: str, item: str) -> Json:
        id, reports = self._id, self._reports
        if action.startswith("export-"):
            wish = {"report": id, "edition": self.shown["edition"]}
            return {"next": wish | {"format": action.removeprefix("export-")}}
        if action in _UNDER_WAY:
            return self._begin(action)
        if action == "new":
            return {"address": widgets.href("/report", report=reports.create())}
        if action == "delete":
            reports.delete(id)
            self._services.audit("delete", what="report", report=id)
            return {"address": widgets.href("/report", deleted=id)}
        return self._redrawn(self._edit(action, item))

    def _edit(self, action: str, item: str) -> str:
        """Gives the control that the keyboard should then be on."""
        id, reports = self._id, self._reports
        if action == "text":
            return f"heading-{reports.add_text(id, item or None)}"
        if action == "remove":
            reports.remove(id, item)
            return "text-"
        if action in ("freeze", "thaw"):
            reports.freeze(id, item, action == "freeze")
            return f"{'thaw' if action == 'freeze' else 'freeze'}-{item}"
        if action == "confirm":
            reports.confirm(id, item)
        if action not in ("up", "down"):
            return f"text-{item}"
        reports.move(id, item, -1 if action == "up" else 1)
        if list(reports.open(id).items)[0 if action == "up" else -1] == item:
            action = "down" if action == "up" else "up"  # the one that was pressed is now disabled
        return f"{action}-{item}"

    def _redrawn(self, focus: str) -> Json:
        report = self._reports.open(self._id)
        self.shown["words"] = items.words(report)
        return {"items": items.cards(report), "next": {"focus": focus, "order": list(report.items)}}

    def _begin(self, task: str) -> Json:
        check_may_write()
        services, workspace = self._services, self._services.workspace
        if task == "refresh":
            dataset, wanted = "", self._reports.wanted(self._id)
        else:
            dataset = workspace.versions.of(self.shown["dataset"]).latest
            lacking = outstanding(workspace, dataset)
            wanted = [Wanted(m, dataset, s) for m, s in lacking if s == STANDARD_REQUEST]
        jobs = [job_list.submit(services, w.model, w.dataset_id, w.settings).id for w in wanted]
        awaited = {"task": task, "dataset": dataset, "jobs": jobs, "token": secrets.token_hex(8)}
        first = " Its models are run first; stay on this page." * bool(jobs)
        message = widgets.notice(_UNDER_WAY[task] + first)
        return {"awaited": awaited, "message": message}

    def finish(self, awaited: Json) -> Json:
        services, id = self._services, self._id
        jobs = [services.jobs.get(job) for job in awaited["jobs"]]
        failed = [
            (Wanted(job.model, job.dataset_id, job.requested), job.message)
            for job in jobs
            if job.state != "done"
        ]
        if awaited["task"] == "briefing":
            id = self._reports.create_briefing(awaited["dataset"])
            return {"address": widgets.href("/report", report=id), "message": no_update}
        outcome = self._reports.refresh(id, failed)
        services.audit("edit", what="refresh", report=id, edition=outcome.edition)
        if outcome.edition:
            address = widgets.href("/report", report=id, edition=f"{id}-{outcome.edition}")
            return {"address": address, "message": no_update}
        message = widgets.notice(str(outcome), "warning" if outcome.stuck else "success")
        return self._redrawn("refresh-") | {"message": message}


def register(app: Dash, services: Services) -> None:
    reports = Reports(services.workspace)

    def on(trigger: Input) -> Any:
        outputs = {name: Output(*where, allow_duplicate=True) for name, where in _OUTPUTS.items()}
        state = [State(WORDS, "value"), State("report-shown", "data")]
        return app.callback(
            output=outputs, inputs=[trigger], state=state, prevent_initial_call=True
        )

    def answer(shown: Json, step: Any) -> Json:
        """What was typed is saved first, since a click may overtake the leaving of a field."""
        if not ctx.triggered_id or not ctx.triggered[0]["value"]:
            raise PreventUpdate
        desk = _Desk(services, reports, shown)
        try:
            desk.save(ctx.states_list[0])
            changes = {"message": None} | step(desk)
        except InputError as error:
            changes = {"message": widgets.notice(str(error), "error")}
        kept = dict.fromkeys(_OUTPUTS, no_update)
        return kept | changes | ({"shown": desk.shown} if desk.shown != shown else {})

    @on(Input({"type": "report-action", "action": ALL, "item": ALL}, "n_clicks"))
    def act(_clicks: list[int], _values: list[str], shown: Json) -> Json:
        pressed = ctx.triggered_id
        return answer(shown, lambda desk: desk.act(pressed["action"], pressed["item"]))

    @on(Input("report-ready", "data"))
    def finish(awaited: Json, _values: list[str], shown: Json) -> Json:
        return answer(shown, lambda desk: desk.finish(awaited))

    @app.callback(
        Output("report-jobs", "children"),
        Output("report-ended", "data"),
        job_list.changed("report"),
        Input("report-awaited", "data"),
        prevent_initial_call=True,
    )
    def watch(_jobs: str, awaited: Json) -> tuple[Any, Any]:
        if not awaited:
            raise PreventUpdate
        active = [job for job in map(services.jobs.get, awaited["jobs"]) if job.active]
        return [job_list.job_row(job) for job in active], no_update if active else awaited

    app.clientside_callback(
        ClientsideFunction("report", "once"),
        Output("report-ready", "data"),
        Input("report-ended", "data"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        ClientsideFunction("report", "finish"),
        Input("report-next", "data"),
        prevent_initial_call=True,
    )
