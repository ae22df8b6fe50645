"""A result in words: its summary, its notes and its method."""

from dash import html
from dash.development.base_component import Component

from engine.contract.declaration import Method, Summary
from engine.contract.result import Result
from engine.models.wording import PRESETS, in_words, setting_rows

from .widgets import bullets, notice, plain_table, section


def summary_panel(summary: Summary) -> Component:
    parts = {
        "What was found": summary.found,
        "How sure it is": summary.certainty,
        "What to be careful of": summary.caution,
    }
    columns = [html.Div([html.H3(title), html.P(in_words(text))]) for title, text in parts.items()]
    return html.Section(columns, className="panel summary")


def warnings_notice(result: Result) -> Component | None:
    return (
        notice(bullets(in_words(text, result.model) for text in result.warnings), "warning")
        if result.warnings
        else None
    )


def notes_panel(result: Result) -> Component | None:
    notes = [in_words(note, result.model) for note in result.notes if note not in result.warnings]
    return section("Notes on the data and the fit", bullets(notes)) if notes else None


def sample_line(result: Result) -> str:
    banks = int((result.entities["type"] != "sovereign").sum()) or len(result.entities)
    parts = (
        f"Preset: {PRESETS[result.settings.get('preset', 'paper')].lower()}",
        f"{banks} institutions",
        result.settings.get("frequency"),
        f"{result.start} to {result.end}" if result.start else "",
        f"{result.n_obs:,} observations",
    )
    return " · ".join(filter(None, parts))


def method_panel(method: Method) -> Component:
    return section(
        "Method",
        html.P(method.idea),
        html.Div([html.Div(line) for line in method.equations], className="equations"),
        html.P(method.symbols),
        html.H3("Source"),
        html.P(method.source),
        html.H3("Where this departs from the paper"),
        bullets(method.departures),
    )


def provenance_panel(result: Result) -> Component:
    settings = setting_rows(result.model, result.settings)
    run = [
        ("Data", result.dataset_name),
        ("Data hash", html.Code(result.data)),
        ("Version", result.version),
        ("Log-likelihood", "" if result.loglik is None else f"{result.loglik:,.2f}"),
        ("Time to estimate", f"{result.seconds:.2f} s"),
    ]
    return section("This run", plain_table(("", ""), [row for row in (*run, *settings) if row[1]]))
