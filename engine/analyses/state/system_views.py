"""The system over time, and its network."""

from dataclasses import replace
from functools import partial

import pandas as pd

from ...charts import Chart, Graph, Lines, Matrix
from ...common.wording import sentences
from ...contract.result import Result
from ...contract.view import Control, View
from ...models.registry import get_model
from ..overview import SHORTEST_HISTORY
from ..standard import views_of
from .state import State

# Those whose links are tested or reported come first.
_NETWORKS = ("connectedness", "credit-network", "cascade", "spatial-lag")
_MOST_NODES = 30  # that fit on the first screen
_SPANS = {"whole-history": ("Q", None), "three-years": ("M", 36), "half-a-year": ("W-FRI", 26)}
_SPAN = Control("span", "Span", {key: key.replace("-", " ").capitalize() for key in _SPANS})
_AS_FITTED = "The past is shown as the latest fit sees it, not as it was read at the time."
_PERIOD_WORDS = {"Q": "quarter", "M": "month", "W-FRI": "week"}


def system_views(state: State) -> list[View]:
    views = []
    if paths := {
        key: one.title for key, (one, _) in state.figures.items() if one.history.count() > 1
    }:
        lead = "contagion-multiplier" if "contagion-multiplier" in paths else None
        figure = Control("figure", "Figure", paths, lead)
        views.append(View("history", "summary", partial(_history, state), [figure]))
    if any(one.history.count() >= SHORTEST_HISTORY for one, _ in state.figures.values()):
        views.append(View("heat", "summary", partial(_heat, state), [_SPAN]))
    if networks := networks_by_title(state):
        model = Control("model", "Network of", [*networks])
        views.append(View("network", "network", partial(_network, state), [model], wide=False))
    return views


def networks_by_title(state: State) -> dict[str, Result]:
    order = {name: place for place, name in enumerate(_NETWORKS)}
    linked = [result for result in state.results if len(result.links)]
    linked.sort(key=lambda result: order.get(result.model, len(order)))
    return {get_model(result.model).title: result for result in linked}


def _network(state: State, model: str) -> Chart:
    views = views_of(networks_by_title(state)[model])
    chart = next(view for view in views if view.key == "graph").chart()
    if isinstance(chart, Graph) and len(chart.nodes) > _MOST_NODES:
        chart = _core(chart)
    return replace(chart, note=sentences(chart.note, state.hindsight))


def _core(graph: Graph) -> Graph:
    ends = graph.data.melt("value", ["source", "target"], value_name="node")
    strength = ends["value"].abs().groupby(ends["node"]).sum().reindex(graph.nodes, fill_value=0)
    nodes = sorted(strength.nlargest(_MOST_NODES).index)
    among = graph.data[graph.data["source"].isin(nodes) & graph.data["target"].isin(nodes)]
    shown = f"The {len(nodes)} most linked of {len(graph.nodes)}; the run's page has all."
    return replace(graph, data=among, nodes=nodes, skeleton=None, note=sentences(shown, graph.note))


def _history(state: State, figure: str) -> Lines:
    headline, run = state.figures[figure]
    values = headline.history.loc[: state.as_of]
    data = values.to_frame("value")
    if headline.bands is not None:
        data = data.join(headline.bands)
    if headline.institutions is not None:
        data["institutions"] = headline.institutions
    note = sentences(
        headline.meaning,
        f"It {headline.doubt}." * bool(headline.doubt),
        "The horizontal line is its median.",
        *(
            [state.hindsight, _AS_FITTED, f"Model: {get_model(run.model).title.lower()}."]
            if run
            else []
        ),
    )
    return Lines(
        title=headline.title,
        unit=headline.unit,
        data=data.rename_axis("x").reset_index(),
        reference=float(values.median()) if values.notna().any() else None,
        note=note if len(values) else "This figure starts after the as-of date.",
    )


def _heat(state: State, span: str) -> Matrix:
    frequency, last = _SPANS[span]
    paths = {}
    for headline, _ in sorted(state.figures.values(), key=lambda pair: pair[0].about, reverse=True):
        title, history = headline.title, headline.history.dropna().loc[: state.as_of]
        if len(history) >= SHORTEST_HISTORY:
            placed = history.rank(ascending=headline.higher_is_worse) - 0.5
            by_period = placed.groupby(history.index.to_period(frequency)).mean()
            paths[f"{title} (in doubt)" if headline.doubt else title] = (
                100 * by_period / len(history)
            )
    table = pd.DataFrame(paths).sort_index().iloc[-(last or 0) :]
    if len(table):
        table.index = table.index.strftime({"Q": "%Y Q%q", "M": "%Y-%m"}.get(frequency, "%Y-%m-%d"))
    cells = table.rename_axis("column").reset_index().melt("column", var_name="row").dropna()
    return Matrix(
        title="Every figure against its own history",
        unit=f"mean percentile in each {_PERIOD_WORDS[frequency]}; 100 is the bad end",
        data=cells[["row", "column", "value"]],
        rows=list(table),
        columns=list(table.index),
        row_title="",
        column_title="",
        centre=50,
        note=sentences("Distress is above, and contagion below.", _AS_FITTED, state.hindsight),
    )
