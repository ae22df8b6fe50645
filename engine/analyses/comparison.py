"""The difference between two runs, called A and B."""

import pandas as pd

from ..charts import Matrix, Scatter, Table
from ..common.links import both_ways, ordered_nodes, period_links
from ..contract.result import Result
from ..contract.view import Control, View
from ..models.registry import get_model
from ..models.wording import setting_rows
from .ranks import ranks


def comparison_views(a: Result, b: Result) -> list[View]:
    role = Control("role", "Role", {"spreads": "Spreads", "receives": "Receives"})
    views = [
        View("settings", "summary", lambda: _settings(a, b), wide=False),
        View("ranks", "summary", lambda role: _ranks(a, b, role), [role], wide=False),
        View("difference", "matrix", lambda: _difference(a, b)),
    ]
    if a.model == b.model and len(a.parameters):
        views.append(View("parameters", "estimates", lambda: _parameters(a, b)))
    return views


def _settings(a: Result, b: Result) -> Table:
    def described(result: Result) -> dict[str, str]:
        settings = dict(setting_rows(result.model, result.settings))
        data = f"{result.dataset_name} ({result.data[:8]})"
        sample = f"{result.start} to {result.end}"
        return {"Model": get_model(result.model).title, "Data": data, "Sample": sample, **settings}

    table = pd.DataFrame({"A": described(a), "B": described(b)}).fillna("not set")
    different = table[table["A"] != table["B"]].rename_axis("Setting").reset_index()
    note = "" if len(different) else "The two runs have the same data and settings."
    return Table(title="What differs between the runs", unit="", data=different, note=note)


def _ranks(a: Result, b: Result, role: str) -> Scatter:
    x, y = (run.ranking.set_index("entity")[role].dropna() for run in (a, b))
    x, y = x.align(y, join="inner")
    data = pd.DataFrame({"x": ranks(x), "y": ranks(y)}).dropna().rename_axis("label").reset_index()
    return Scatter(
        title=f"Who {role} stress in each run",
        unit="rank among the institutions in both; 1 is the highest",
        data=data,
        x_title="Run A",
        y_title="Run B",
        diagonal=True,
        note="" if len(data) else "The runs rank no institution in common.",
    )


def _difference(a: Result, b: Result) -> Matrix:
    meaning, title = get_model(a.model).links, "Difference in links: B less A"
    if a.model != b.model:
        note = "Links of different models are in different units, so they are not subtracted."
        return Matrix(title=title, unit="", data=pd.DataFrame(), note=note)
    first, second = (both_ways(period_links(run)[0], meaning.directed) for run in (a, b))
    both = first.merge(second, on=["source", "target"], suffixes=("_a", "_b"))
    both["estimate"] = both["estimate_b"] - both["estimate_a"]
    if len(both) and both["estimate_a"].equals(both["estimate_b"]):
        note = "Over the whole sample, every link that is in both runs is the same in both."
        return Matrix(title=title, unit="", data=pd.DataFrame(), note=note)
    data = both.rename(columns={"target": "row", "source": "column", "estimate": "value"})
    names = ordered_nodes(both, a)
    note = "Pairs that are in both runs. The difference is not tested."
    if a.settings.get("dependent") != b.settings.get("dependent"):
        note += " The runs explain different variables."
    axes = ("Receives", "Sends") if meaning.directed else ("", "")
    return Matrix(
        title=title,
        unit=meaning.unit,
        data=data[["row", "column", "value"]].dropna(),
        rows=names,
        columns=names,
        row_title=axes[0],
        column_title=axes[1],
        note=note if len(both) else "The runs have no pair of institutions in common.",
    )


def _parameters(a: Result, b: Result) -> Table:
    both = a.parameters.merge(b.parameters, "outer", on=["name", "entity"], suffixes=("_a", "_b"))
    data = pd.DataFrame(
        {
            "Parameter": both["name"],
            "Institution": both["entity"],
            "A": both["estimate_a"],
            "A, standard error": both["std_error_a"],
            "B": both["estimate_b"],
            "B, standard error": both["std_error_b"],
            "B less A": both["estimate_b"] - both["estimate_a"],
        }
    )
    return Table(title="Parameters of both runs", unit="", data=data)
