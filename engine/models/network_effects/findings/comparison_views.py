"""Charts that set the baseline, the constant and the dynamic model side by side."""

from functools import partial

import pandas as pd

from ....charts import Bars, Boxes, Dots, Histogram, Table
from ....contract.result import Result
from ....contract.view import Control, View
from .residuals import N_COMPONENTS, TEST_LAGS

_MODELS = {
    "baseline": "Baseline",
    "structural": "Constant ρ",
    "residual": "Constant λ",
    "combined": "Constant ρ and λ",
    "dynamic": "Dynamic",
}
_FIT = {
    "model": "Model",
    "rho": "ρ",
    "lambda": "λ",
    "n_parameters": "Parameters",
    "loglik": "Log-likelihood",
    "aic": "AIC",
    "bic": "BIC",
    "r_squared_dirty": "Dirty R²",
    "r_squared_clean": "Clean R²",
}
_KINDS = (
    "Dirty residuals are the errors of a prediction from the regressors alone; clean ones also "
    "have the neighbours' moves of the same date taken out."
)
_ALL = "All institutions"


def evidence_views(result: Result) -> list[View]:
    count = min(N_COMPONENTS, len(result.tables["entities"]))
    component = Control("component", "Component", [str(n + 1) for n in range(count)])
    names = list(result.tables["comparison_parameters"]["name"].unique())
    regressor = Control("regressor", "Regressor", names, names[min(1, len(names) - 1)])
    return [
        View("comparison", "estimates", partial(_comparison, result)),
        View("r-squared", "estimates", partial(_r_squared, result)),
        View("coefficients", "estimates", partial(_coefficients, result), [regressor]),
        View("group-averages", "estimates", partial(_group_averages, result)),
        View("p-values", "diagnostics", partial(_p_values, result), [regressor]),
        View("components", "diagnostics", partial(_components, result)),
        View("loadings", "diagnostics", partial(_loadings, result), [component]),
        View("residual-tests", "diagnostics", partial(_residual_tests, result)),
    ]


def _labelled(table: pd.DataFrame) -> pd.DataFrame:
    """With `series`, the model and its kind of residuals. The baseline has one kind."""
    kind = (", " + table["residuals"]).where(table["model"] != "baseline", "")
    return table.assign(series=table["model"].map(_MODELS) + kind)


def _with_groups(result: Result, table: pd.DataFrame) -> pd.DataFrame:
    """Each row under `label`: once for all institutions, and once for its group or country."""
    entities, parts = result.entities, [table.assign(label=_ALL)]
    level = next((key for key in ("group", "country") if entities[key].nunique() > 1), None)
    if level and (table["entity"] != "").all():
        labels = table["entity"].map(entities[level].replace("", f"No {level}"))
        parts.append(table.assign(label=labels).sort_values("label", kind="stable"))
    return pd.concat(parts)


def _comparison(result: Result) -> Table:
    table = result.tables["comparison"]
    names = table["model"].map(_MODELS) + table["converged"].map(
        {True: "", False: " (not converged)"}
    )
    errors = "Student-t" if result.settings["errors"] == "student" else "Gaussian"
    return Table(
        title="With and without network effects",
        unit=f"{errors} errors; R² is the average over institutions",
        data=table.assign(model=names)[list(_FIT)].rename(columns=_FIT),
        note=f"Lower AIC and BIC are better. {_KINDS}",
    )


def _r_squared(result: Result) -> Bars:
    rows = _with_groups(result, _labelled(result.tables["residual_tests"]))
    means = rows.groupby(["label", "series"], sort=False)["r_squared"].mean()
    return Bars(
        title=f"How much of the {result.facts['subject']} each model explains",
        unit="R² in %, average over institutions",
        data=(100 * means).rename("value").reset_index(),
        note=_KINDS,
    )


