"""The form in which the house style is set."""

from base64 import b64decode, b64encode
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from ...components import widgets
from ...engine.errors import InputError
from ...engine.files import may_write
from ...engine.reports.style import HouseStyle, change_house_style, house_style
from ...server.services import Services

_LEAD = "Set once for this workspace. Every report and every downloaded chart then takes it."
_WORDS = {
    "colours": ("Colours", "Up to eight, like #1f4e79. The first is also that of headings."),
    "font": ("Font", "Such as Calibri. Where it is not installed, Arial stands in."),
    "marking": ("Classification marking", "On every page, slide and image."),
}
_FILES = {
    "logo": ("Logo", ".png,.jpg,.jpeg", "PNG or JPEG."),
    "slides_template": (
        "PowerPoint template",
        ".pptx,.potx",
        "Its layouts are used, not its slides.",
    ),
    "word_template": (
        "Word template",
        ".docx,.dotx",
        "Its page and styles are used, not its text.",
    ),
}


def layout(services: Services) -> Component:
    style = house_style(services.workspace)
    values = vars(style) | {"colours": " ".join(style.colours)}
    fields = [
        html.Div(
            [
                html.Label(
                    [
                        html.Span(label),
                        dcc.Input(
                            id=_id("words", name), value=values[name], readOnly=not may_write()
                        ),
                    ],
                    className="report-field",
                ),
                html.P(hint, className="report-small"),
            ]
        )
        for name, (label, hint) in _WORDS.items()
    ]
    save = widgets.button("Save", _id("button", "save"), primary=True, edits=True)
    back = widgets.link("Back to the report", widgets.href("/report"))
    return html.Div(
        [
            widgets.heading("House style", _LEAD, back),
            html.Div(id="style-message"),
            html.Div(
                [
                    widgets.section("Look", *fields, html.Div(save, className="toolbar")),
                    html.Div(_stored(style), id="style-stored"),
                ],
                className="cards",
            ),
        ],
        className="report",
    )


def _id(kind: str, name: Any) -> dict[str, Any]:
    return {"type": f"style-{kind}", "name": name}


def _stored(style: HouseStyle) -> list[Component]:
    rows = []
    for name, (label, endings, hint) in _FILES.items():
        content = getattr(style, name)
        choose = html.Button(
            "Replace" if content else "Choose a file", className="button", disabled=not may_write()
        )
        upload = dcc.Upload(choose, id=_id("file", name), accept=endings, disabled=not may_write())
        remove = widgets.button("Remove", _id("button", name), edits=True, disabled=not content)
        state = "In use" if content else "None"
        named: dict[str, Any] = {"role": "group", "aria-label": label}
        about = html.Div([html.Strong(label), html.Small(f"{state}. {hint}")])
        rows.append(html.Div([about, upload, remove], className="style-file", **named))
    logo = f"data:image/png;base64,{b64encode(style.logo).decode()}"
    sample = [
        html.Strong(style.marking),
        html.Img(src=logo, alt="The logo") if style.logo else None,
        html.H3("A heading", style={"color": next(iter(style.colours), None)}),
        html.Div([html.Span(title=c, style={"background": c}) for c in style.colours]),
    ]
    font = {"fontFamily": f"'{style.font}', Arial, sans-serif"}
    return [
        widgets.section("Files", *rows),
        widgets.section("Sample", html.Div(sample, className="style-sample", style=font)),
    ]


def register(app: Dash, services: Services) -> None:
    @app.callback(
        Output("style-message", "children"),
        Output("style-stored", "children"),
        Input(_id("button", ALL), "n_clicks"),
        Input(_id("file", ALL), "contents"),
        State(_id("words", ALL), "value"),
        prevent_initial_call=True,
    )
    def change(_clicks: list[int], _files: list[str], words: list[str | None]) -> tuple[Any, Any]:
        if not ctx.triggered_id or not (value := ctx.triggered[0]["value"]):
            raise PreventUpdate
        changes: dict[str, Any] = {
            name: text or "" for name, text in zip(_WORDS, words, strict=True)
        }
        if (name := ctx.triggered_id["name"]) in _FILES:
            sent = ctx.triggered_id["type"] == "style-file"
            changes[name] = b64decode(value.partition(",")[2]) if sent else b""
        try:
            change_house_style(services.workspace, **changes)
        except InputError as error:
            return widgets.notice(str(error), "error"), no_update
        services.audit("edit", what="house style")
        saved = widgets.notice("The house style is saved.", "success")
        return saved, _stored(house_style(services.workspace))
