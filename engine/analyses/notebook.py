"""How a result and a dataset show themselves in a notebook."""

from collections.abc import Iterable
from html import escape

import pandas as pd

from ..common.wording import span_in_words
from ..contract.result import Result
from ..data.dataset import Dataset
from ..data.kinds import TITLES
from ..models.registry import get_model
from .context import result_context
from .standard import summary_of, views_of

_MOST_ROWS = 10
_SIMULATED = "Simulated data; the banks are fictional."


def result_html(result: Result) -> str:
    model, summary, context = get_model(result.model), summary_of(result), result_context(result)
    preset = f"preset={result.settings.get('preset', 'paper')}"
    about = (preset, result.dataset_name, f"{len(result.entities)} institutions", context.sample)
    common = result.parameters[result.parameters["entity"] == ""].drop(columns="entity")
    return _joined(
        f"<h3>{escape(model.title)}</h3>",
        _paragraphs([" · ".join(filter(None, about)), _SIMULATED * result.simulated], "small"),
        _paragraphs([summary.found, summary.certainty, summary.caution]),
        _paragraphs((f"Warning: {warning}" for warning in result.warnings), "b"),
        _table(common.head(_MOST_ROWS)) if result.converged else "",
        _paragraphs(
            [
                f"Tables: {', '.join(result.tables)}.",
                f"Views for plots.figure: {', '.join(view.key for view in views_of(result))}.",
            ],
            "small",
        ),
    )


def dataset_html(dataset: Dataset) -> str:
    rows = []
    for kind, table in dataset.tables.items():
        dates = table["date"].dropna() if "date" in table else pd.Series()
        ends = [f"{day:%Y-%m-%d}" for day in (dates.min(), dates.max())] if len(dates) else []
        rows.append((kind, TITLES[kind], f"{len(table):,}", span_in_words(*ends) if ends else ""))
    about = [f"{len(dataset.entities)} institutions", _SIMULATED * dataset.simulated]
    return _joined(
        f"<h3>{escape(dataset.name or 'Dataset')}</h3>",
        _paragraphs(about, "small"),
        _table(pd.DataFrame(rows, columns=["table", "holds", "rows", "dates"])),
    )


def _joined(*parts: str) -> str:
    # Jupyter would read the text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _paragraphs(texts: Iterable[str], tag: str = "span") -> str:
    return "".join(f"<p><{tag}>{escape(text)}</{tag}></p>" for text in texts if text)


def _table(frame: pd.DataFrame) -> str:
    return frame.to_html(index=False, na_rep="", float_format="{:,.4g}".format) * bool(len(frame))
