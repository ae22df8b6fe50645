"""The routes behind assets/export.js."""

import io
import json
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import flask
import pandas as pd
from plotly.offline import get_plotlyjs

from ..components.export_files import DRAWN_HERE, PAGE_WRITERS, WRITERS
from ..components.export_images import IMAGES, drawing, for_word, image
from ..components.paper.fonts import font_warning
from ..components.widgets import href
from ..engine.analyses.confidential import Disguise
from ..engine.errors import InputError, unknown
from ..engine.reports.content import Pinned, Report
from ..engine.reports.export import one_page, pseudonym_secret, released
from ..engine.reports.graphml import graphml
from ..engine.reports.images import WIDTHS
from ..engine.reports.origin import drawn_at, item_at
from ..engine.reports.snippet import snippet
from ..engine.reports.store import Reports
from ..engine.reports.workbook import workbook
from ..engine.spreadsheet import csv_bytes, safe_filename
from .own_drawing import png_scale, sized
from .services import Services

_COOKIE = "contagion-report"
_NUMBERS = ("csv", "xlsx", "graphml")
_WORDS = ("heading", "body", "title", "note")
_INCOMPLETE = "This chart's address is incomplete. Reload the page."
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

    def audit(what: str, **details: object) -> None:
        services.audit("export", what=what, confidential=_mode(), **details)

    def requested_chart() -> Report:
        if not isinstance(plain := item_at(workspace, _address()), Pinned):
            raise InputError("This is text, and no chart. Pin it, and export the report.")
        return released(workspace, Report("", {"chart": plain}), _mode())

    @routes.post("/chart")
    @routes.post("/numbers")
    def chart() -> flask.Response:
        ending, report = _choice("format", (*IMAGES, *_NUMBERS)), requested_chart()
        item = report.pinned["chart"]
        if ending in IMAGES:
            content = image(item, ending, _choice("width", WIDTHS), report.style)
        elif item.chart.data.empty:
            raise InputError(f"This chart has no numbers. {item.chart.note}")
        elif ending == "xlsx":
            content = workbook(replace(report, title=item.chart.title))
        elif ending == "csv":
            content = csv_bytes(item.chart.data)
        else:
            content = graphml(item, report.style.marking)
        audit("chart", format=ending, chart=_address(), id=report.id)
        return _download(content, _chart_name(item), ending, report)

    @routes.post("/python")
    def python() -> flask.Response:
        if _mode():
            raise InputError("Python code holds real names. Choose 'Real names' under Download.")
        return _download(snippet(workspace, _address()).encode(), "snippet", "py")

    @routes.post("/page")
    def page() -> flask.Response:
        ending, asked = _choice("format", PAGE_WRITERS), _address()
        if not isinstance(asked, dict) or not isinstance(asked.get("charts"), list):
            raise InputError(_INCOMPLETE)
        plain = one_page(workspace, str(asked.get("title")), asked.get("text"), asked["charts"])
        report = released(workspace, plain, _mode())
        audit("page", format=ending, page=asked, id=report.id)
        return _download(PAGE_WRITERS[ending](report), report.title, ending, report)

    @routes.post("/pin")
    def pin() -> dict[str, str]:
        item = drawn_at(workspace, _address())
        id = current_report(reports.titles()) or reports.create()
        reports.pin_once(id, item, _address())
        make_current(id)
        return {"report": id, "title": reports.titles()[id]}

    @routes.post("/reports/<id>/words")
    def words(id: str) -> dict[str, str]:
        item, text = (flask.request.form.get(key, "") for key in ("item", "text"))
        if item:
            reports.write(id, item, **{_choice("field", _WORDS): text.replace("\r\n", "\n")})
        else:
            reports.rename(id, text)
        return {}

    @routes.post("/reports/<id>/text")
    def text(id: str) -> list[list[str]]:
        return reports.outgoing_text(id, _mode(), _edition())

    @routes.post("/reports/<id>")
    def report_file(id: str) -> flask.Response:
        ending, report = _choice("format", WRITERS), reports.for_export(id, _mode(), _edition())
        audit("report", format=ending, report=id, edition=_edition(), id=report.id)
        return _download(WRITERS[ending](report), report.title, ending, report)

    @routes.post("/reports/<id>/key")
    def pseudonym_key(id: str) -> flask.Response:
        contexts = [item.context for item in reports.open(id, _edition()).pinned.values()]
        key = Disguise("pseudonyms", contexts, pseudonym_secret(workspace)).names.key()
        audit("pseudonym key", report=id)
        table = pd.DataFrame(key, columns=["pseudonym", "name"])
        return _download(csv_bytes(table), "pseudonym-key-do-not-share", "csv")

    # The pages use none of the next four. They serve programs that draw the figures themselves.
    @routes.get("/plotly.js")
    def library() -> flask.Response:
        return flask.Response(get_plotlyjs(), mimetype="text/javascript")

    @routes.post("/figure")
    def figure() -> dict[str, Any]:
        width, report = _choice("width", WIDTHS), requested_chart()
        item = report.pinned["chart"]
        audit("chart", format=flask.request.form.get("format"), chart=_address(), id=report.id)
        drawn = drawing(item, width, report.style)
        return {"figure": drawn, "scale": png_scale(width), "name": _chart_name(item)}

    @routes.post("/reports/<id>/figures")
    def report_figures(id: str) -> dict[str, Any]:
        drawn = for_word(reports.for_export(id, _mode(), _edition()), drawing)
        return {item: {"figure": one, "scale": png_scale("page")} for item, one in drawn.items()}

    @routes.post("/image")
    def own_image() -> flask.Response:
        ending, width = _choice("format", IMAGES), _choice("width", WIDTHS)
        if "image" not in flask.request.files:
            raise InputError("No image arrived. Send it as the file 'image'.")
        content = sized(flask.request.files["image"].read(), ending, width)
        return _download(content, flask.request.form.get("name", "chart"), ending)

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
        raise InputError(_INCOMPLETE) from None


def _chart_name(item: Pinned) -> str:
    """A CSV file has nowhere else to say that its numbers are simulated or unconverged."""
    context = item.context
    marks = ["simulated"] * context.simulated + ["not converged"] * (not context.converged)
    return " ".join([*marks, item.chart.title])


def _download(
    content: bytes, name: str, ending: str, report: Report | None = None
) -> flask.Response:
    """The id is in the name too, as a CSV file has no other place for it."""
    cited = f"-{report.id}" if report else ""
    filename = f"{safe_filename(name[:80])}{cited}.{ending}"
    response = flask.send_file(io.BytesIO(content), "application/octet-stream", True, filename)
    if report and ending in DRAWN_HERE and (warning := font_warning(report)):
        response.headers["Export-Warning"] = warning
    return response
