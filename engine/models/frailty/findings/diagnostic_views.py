"""The charts behind the choices: the number of factors, the optimum and the lasso's penalty."""

from functools import partial

import pandas as pd

from ....charts import Bars, Lines, Matrix, Table
from ....common.links import ordered_nodes
from ....contract.result import Result
from ....contract.view import Control, View
from ..factor_count import TEST_LEVEL
from ..kernel.search import TIE_LEVEL
from .wording import LINKS

_MOST_EIGENVALUES = 15
_MOST_PORTFOLIOS = 12
_TOO_SHORT = "The sample is too short for a regression on two lags of every institution."


def diagnostic_views(result: Result) -> list[View]:
    views = [
        View("eigenvalues", "diagnostics", partial(_eigenvalues, result), wide=False),
        View("factor-count", "diagnostics", partial(_factor_count, result), wide=False),
        View("immunised", "diagnostics", partial(_immunised, result)),
    ]
    if "lasso_path" in result.tables:
        return [View("lasso-path", "diagnostics", partial(_lasso_path, result)), *views]
    optima = [View("optima", "diagnostics", partial(_optima, result))]
    if len(labels := [str(rank) for rank in result.tables["optima"]["optimum"]]) > 1:
        other = Control("optimum", "Beside estimate", labels[1:])
        optima.append(View("rival-links", "diagnostics", partial(_rivals, result), [other]))
    return [*optima, *views]


def _optima(result: Result) -> Table:
    optima = result.tables["optima"]
    verdict = optima["tied"].map({True: "Fits as well", False: "Fits worse"})
    verdict = verdict.where(optima["peak"], "Fits as well, with the persistence held")
    data = {
        "Estimate": optima["optimum"],
        "Verdict": verdict.mask(optima["optimum"] == 1, "Shown"),
        "Persistence": optima["phi"],
        "Log-likelihood": optima["loglik"].map("{:,.2f}".format),
        "Mean link": optima["mean_link"],
        "Significant links": optima["significant_links"].astype(float),
        "p-value against the best": optima["p_value"],
    }
    return Table(
        title="The estimates that the search found",
        unit="mean link: absolute, in standard deviations of each institution",
        data=pd.DataFrame(data),
        note=f"An estimate fits as well as the best unless a Vuong test rejects that at "
        f"{TIE_LEVEL:.0%}. Its links are counted here as if it were the only one."
        if len(optima) > 1
        else "Every start that converged led to this one estimate.",
    )


def _rivals(result: Result, optimum: str) -> Matrix:
    links, optima = result.tables["optimum_links"], result.tables["optima"].set_index("optimum")
    labels = {
        rank: f"Estimate {rank}: persistence {optima.at[rank, 'phi']:.2f}".replace("-", "−")
        for rank in (1, int(optimum))
    }
    links = links[links["optimum"].isin(labels)]
    names = ordered_nodes(links[links["optimum"] == 1], result)
    cells = links.rename(columns={"target": "row", "source": "column", "estimate": "value"})
    return Matrix(
        title="The links of the estimate shown, beside a rival's",
        unit=LINKS.unit,
        data=cells[["row", "column", "value", "significant"]].assign(
            panel=cells["optimum"].map(labels)
        ),
        rows=names,
        columns=names,
        note="The data cannot tell these apart. Marked: significant in that estimate alone, which "
        "is not a finding unless it holds in all."
        if optima.at[int(optimum), "tied"]
        else "The rival fits significantly worse, and its links are not tested.",
    )


def _lasso_path(result: Result) -> Lines:
    path = result.tables["lasso_path"]
    panels = {"bic": "BIC, less that without links", "links": "Links"}
    data = path.melt("penalty", list(panels), var_name="panel").rename(columns={"penalty": "x"})
    return Lines(
        title="How the lasso chose its links",
        unit="a lower BIC is better",
        data=data.assign(panel=data["panel"].map(panels)),
        x_title="Penalty, in standard errors",
        x_mark=float(path.loc[path["chosen"], "penalty"].iloc[0]),
        note="The vertical line is the chosen penalty. Links include each institution's own lag.",
    )


def _eigenvalues(result: Result) -> Bars:
    rows = result.tables["factor_count"].dropna(subset="eigenvalue_share").head(_MOST_EIGENVALUES)
    data = {"label": rows["factors"].astype(str), "value": 100 * rows["eigenvalue_share"]}
    return Bars(
        title="Eigenvalues of what the later lags explain",
        unit="% of their sum",
        data=pd.DataFrame(data),
        vertical=True,
        x_title="Eigenvalue",
        note="Each lasting factor adds a large eigenvalue, but so can chance: read this with the "
        "rank test."
        if len(rows)
        else _TOO_SHORT,
    )


def _factor_count(result: Result) -> Table:
    headings = {
        "factors": "Factors",
        "statistic": "Rank statistic",
        "p_value": "p-value",
        "bic": "BIC",
    }
    rows = result.tables["factor_count"].dropna(subset=["p_value", "bic"], how="all")
    tested = rows["p_value"].notna().any()
    test = f"A p-value below {TEST_LEVEL} says that there are more lasting factors than this."
    return Table(
        title="How many common factors there are",
        unit=f"the model has {result.settings['factors']}",
        data=rows[list(headings)].dropna(axis=1, how="all").rename(columns=headings),
        note=f"{test if tested else 'The sample is too short for the rank test.'} The BIC, lowest "
        "at the best number, also sees factors that do not last.",
    )


def _immunised(result: Result) -> Matrix:
    weights = result.tables["immunised_portfolios"]
    numbers = weights["portfolio"].unique()
    weights = weights[weights["portfolio"].isin(numbers[:_MOST_PORTFOLIOS])]
    cut = f" The first {_MOST_PORTFOLIOS} of {len(numbers)} are shown; the run's tables have all."
    data = {
        "row": weights["portfolio"].map("Portfolio {}".format),
        "column": weights["entity"],
        "value": weights["weight"],
    }
    return Matrix(
        title="Portfolios that the frailty does not move",
        unit="weights; the largest in each portfolio is 1",
        data=pd.DataFrame(data),
        row_title="",
        column_title="",
        note="Long and short positions whose exposures to the fitted factors cancel. Any mix of "
        "them is immune too." + cut * (len(numbers) > _MOST_PORTFOLIOS)
        if len(weights)
        else _TOO_SHORT,
    )
