"""Write docs/papers.md from the models' declarations, which the Method tab shows too."""

from pathlib import Path

from contagion_monitor.engine.contract.declaration import Exhibit, Model
from contagion_monitor.engine.models.registry import MODEL_NAMES, get_model

PAGE = Path(__file__).resolve().parents[1] / "docs" / "papers.md"
_LEAD = """# The papers and this product

Look here to find a paper's table or figure in the product, or to learn where a model departs from
its paper. A run's Method tab shows the same lists, with links to the charts.

This page is made from each model's `method.py` by `python -m scripts.papers`."""


def page() -> str:
    return "\n\n".join([_LEAD, *(_section(get_model(name)) for name in MODEL_NAMES)]) + "\n"


def _section(model: Model) -> str:
    method = model.method
    parts = [f"## {model.title}", method.source]
    if method.exhibits:
        head = "| Exhibit | Subject | Chart, or why there is none |\n| --- | --- | --- |"
        parts.append("\n".join([head, *map(_row, method.exhibits)]))
    if method.departures:
        parts += ["Departures:", "\n".join(f"- {text}" for text in method.departures)]
    return "\n\n".join(parts)


def _row(exhibit: Exhibit) -> str:
    views = ", ".join(f"`{key}`" for key in exhibit.views)
    cells = (exhibit.label, exhibit.subject, ". ".join(filter(None, (views, exhibit.remark))))
    return f"| {' | '.join(cell.replace('|', '&#124;') for cell in cells)} |"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
