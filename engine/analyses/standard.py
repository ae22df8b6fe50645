"""Every view of a result: those that the standard tables give, and the model's own."""

import pandas as pd

from ..charts import Bars, Chart, Lines, Table
from ..common.links import graph_view, matrix_view
from ..common.tables import Z_90
from ..contract.declaration import Model, Summary
from ..contract.result import Result
from ..contract.view import Control, View
from ..errors import unknown
from ..memo import memoized
from ..models.registry import get_model
from .ranks import receive_alike
from .stress.respond import options_by_unit, parse_scenario, respond
from .stress.views import response_view

_HEADINGS = {
    "name": "Parameter",
    "entity": "Institution",
    "estimate": "Estimate",
    "std_error": "Standard error",
    "p_value": "p-value",
}
_ROLES = {"spreads": "Spreads", "receives": "Receives"}
_MOST_LINES = 8
_ALIKE = (
    "With the network scaled by rows, all receive about the same by construction. "
    "Scale it by its eigenvalue to rank the receivers."
)


def views_of(result: Result) -> list[View]:
    """The model's own views lead each tab, but for the matrix and the graph."""
    model = get_model(result.model)
    leading = [matrix_view(result, model.links), graph_view(result, model.links)]
    trailing = [View("ranking", "summary", lambda: _ranking(result, model))]
    if model.picture == "spillover" and result.converged:
        leading.append(_spillover_view(result))
    if len(result.parameters):
        trailing.append(View("parameters", "estimates", lambda: _parameters(result)))
    if "rolling_windows" in result.tables:
        leading.extend(_rolling_views(result, model))
    views = {view.key: view for view in (*leading, *model.views(result))}
    ordered = [*views.values(), *(view for view in trailing if view.key not in views)]
    return [view.with_units(result.conventions) for view in ordered]


@memoized
def summary_of(result: Result) -> Summary:
    return get_model(result.model).summarise(result)


def find_view(result: Result, key: str) -> View:
    views = {view.key: view for view in views_of(result)}
    if key not in views:
        raise unknown("chart", key, views)
    return views[key]


def _ranking(result: Result, model: Model) -> Bars:
    ranking = result.ranking.sort_values("spreads", ascending=False, kind="stable")
    roles = _ROLES if model.links.directed else {"spreads": "Connectedness"}
    data = ranking.melt("entity", list(roles), var_name="panel").dropna()
    return Bars(
        title="Who spreads stress and who receives it" if len(roles) > 1 else "Who is most linked",
        unit=model.links.ranking_unit,
        data=data.assign(panel=data["panel"].map(roles)).rename(columns={"entity": "label"}),
        note=_ALIKE * receive_alike(result),
    )


def _spillover_view(result: Result) -> View:
    """The answer to a telling shock at one institution, at first the one that spreads most."""
    spreads = result.ranking.dropna(subset="spreads").set_index("entity")["spreads"]

    def build(entity: str) -> Chart:
        unit, options = next(iter(options_by_unit(result).items()))
        shock = {"entity": entity, "size": options.typical_size, "unit": unit or None}
        scenario = parse_scenario({"shocks": [shock]})
        return response_view(result, scenario, respond(result, scenario)).chart()

    shocked = Control("entity", "Shock to", sorted(spreads.index), str(spreads.idxmax()))
    return View("spillover", "summary", build, [shocked])


def _parameters(result: Result) -> Table:
    table = result.parameters[list(_HEADINGS)]
    if not (table["entity"] != "").any():
        table = table.drop(columns="entity")
    table = table.dropna(axis=1, how="all")
    return Table(title="All parameters", unit="", data=table.rename(columns=_HEADINGS))


def _rolling_views(result: Result, model: Model) -> list[View]:
    window = f"windows of {result.settings['window']} observations, dated by their end"
    ends = pd.Index(result.tables["rolling_windows"]["end"], name="date")
    rolled = result.tables["rolling_parameters"]
    meanings, directed = model.rolling_parameters or {}, model.links.directed
    followed = rolled[rolled["name"].isin(list(meanings))]

    def parameters() -> Lines:
        # Reindexed, so that a window without an estimate is a gap and not a straight line.
        paths = pd.concat(
            rows.set_index("date").reindex(ends).assign(panel=f"{meanings[name]} {entity}".strip())
            for (name, entity), rows in followed.groupby(["name", "entity"], sort=False)
        )
        value, margin = paths["estimate"], Z_90 * paths["std_error"]
        data = paths[["panel"]].assign(value=value, q05=value - margin, q95=value + margin)
        return Lines(
            title="Rolling estimates",
            unit=f"{window}; 90% bands" if margin.notna().any() else window,
            data=data.rename_axis("x").reset_index(),
        )

    def ranking(role: str = "spreads") -> Lines:
        table = result.tables["rolling_ranking"]
        paths = table.pivot(index="date", columns="entity", values=role).reindex(ends)
        top = paths[paths.mean().nlargest(_MOST_LINES).index]
        return Lines(
            title=f"Who {role if directed else 'is linked'} most, over time",
            unit=f"{model.links.ranking_unit}; {window}",
            data=top.rename_axis("x").reset_index().melt("x", var_name="series"),
            note=f"The {top.shape[1]} highest on average, of {paths.shape[1]}. "
            "Point estimates: a change between two windows may be chance."
            + f" {_ALIKE}"
            * (role == "receives" and receive_alike(result)),
        )

    def log() -> Table:
        table = result.tables["rolling_windows"].rename(columns=str.capitalize)
        return Table(title="Rolling windows", unit=window, data=table)

    roles = [Control("role", "Role", _ROLES)] if directed else []
    return [
        *([View("rolling-parameters", "time", parameters)] if len(followed) else []),
        View("rolling-ranking", "time", ranking, roles),
        View("rolling-windows", "diagnostics", log),
    ]
