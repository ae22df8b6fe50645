"""The result's tables."""

import pandas as pd

from ....balance.rounds import Floats, Outcome
from ....balance.sheets import Sheets
from ....common.tables import links_table
from ..markets import Sales, markets_of
from ..settings import FireSaleSettings


def result_tables(
    sheets: Sheets,
    settings: FireSaleSettings,
    losses: Floats,
    figures: pd.DataFrame,
    baseline: Outcome,
    sales: Sales,
) -> dict[str, pd.DataFrame]:
    """`figures` are in percent, and the ranking and parameters in shares of capital."""
    markets, liquid = markets_of(sheets, settings), sales.holdings.sum(axis=1)
    shares = figures.iloc[:-1].set_axis(["spreads", "receives"], axis=1) / 100
    ranking = shares.rename_axis("entity").reset_index()
    system = {
        "aggregate_vulnerability": shares["spreads"].sum(),
        "baseline_loss": sheets.share_lost(baseline.loss) / 100,
    }
    by_bank = {
        "entity": sheets.banks,
        "capital": sheets.capital,
        "assets": sheets.size,
        "marketable": liquid,
        "leverage": sheets.size / sheets.capital,
        "baseline_sales": sales.sold * liquid,
        "baseline_loss": baseline.loss,
    }
    by_market = {
        "market": markets.names,
        "held": sales.holdings.sum(axis=0),
        "daily_volume": markets.volume,
        "volatility": markets.volatility,
        "impact": markets.impact(settings),
    }
    links = links_table(list(sheets.banks), losses, diagonal=True)
    return {
        "parameters": pd.DataFrame({"name": list(system), "estimate": list(system.values())}),
        "links": links.assign(percent=(100 * losses / sheets.capital[:, None]).ravel()),
        "ranking": ranking.sort_values("spreads", ascending=False, kind="stable"),
        "banks": pd.DataFrame(by_bank),
        "markets": pd.DataFrame(by_market),
        "securities": sheets.securities,
    }
