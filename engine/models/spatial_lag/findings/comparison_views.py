"""Tables that set several fits side by side."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from ....charts import Table
from ....common.wording import number
from ....contract.result import Result
from ....contract.view import Control, View
from ....data.transforms import Variable
from ....networks.verdict import PARAMETER

_MODELS = {"least_squares": "Least squares", "spatial_lag": "Spatial lag"}
_REGRESSORS = {"merton": "Merton", "all": "all"}
_STATISTICS: dict[str, tuple[str, Callable[[float], str]]] = {
    "n_parameters": ("Parameters, with bank effects", "{:,.0f}".format),
    "loglik": ("Log-likelihood", "{:,.1f}".format),
    "aic": ("AIC", "{:,.1f}".format),
    "bic": ("BIC", "{:,.1f}".format),
    "r_squared": ("R²", "{:.3f}".format),
    "lr_statistic": ("Likelihood ratio, ρ = 0", "{:,.1f}".format),
    "lr_p_value": ("Its p-value", lambda p: "<0.001" if p < 0.001 else f"{p:.3f}"),
}
_STARS = "* 5%, ** 1%, *** 0.1%."
_CHOICES = {"all": "All", "merton": "Merton's"}
Column = dict[str, str]  # cells by the label of their row


def comparison_views(result: Result) -> list[View]:
    views = [View("comparison", "estimates", partial(_comparison, result))]
    if "other_form_comparison" in result.tables:
        both = (result.tables[f"{form}comparison"] for form in ("", "other_form_"))
        merton = all("merton" in set(table["regressors"]) for table in both)
        controls = [Control("regressors", "Regressors", _CHOICES)] if merton else []
        views.append(View("forms", "estimates", partial(_forms, result), controls))
    return views


def _column(result: Result, form: str, fit: Mapping[Any, Any]) -> Column:
    table = result.tables[f"{form}comparison_parameters"]
    own = table[(table["model"] == fit["model"]) & (table["regressors"] == fit["regressors"])]
    return {row["name"]: _cell(row) for _, row in own.iterrows()} | {
        label: text(fit[key]).replace("-", "−")
        for key, (label, text) in _STATISTICS.items()
        if pd.notna(fit[key])
    }


def _table(result: Result, title: str, columns: Mapping[str, Column], note: str) -> Table:
    statistics = [label for label, _ in _STATISTICS.values()]
    names = [*result.parameters["name"], *(name for cells in columns.values() for name in cells)]
    labels = [name for name in dict.fromkeys(names) if name not in (PARAMETER, *statistics)]
    labels += statistics
    cells = {heading: [own.get(label, "") for label in labels] for heading, own in columns.items()}
    return Table(
        title=title,
        unit=f"estimates, with {result.settings['standard_errors']} standard errors in brackets",
        data=pd.DataFrame({"Parameter": labels} | cells),
        note=f"{_STARS} {note}",
    )


def _heading(words: str, fit: Mapping[Any, Any]) -> str:
    return words if fit["converged"] else f"{words} (not converged)"


def _comparison(result: Result) -> Table:
    columns = {}
    for fit in result.tables["comparison"].to_dict("records"):
        words = f"{_MODELS[fit['model']]}, {_REGRESSORS[fit['regressors']]}"
        columns[_heading(words, fit)] = _column(result, "", fit)
    merton = (
        "Merton: leverage, volatility and the level of interest rates, as far as they are used."
        if len(columns) > 2
        else "There is no separate Merton model, as its regressors are none or all of those used."
    )
    note = (
        f"{merton} Lower AIC and BIC are better. The likelihood ratio assumes independent errors "
        "of one size; where the stars of rho differ, trust those."
    )
    return _table(result, "With and without the network", columns, note)


def _forms(result: Result, regressors: str = "all") -> Table:
    own, other = ("", result.facts["subject"]), ("other_form_", result.facts["other_subject"])
    in_differences = Variable.parse(result.settings["dependent"]).is_difference
    levels, differences = (other, own) if in_differences else (own, other)
    columns = {}
    for name, (form, _) in (("Levels", levels), ("Differences", differences)):
        fits = result.tables[f"{form}comparison"]
        for fit in fits[fits["regressors"] == regressors].to_dict("records"):
            words = f"{name}, {_MODELS[fit['model']].lower()}"
            columns[_heading(words, fit)] = _column(result, form, fit)
    note = (
        f"Levels explain the {levels[1]}, and differences the {differences[1]}; the regressors "
        "follow. Errors in levels persist, so the stars there overstate. Likelihoods, AIC and BIC "
        "compare within one form only."
    )
    return _table(result, "Levels beside differences", columns, note)


def _cell(parameter: pd.Series) -> str:
    if pd.isna(parameter["std_error"]):
        return number(parameter["estimate"])
    stars = "*" * sum(parameter["p_value"] < level for level in (0.05, 0.01, 0.001))
    return f"{number(parameter['estimate'])} ({number(parameter['std_error'])}){stars}"
