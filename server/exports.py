"""The routes behind assets/export.js. A single image is drawn in the tab and finished here."""

import io
import json
from collections.abc import Collection
from typing import Any

import flask
import pandas as pd
from plotly.offline import get_plotlyjs

from ..components.export_files import WRITERS
from ..components.export_images import drawing, drawings
from ..components.widgets import href
from ..engine.analyses.confidential import Disguise
from ..engine.errors import InputError, unknown
from ..engine.reports import images
from ..engine.reports.address import resolve
from ..engine.reports.content import Pinned, Report, disguised
from ..engine.reports.graphml import graphml
from ..engine.reports.store import Reports, pseudonym_secret
from ..engine.reports.style import house_style
from ..engine.reports.word import word
from ..engine.reports.workbook import workbook
from ..engine.spreadsheet import csv_bytes, safe_filename
from .services import Services

_COOKIE = "contagion-report"
_YEAR = 365 * 24 * 3600


def current_report(titles: Collection[str]) -> str | None:
    """The report that this browser pins to, if it is still among these ids."""
    id = flask.request.cookies.get(_COOKIE)
    return id if id in titles else None


def make_current(id: str) -> None:
    @flask.after_this_request
    def remember(response: Any) -> Any:
        response.set_cookie(_COOKIE, id, _YEAR, path=href("/"), httponly=True, samesite="Lax")
        return response


def register(server: flask.Flask, services: Services) -> None:
    routes = flask.Blueprint("exports", __name__, url_prefix="/exports")
    routes.register_error_handler(InputError, lambda error: ({"error": str(error)}, 400))
    workspace, reports = services.workspace, Reports(services.workspace)

    def requested_chart() -> Report:
        """The chart as a report of one item, disguised if that is asked."""
        item = Pinned(*resolve(workspace, _address()))
        report = Report(item.chart.title, {"chart": item}, style=house_style(workspace))
        return disguised(report, _mode(), pseudonym_secret(workspace)) if _mode() else report

    def audit(what: str, **details: object) -> None:
        services.audit("export", what=what, confidential=_mode(), **details)

    @routes.get("/plotly.js")
    def library() -> flask.Response:
        return flask.Response(get_plotlyjs(), mimetype="text/javascript")

    @routes.post("/figure")
    def figure() -> dict[str, Any]:
        report = requested_chart()
        item, width = report.pinned["chart"], _choice("width", images.WIDTHS)
        audit("chart", format=flask.request.form.get("format"), chart=_address())
        return drawing(item, width, report.style) | {"name": _chart_name(item)}

    @routes.post("/image")
    def image() -> flask.Response:
        ending, width = _choice("format", ("png", "svg", "pdf")), _choice("width", images.WIDTHS)
        if "image" not in flask.request.files:
            raise InputError("No image arrived. Try the download again.")
        content = flask.request.files["image"].read()
        if ending == "png":
            content = images.png(content)
        else:
            content = (images.svg if ending == "svg" else images.pdf)(content, width)
        return _download(content, flask.request.form.get("name", "chart"), ending)

    @routes.post("/numbers")
    def numbers() -> flask.Response:
        ending, report = _choice("format", ("csv", "xlsx", "graphml")), requested_chart()
        item = report.pinned["chart"]
        if item.chart.data.empty:
            raise InputError(f"This chart has no numbers. {item.chart.note}")
        if ending == "xlsx":
            content = workbook(report)
        elif ending == "csv":
            content = csv_bytes(item.chart.data)
        else:
            content = graphml(item, report.style.marking)
        audit("chart", format=ending, chart=_address())
        return _download(content, _chart_name(item), ending)

    @routes.post("/pin")
    def pin() -> dict[str, str]:
        item = Pinned(*resolve(workspace, _address()))
        id = current_report(reports.titles()) or reports.create()
        reports.pin(id, item, _address())
        make_current(id)
        return {"report": id, "title": reports.titles()[id]}

    @routes.post("/reports/<id>/figures")
    def report_figures(id: str) -> dict[str, Any]:
        return drawings(reports.for_export(id, _mode(), _edition()))

    @routes.post("/reports/<id>")
    def report_file(id: str) -> flask.Response:
        ending, report = _choice("format", WRITERS), reports.for_export(id, _mode(), _edition())
        if ending == "docx" and flask.request.files:  # drawn in the tab, which has the house's font
            content = word(report, {item: f.read() for item, f in flask.request.files.items()})
        else:
            content = WRITERS[ending](report)
        audit("report", format=ending, report=id, edition=_edition())
        return _download(content, report.title, ending)

    @routes.post("/reports/<id>/key")
    def pseudonym_key(id: str) -> flask.Response:
        contexts = [item.context for item in reports.open(id, _edition()).pinned.values()]
        key = Disguise("pseudonyms", contexts, pseudonym_secret(workspace)).names.key()
        audit("pseudonym key", report=id)
        table = pd.DataFrame(key, columns=["pseudonym", "name"])
        return _download(csv_bytes(table), "pseudonym-key-do-not-share", "csv")

    server.register_blueprint(routes)


def _mode() -> str:
    return flask.request.form.get("confidential", "")


def _edition() -> str:
    return flask.request.form.get("edition", "")


def _choice(name: str, options: Collection[str]) -> str:
    value = flask.request.form.get(name, "")
    if value not in options:
        raise unknown(name, value, options)
    return value


def _address() -> Any:
    try:
        return json.loads(flask.request.form.get("address", ""))
    except (ValueError, RecursionError):
        raise InputError("This chart's address is incomplete. Reload the page.") from None


def _chart_name(item: Pinned) -> str:
    """A CSV file has nowhere else to say that its numbers are simulated or unconverged."""
    context = item.context
    marks = ["simulated"] * context.simulated + ["not converged"] * (not context.converged)
    return " ".join([*marks, item.chart.title])


def _download(content: bytes, name: str, ending: str) -> flask.Response:
    filename = f"{safe_filename(name[:80])}.{ending}"
    return flask.send_file(io.BytesIO(content), "application/octet-stream", True, filename)
