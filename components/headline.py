"""A headline figure against its own history."""

from dash import dcc, html
from dash.development.base_component import Component

from engine.analyses.overview import CHANGE_MONTHS, Reading
from engine.common.wording import number, ordinal
from engine.contract.declaration import Headline


def headline_tile(
    headline: Headline, reading: Reading | None, source: str, address: str
) -> Component:
    title = html.H3(headline.title)
    if reading is None:
        body = [title, html.Small("No value yet at this date."), html.Small(source)]
        return dcc.Link(body, href=address, className="tile")
    tone, word = _flag(headline, reading)
    place = ordinal(min(99, max(1, round(reading.percentile))))
    gauge = html.Div(html.Span(style={"left": f"{reading.percentile:.1f}%"}), className="gauge")
    body = [
        title,
        html.Div(
            [number(reading.value), html.Span(word, className="flag") if word else None],
            className="tile-value",
        ),
        html.Small(headline.unit),
        gauge,
        html.Div(f"{place} percentile of its history"),
        html.Div(_change(reading)),
        html.Small(f"{source}, {reading.date:%Y-%m-%d}"),
    ]
    return dcc.Link(body, href=address, title=headline.meaning, className=f"tile tile-{tone}")


def _flag(headline: Headline, reading: Reading) -> tuple[str, str]:
    """The tile's tone and its word."""
    strain = reading.percentile if headline.higher_is_worse else 100 - reading.percentile
    if strain < 75:
        return "", ""
    word = "Raised" if headline.higher_is_worse else "Low"
    if reading.may_be_usual:
        return "", f"Not clearly {word.lower()}"
    return ("high", "Strained") if strain >= 90 else ("raised", word)


def _change(reading: Reading) -> str:
    if reading.change is None:
        return "No earlier value to compare"
    decimals = len(number(reading.value or reading.change).partition(".")[2])
    if not round(reading.change, decimals):
        return f"Unchanged over {CHANGE_MONTHS} months"
    return f"{reading.change:+,.{decimals}f} in {CHANGE_MONTHS} months".replace("-", "−")
