"""A result in words: its summary, its notes and its method."""

from collections.abc import Mapping

from dash import dcc, html
from dash.development.base_component import Component

from ..engine.common.wording import span_in_words
from ..engine.contract.declaration import Exhibit, Method, Summary
from ..engine.contract.result import Result
from ..engine.models.wording import PRESETS, in_words, setting_rows
from .settings_form import capital
from .widgets import bullets, notice, plain_table, section


def summary_panel(summary: Summary) -> Component:
    parts = {
        "What was found": summary.found,
        "How sure it is": summary.certainty,
        "What to be careful of": summary.caution,
    }
    columns = [html.Div([html.H3(title), html.P(in_words(text))]) for title, text in parts.items()]
    return html.Section(columns, className="panel summary")


def _sentence(text: str, result: Result) -> str:
    """A note may begin with a variable's code, whose words then need a capital."""
    words = in_words(text, result.model)
    return words if words.startswith(text.split(" ")[0]) else capital(words)


def warnings_notice(result: Result) -> Component | None:
    return (
        notice(bullets(_sentence(text, result) for text in result.warnings), "warning")
        if result.warnings
        else None
    )


def notes_panel(result: Result) -> Component | None:
    notes = [_sentence(note, result) for note in result.notes if note not in result.warnings]
    return _folded("Notes on the data and the fit", bullets(notes)) if notes else None


def _folded(title: str, content: Component) -> Component:
    return html.Details([html.Summary(title), content], className="panel")


def sample_line(result: Result) -> str:
    banks = int((result.entities["type"] != "sovereign").sum()) or len(result.entities)
    parts = (
        f"Preset: {PRESETS[result.settings.get('preset', 'paper')].lower()}",
        f"{banks} institutions",
        result.settings.get("frequency"),
        span_in_words(result.start, result.end),
        f"{result.n_obs:,} observations",
    )
    return " · ".join(filter(None, parts))


def method_panel(method: Method, charts: Mapping[str, str]) -> Component:
    """`charts` has the address of each of the run's views, by its key."""
    rows = [(one.label, one.subject, html.Span(_shown_by(one, charts))) for one in method.exhibits]
    exhibits = plain_table(("", "Subject", "Here"), rows)
    return section(
        "Method",
        html.P(method.idea),
        html.Div([html.Div(line) for line in method.equations], className="equations"),
        html.P(method.symbols),
        html.H3("Source"),
        html.P(method.source),
        html.H3("Where this departs from the paper"),
        bullets(map(in_words, method.departures)),
        _folded("The paper's tables and figures", exhibits) if method.exhibits else None,
    )


def _shown_by(exhibit: Exhibit, charts: Mapping[str, str]) -> list[Component | str]:
    """A run may lack a chart, such as one that needs a rolling window."""
    links = [
        dcc.Link("See the chart. ", href=charts[key]) for key in exhibit.views if key in charts
    ]
    absent = "This run's data or settings do not give it. " * bool(exhibit.views and not links)
    return [*links, absent, in_words(exhibit.remark)]


def provenance_panel(result: Result) -> Component:
    settings = setting_rows(result.model, result.settings)
    run = [
        ("Data", result.dataset_name),
        ("Data hash", html.Code(result.data)),
        ("Made with", result.made_with),
        ("Log-likelihood", "" if result.loglik is None else f"{result.loglik:,.2f}"),
        ("Time to estimate", f"{result.seconds:.2f} s"),
    ]
    return _folded("This run", plain_table(("", ""), [row for row in (*run, *settings) if row[1]]))
