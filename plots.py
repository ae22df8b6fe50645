"""The pages' charts in Python: as Plotly figures, as their numbers, and as networkx graphs.

from contagion_monitor import engine, plots

result = engine.fit("credit-network", engine.demo(), preset="monitor")
plots.figure(result, "graph", show="strongest")

In place of a result, each function takes a chart's address, as "Copy as Python" writes it.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import plotly.graph_objects as go

from .components import figures
from .engine.analyses.context import result_context
from .engine.analyses.standard import views_of
from .engine.charts import Chord, Graph, Matrix
from .engine.contract.result import Result
from .engine.contract.view import View
from .engine.errors import InputError, unknown
from .engine.reports.address import views_at
from .engine.reports.content import Pinned
from .engine.reports.graphml import as_networkx
from .engine.reports.sources.source import Located
from .engine.store.workspace import Workspace

if TYPE_CHECKING:
    import networkx as nx

__all__ = ["figure", "network", "numbers", "views"]

Source = Result | Mapping[str, Any]
Place = str | Path | None
_WHOLE_NETWORK = {"show": "all-links", "level": "institution", "focus": "All"}


class _Figure(go.Figure):
    """Shown without Plotly's toolbar, which has a button that uploads the chart."""

    def show(self, *args: Any, **options: Any) -> None:
        super().show(*args, **{"config": figures.GRAPH_CONFIG} | options)

    def _ipython_display_(self) -> None:
        self.show()


def views(result: Source, *, workspace: Place = None) -> dict[str, dict[str, list[str]]]:
    """Each view's name, with the options of each of its choices."""
    return {
        view.key: {control.name: list(control.options) for control in view.controls}
        for view, _ in _located(result, workspace)
    }


def figure(
    result: Source, view: str, *, width: int = 1000, workspace: Place = None, **choices: object
) -> go.Figure:
    """The figure that the page shows, with its text laid out for `width` pixels."""
    item = _drawn(_find(result, view, workspace), choices)
    return _Figure(figures.figure(item.chart, item.context, width))


def numbers(
    result: Source, view: str, *, workspace: Place = None, **choices: object
) -> pd.DataFrame:
    """What the chart's CSV download holds. `attrs` has its `title`, `unit` and `note`."""
    item = _drawn(_find(result, view, workspace), choices)
    table = item.chart.data.reset_index(drop=True)
    table.attrs = {"title": item.chart.title, "unit": item.subtitle, "note": item.chart.note}
    return table


def network(
    result: Source, view: str = "graph", *, workspace: Place = None, **choices: object
) -> "nx.Graph":
    """Every estimated link, unless a choice thins them: a `weight` from sender to receiver."""
    located = _find(result, view, workspace)
    whole = {c.name: c.key_of(_WHOLE_NETWORK.get(c.name)) for c in located[0].controls}
    item = _drawn(located, {name: key for name, key in whole.items() if key} | choices)
    if not isinstance(item.chart, Graph | Chord | Matrix):
        raise InputError(f"The view '{view}' is no network. Try 'graph', or plots.numbers.")
    return as_networkx(item)


def _located(source: Source, workspace: Place) -> list[Located]:
    if isinstance(source, Result):
        return [(view, result_context(source)) for view in views_of(source)]
    if not isinstance(source, Mapping):
        raise InputError(
            f"A chart needs a Result, not a {type(source).__name__}. "
            "Make one with engine.fit or engine.load_run."
        )
    return views_at(Workspace(workspace), source)


def _find(source: Source, key: str, workspace: Place) -> Located:
    found = {located[0].key: located for located in _located(source, workspace)}
    if key not in found:
        raise unknown("view", key, found)
    return found[key]


def _drawn(located: Located, choices: Mapping[str, object]) -> Pinned:
    view, context = located
    return Pinned(view.chart(_checked(view, choices)), context)


def _checked(view: View, choices: Mapping[str, object]) -> dict[str, str]:
    """A page falls back on its default, which in code would hide a slip of the pen."""
    controls = {control.name: control for control in view.controls}
    for name, choice in choices.items():
        if name not in controls:
            raise unknown("choice", name, controls)
        if controls[name].key_of(str(choice)) is None:
            raise unknown(f"option of {name}", str(choice), controls[name].options)
    return {name: str(choice) for name, choice in choices.items()}