def _coefficients(result: Result, regressor: str) -> Boxes | Dots:
    table = result.tables["comparison_parameters"]
    rows = table[table["name"] == regressor]
    data = pd.DataFrame({"label": rows["model"].map(_MODELS), "value": rows["estimate"]})
    title = f"The coefficient of {regressor}, with and without network effects"
    described = result.facts["variables"].get(regressor.removesuffix("_lag1"))
    unit = result.facts["unit"] + (f" per unit ({described[0]})" if described else "")
    unit = unit if described or regressor == "constant" else f"{unit} per unit of the regressor"
    if regressor == "constant" and result.settings.get("standardise"):
        unit = "the institution's recent volatility"
    note = "With structural effects a coefficient is the move before the network amplifies it."
    if result.settings["coefficients"] == "pooled":
        return Dots(title=title, unit=unit, data=data, note=note)
    data = data.assign(entity=rows["entity"])
    return Boxes(title=title, unit=f"{unit}; one value an institution", data=data, note=note)


def _p_values(result: Result, regressor: str) -> Histogram:
    table = result.parameters
    p_values = table.loc[table["name"] == regressor, "p_value"].dropna()
    return Histogram(
        title=f"How clearly {regressor} matters",
        unit="number of coefficients",
        x_title="p-value",
        data=pd.DataFrame({"value": p_values}),
        marks={"5%": 0.05},
        note="Where a regressor explains nothing, its p-values spread evenly from 0 to 1."
        if len(p_values)
        else "This run has no standard errors.",
    )


def _group_averages(result: Result) -> Table:
    rows = _with_groups(result, result.tables["comparison_parameters"])
    rows = rows.assign(model=rows["model"].map(_MODELS))
    means = rows.pivot_table("estimate", ["name", "model"], "label", sort=False)
    means = means.loc[rows["name"].unique()].rename_axis(["Regressor", "Model"])
    return Table(
        title="Average coefficients by group",
        unit=f"{result.facts['unit']} per unit of the regressor",
        data=means.rename_axis(columns=None).reset_index(),
        note="An empty cell: no institution of the group uses that regressor."
        if means.isna().any(axis=None)
        else "",
    )


def _before_and_after(result: Result) -> pd.DataFrame:
    table = _labelled(result.tables["residual_components"])
    return table[(table["model"] == "baseline") | (table["residuals"] == "clean")]


def _components(result: Result) -> Bars:
    rows = _before_and_after(result).drop_duplicates(["series", "component"])
    data = {
        "label": "Component " + rows["component"].astype(str),
        "series": rows["series"],
        "value": 100 * rows["share"],
    }
    return Bars(
        title="Common components of the residuals, before and after network effects",
        unit="% of the residuals' correlation matrix",
        data=pd.DataFrame(data),
        vertical=True,
        note="A large first component is a common force that the model misses. Independent "
        f"residuals would give about {100 / len(result.entities):.0f}% each.",
    )


def _loadings(result: Result, component: str) -> Bars:
    rows = _before_and_after(result)
    rows = rows[rows["component"] == int(component)]
    rows = rows.assign(country=rows["entity"].map(result.entities["country"]))
    panel = rows["series"] + rows["share"].map(" ({:.0%})".format)
    data = pd.DataFrame({"label": rows["entity"], "panel": panel, "value": rows["loading"]})
    return Bars(
        title=f"Who moves with residual component {component}",
        unit="loading; in brackets, the component's share",
        data=data.loc[rows.sort_values("country", kind="stable").index],
        note="Loadings of one sign mark a force on all; of both signs, one bloc against another.",
    )


def _residual_tests(result: Result) -> Table:
    table = _labelled(result.tables["residual_tests"])
    columns = {
        "Mean correlation": table["correlation"],
        "Mean correlation of squares": table["correlation_of_squares"],
        "Ljung-Box rejects (%)": 100 * (table["ljung_box_p"] < 0.05),
        "ARCH-LM rejects (%)": 100 * (table["arch_lm_p"] < 0.05),
    }
    means = pd.DataFrame(columns).groupby(table["series"].rename("Residuals"), sort=False).mean()
    return Table(
        title="Tests of the residuals",
        unit=f"averages over institutions; tests at 5% with {TEST_LAGS} lags",
        data=means.reset_index(),
        note="Correlations are between institutions. Ljung-Box finds autocorrelation and ARCH-LM "
        "spells of high volatility; with neither, each rejects for about 5% of institutions.",
    )
