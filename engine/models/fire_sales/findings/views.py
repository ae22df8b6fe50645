"""The model's charts."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from ....balance.indices import history_chart, ranked_bars
from ....balance.settings import settings_of
from ....balance.sheets import sheets_of
from ....charts import Bars, Chart, Lines, Table
from ....common.links import graph_view, matrix_view
from ....contract.declaration import LinkMeaning
from ....contract.result import Result
from ....contract.view import Control, View
from ..markets import fire_sale, markets_of
from ..portfolios import telling_fall, uniform_fall
from ..settings import FireSaleSettings
from .sale_views import SALE_CHARTS, Sale, by_bank
from .summary import AFTER_THE_FALL, SYSTEMICNESS_UNIT, VULNERABILITY_UNIT, headlines

LINKS = LinkMeaning(
    title="Loss from a bank's sales",
    unit=f"loss of the receiver from the sender's sales, in the data's unit, {AFTER_THE_FALL}",
    ranking_unit=f"loss caused and suffered, as a share of capital, {AFTER_THE_FALL}",
)
_IN_PERCENT = replace(LINKS, unit=f"% of the receiver's capital, {AFTER_THE_FALL}")
_NO_SHOCK = "No shock"
_FALLS = {_NO_SHOCK: 0, **{f"{half / 2:g}%": half / 2 for half in range(1, 21)}}
_BANK_HEADINGS = {
    "entity": "Bank",
    "capital": "Capital",
    "assets": "Assets",
    "marketable": "Marketable",
    "leverage": "Leverage",
    "baseline_sales": "Sold with no shock",
    "baseline_loss": "Lost with no shock",
}
_MOST_MARKETS = 50


def views(result: Result) -> Sequence[View]:
    def links() -> tuple[pd.DataFrame, str]:
        return result.links.assign(estimate=result.links["percent"]), result.end

    ranked, sale = partial(_ranked, result), partial(_sale_chart, result)
    spreads = partial(ranked, "spreads", "Whose sales do most harm", SYSTEMICNESS_UNIT)
    receives = partial(ranked, "receives", "Who loses most from sales", VULNERABILITY_UNIT)
    telling = telling_fall(sheets_of(result), settings_of(FireSaleSettings, result, {}))
    fall = [Control("fall", "Outside assets fall", [*_FALLS], f"{telling:g}%", slider=True)]
    found = [
        View("ranking", "summary", spreads, wide=False),
        View("vulnerability", "summary", receives, wide=False),
        View("loss-curve", "summary", partial(_loss_curve, result), wide=False),
        View("sensitivity", "summary", partial(sale, "sensitivity"), fall, wide=False),
        matrix_view(result, _IN_PERCENT, source=links),
        View("sales", "matrix", partial(sale, "sales"), fall),
        View("losses", "matrix", partial(sale, "losses"), fall),
        graph_view(result, _IN_PERCENT, source=links),
        View("prices", "estimates", partial(sale, "prices"), fall),
        View("parameters", "estimates", partial(_markets, result)),
        View("banks", "estimates", partial(_ranking_table, result)),
        View("baseline", "diagnostics", partial(_banks, result)),
    ]
    if result.series["date"].nunique() > 1:
        found.append(View("history", "time", lambda: history_chart(headlines(result)[0])))
    return found


def _ranked(result: Result, column: str, title: str, unit: str) -> Bars:
    rows = pd.DataFrame({"label": result.ranking["entity"], "value": 100 * result.ranking[column]})
    return ranked_bars(f"{title}: {result.end}", unit, rows)


def _sale_chart(result: Result, key: str, fall: str) -> Chart:
    sheets, settings = sheets_of(result), settings_of(FireSaleSettings, result, {})
    hit = uniform_fall(sheets, _FALLS[fall])
    words = "no shock" if fall == _NO_SHOCK else f"outside assets −{fall}"
    sales = fire_sale(hit, sheets, settings)[1]
    return SALE_CHARTS[key](Sale(sheets, settings, hit, sales, words))


def _loss_curve(result: Result) -> Lines:
    sheets, settings = sheets_of(result), settings_of(FireSaleSettings, result, {})
    starts, rows = {"With fire sales": False}, []
    if settings.method == "equilibrium":
        starts = {"From no sales": False, "From sales of everything": True}
    for fall in (step / 4 for step in range(25)):
        hit = uniform_fall(sheets, fall)
        losses = {name: fire_sale(hit, sheets, settings, s)[0].loss for name, s in starts.items()}
        for name, loss in {"The shock alone": hit.direct, **losses}.items():
            rows.append((fall, name, sheets.share_lost(loss), len(sheets.banks)))
    return Lines(
        title="The system's loss against the size of the shock",
        unit="% of all capital lost",
        data=pd.DataFrame(rows, columns=["x", "series", "value", "institutions"]),
        x_title="Fall in outside assets, %",
        note="The gap at zero is the baseline: sales that need no shock.",
    )


def _markets(result: Result) -> Table:
    table, sheets = result.tables["markets"], sheets_of(result)
    markets = markets_of(sheets, settings_of(FireSaleSettings, result, {}))
    shown = table.nlargest(_MOST_MARKETS, "held")
    columns = {
        "Market": shown["market"],
        "Held by these banks": shown["held"],
        "Daily volume": shown["daily_volume"],
        "Daily volatility, %": 100 * shown["volatility"],
        "Fall if 1% of it is sold, bp": 100 * shown["held"] * shown["impact"],
    }
    return Table(
        title="The markets and their depth",
        unit="amounts in the data's unit",
        data=pd.DataFrame(columns).dropna(axis=1, how="all"),
        note=f"The {len(shown)} largest of {len(table):,}." * (len(shown) < len(table)),
        parts=by_bank(markets.pooled(sheets.holdings), sheets, markets.names, "Market"),
    )


def _banks(result: Result) -> Table:
    table = result.tables["banks"].sort_values("leverage", ascending=False, kind="stable")
    return Table(
        title=f"Leverage, and the sales that need no shock: {result.end}",
        unit="amounts in the data's unit; leverage is assets over capital",
        data=table.rename(columns=_BANK_HEADINGS),
    )


def _ranking_table(result: Result) -> Table:
    names = {"entity": "Bank", "spreads": "Systemicness", "receives": "Indirect vulnerability"}
    table = 100 * result.ranking.set_index("entity")
    return Table(
        title=f"Every bank's harm and exposure: {result.end}",
        unit=f"% of all capital and of its own, {AFTER_THE_FALL}",
        data=table.reset_index().rename(columns=names),
    )
