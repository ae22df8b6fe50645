"""A report as one HTML file, which needs no network and prints on A4."""

import json
from base64 import b64encode
from collections.abc import Iterator
from dataclasses import replace
from html import escape
from itertools import groupby

from ..engine.charts import Table
from ..engine.reports.content import PROVENANCE, Pinned, Report, Text
from ..engine.reports.images import WIDTHS
from ..engine.reports.style import HouseStyle
from .figures import GRAPH_CONFIG, figure
from .figures.palette import GRID, INK, MAIN, MUTED, WARNING, typeface
from .figures.text import FONT

_WIDTH = WIDTHS["page"][1]
_PAGE_HEIGHT = 960  # pixels between the margins of A4, less room for a heading
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"
_STYLE = f"""
@page {{ size: A4; margin: 16mm 15mm;
  @bottom-right {{ content: counter(page); font: 10px {FONT}; color: {MUTED}; }} }}
body {{ width: {_WIDTH}px; margin: 32px auto; font: 13px/1.5 {FONT}; color: {INK};
  background: white; overflow-wrap: break-word; }}
body > :not(figure) {{ margin-left: 10px; margin-right: 10px; }}
h1, h2 {{ color: {MAIN}; line-height: 1.25; break-after: avoid; }}
h1 {{ font-size: 26px; margin-top: 0; padding-bottom: 8px; border-bottom: 2px solid; }}
h2 {{ font-size: 18px; margin-top: 28px; margin-bottom: 6px; }}
h3 {{ font-size: 15px; margin: 0; }}
p {{ margin: 0 0 8px; white-space: pre-line; }}
figure {{ margin: 14px 0; break-inside: avoid; }}
section {{ margin-top: 22px; margin-bottom: 22px; }}
section.short, tr, dl {{ break-inside: avoid; }}
header {{ break-inside: avoid; break-after: avoid; }}
table {{ width: 100%; border-collapse: collapse; margin: 6px 0; font-size: 11px; }}
th, td {{ padding: 2px 6px; text-align: left; border-bottom: 1px solid {GRID}; }}
th {{ border-color: {INK}; vertical-align: bottom; }}
.number {{ text-align: right; }}
.small, .caution {{ font-size: 11px; margin-bottom: 2px; color: {MUTED}; }}
.caution {{ color: {WARNING}; font-weight: bold; }}
dl {{ display: grid; grid-template-columns: 80px minmax(0, 1fr); gap: 2px 8px; font-size: 11px; }}
dt {{ font-weight: bold; }} dd {{ margin: 0; }}
.marking {{ font-size: 11px; font-weight: bold; text-align: center; }}
.logo {{ display: block; max-width: 180px; max-height: 44px; margin: 0 10px 8px auto; }}
@media print {{ body {{ margin: 0 auto; }} figure {{ zoom: var(--fit); }} }}
"""
_DRAW = """for (const source of document.querySelectorAll("figure script")) {
  const { data, layout } = JSON.parse(source.textContent);
  Plotly.newPlot(source.previousElementSibling, data, layout, %s);
}"""


def html_report(report: Report) -> bytes:
    from plotly.offline import get_plotlyjs

    style, marking = report.style, _tag("p", report.style.marking, "marking")
    logo = f'<img class="logo" alt="" src="data:image/png;base64,{b64encode(style.logo).decode()}">'
    body = [marking, logo * bool(style.logo), _tag("h1", report.title)]
    body += [_tag("p", text, "caution") for text in report.cautions()]
    for item in report.items.values():
        if isinstance(item, Text):
            body += _text(item)
        else:
            body += _table(item) if isinstance(item.chart, Table) else [_figure(item, style)]
    body.append(_tag("h2", PROVENANCE))
    for block in report.provenance():
        body += ["<dl>", *(_tag("dt", name) + _tag("dd", value) for name, value in block), "</dl>"]
    scripts = [get_plotlyjs(), _DRAW % json.dumps(GRAPH_CONFIG)]
    drawn = any(not isinstance(item.chart, Table) for item in report.pinned.values())
    page = [
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"{_tag('title', report.title)}<style>{_STYLE}{_house(style)}</style></head><body>",
        *body,
        marking,
        *(f"<script>{script}</script>" for script in scripts if drawn),
        "</body></html>\n",
    ]
    return "\n".join(page).encode(errors="replace")


def _house(style: HouseStyle) -> str:
    """The marking is written in code points, which no text can break out of."""
    rules = [f"body {{ font-family: {typeface(style.font)}; }}"]
    rules += [f"h1, h2 {{ color: {colour}; }}" for colour in style.colours[:1]]
    if coded := "".join(f"\\{ord(letter):06x}" for letter in style.marking):
        words = f'{{ content: "{coded}"; font: bold 10px {FONT}; }}'
        rules.append(f"@page {{ @top-center {words} @bottom-center {words} }}")
    return "\n".join(rules)


def _tag(name: str, text: str, style: str = "") -> str:
    opening = f'{name} class="{style}"' if style else name
    return f"<{opening}>{escape(text)}</{name}>" if text or name in ("td", "th") else ""


def _text(item: Text) -> Iterator[str]:
    yield _tag("h2", item.heading) + _tag("p", item.state.warning, "caution")
    for bullets, blocks in groupby(item.blocks(), key=lambda block: block[0]):
        tags = "".join(_tag("li" if bullets else "p", text) for _, text in blocks)
        yield f"<ul>{tags}</ul>" if bullets else tags


def _figure(item: Pinned, style: HouseStyle) -> str:
    style = replace(style, marking="")  # the page has it
    drawing = figure(item.chart, item.context, _WIDTH, printed=True, style=style)
    height = drawing["layout"]["height"]
    source = json.dumps(drawing, separators=(",", ":")).replace("<", "\\u003c")
    title = escape(item.chart.title)
    return (
        f'<figure style="--fit:{min(_PAGE_HEIGHT / height, 1):.3f}" aria-label="{title}">'
        f"<noscript>{title}: open this file in a browser that runs scripts.</noscript>"
        f'<div style="height:{height}px"></div>'
        f'<script type="application/json">{source}</script></figure>'
    )


def _table(item: Pinned) -> Iterator[str]:
    blocks, note = item.printed_table()
    yield '<section class="short">' if len(item.chart.data) <= 20 else "<section>"
    yield f"<header>{_tag('h3', item.chart.title)}{_tag('p', item.subtitle, 'small')}"
    yield f"{_tag('p', item.warning, 'caution')}</header>"
    for columns in blocks:
        styles = ["number" if numeric else "" for _, numeric, _ in columns]
        heads = map(_tag, ["th"] * len(columns), (name for name, *_ in columns), styles)
        yield f"<table><thead><tr>{''.join(heads)}</tr></thead><tbody>"
        for row in zip(*(cells for *_, cells in columns), strict=True):
            yield f"<tr>{''.join(map(_tag, ['td'] * len(row), row, styles))}</tr>"
        yield "</tbody></table>"
    yield f"{_tag('p', note, 'small')}{_tag('p', item.context.source, 'small')}</section>"
