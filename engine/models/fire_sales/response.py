"""A scenario's losses, and the sales that follow them."""

from functools import partial

import numpy as np

from ...balance.response import UNIT, loss_table, stress_options
from ...balance.rounds import Floats
from ...balance.settings import settings_of
from ...balance.sheets import Sheets, sheets_of
from ...balance.shocks import hit_of
from ...balance.wording import shocks_in_words
from ...contract.result import Result
from ...contract.scenario import Assumption, ChartsOnDemand, Response, Scenario, StressOptions
from .findings.cautions import baseline_in_words
from .findings.sale_views import SALE_CHARTS, Sale
from .markets import fire_sale
from .portfolios import uniform_fall
from .settings import FireSaleSettings

_DEPTH = {"depth": Assumption("Market depth, times the usual", 1, 0.05, 5, 0.05)}
_LIMIT = {"leverage_limit": Assumption("Leverage limit", 33, 5, 100, 1)}
ASSUMPTIONS = {"threshold": _LIMIT | _DEPTH, "one-round": _DEPTH, "equilibrium": _LIMIT | _DEPTH}


def options(result: Result) -> StressOptions:
    return stress_options(result, ASSUMPTIONS[result.settings["method"]])


def respond(result: Result, scenario: Scenario, intervals: bool) -> Response:
    sheets = sheets_of(result)
    settings = settings_of(FireSaleSettings, result, scenario.assumptions)
    hit = hit_of(sheets, result.entities, scenario.shocks)
    outcome, sales = fire_sale(hit, sheets, settings)
    baseline, unprompted = fire_sale(uniform_fall(sheets, 0), sheets, settings)
    table = loss_table(sheets, outcome).assign(
        sold=sales.sold * sales.holdings.sum(axis=1), baseline=100 * baseline.loss / sheets.capital
    )
    notes = [result.facts["caveat"], baseline_in_words(sheets, baseline, unprompted), *hit.notes]
    if settings.method == "equilibrium":
        worst = fire_sale(hit, sheets, settings, from_all=True)[0].loss
        table["total_from_all"] = 100 * worst / sheets.capital
        notes.append(_both_ends(sheets, outcome.loss, worst))
    sale = Sale(sheets, settings, hit, sales, shocks_in_words(scenario.shocks))
    return Response(
        table,
        UNIT,
        tuple(filter(None, notes)),
        ChartsOnDemand([partial(chart, sale) for chart in SALE_CHARTS.values()]),
        further_moves=[name for name in ("baseline", "total_from_all") if name in table],
    )


def _both_ends(sheets: Sheets, least: Floats, greatest: Floats) -> str:
    if np.allclose(least / sheets.capital, greatest / sheets.capital, rtol=1e-6):
        return "Starting from no sales and from sales of everything gives the same equilibrium."
    return (
        f"There is a worse equilibrium. From no sales, {sheets.share_lost(least):.2f}% of all "
        f"capital is lost; from sales of everything, {sheets.share_lost(greatest):.2f}%."
    )
