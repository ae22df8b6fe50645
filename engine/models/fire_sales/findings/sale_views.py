"""Charts of one fire sale: who sells what, how far prices fall, and who loses through which."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from ....balance.indices import ranked_bars
from ....balance.sheets import Sheets
from ....balance.shocks import Hit
from ....charts import Bars, Chart, Lines, Matrix
from ..markets import Sales, fire_sale, markets_of
from ..settings import FireSaleSettings

_MOST_BANKS, _MOST_MARKETS = 30, 15
_DEPTHS = (0.1, 0.15, 0.25, 0.35, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10)
_LIMITS = (0.6, 0.8, 1, 1.25, 1.5)
_NOBODY = "No bank has to sell."


@dataclass(frozen=True)
class Sale:
    sheets: Sheets
    settings: FireSaleSettings
    hit: Hit
    sales: Sales  # after the last round
    words: str  # the shock

    def title(self, subject: str) -> str:
        return f"{subject}: {self.words}"


def _largest_cells(sale: Sale, cells: sparse.csr_array, title: str, unit: str) -> Matrix:
    sheets = sale.sheets
    rows, columns = cells.sum(axis=1), cells.sum(axis=0)
    banks, markets = (
        np.argsort(-sums, kind="stable")[: min(most, np.count_nonzero(sums))]
        for sums, most in ((rows, _MOST_BANKS), (columns, _MOST_MARKETS))
    )
    shown = cells[banks][:, markets].toarray()
    names = list(sheets.banks[banks]), list(markets_of(sheets, sale.settings).names[markets])
    i, k = np.nonzero(shown)
    note = "" if len(i) else _NOBODY
    if len(i) and shown.sum() < rows.sum() * (1 - 1e-9):
        note = f"The {len(banks)} banks and {len(markets)} markets with the largest sums."
    data = {"row": np.take(names[0], i), "column": np.take(names[1], k), "value": shown[i, k]}
    return Matrix(
        title=sale.title(title),
        unit=unit,
        data=pd.DataFrame(data),
        row_title="Bank",
        column_title="Market",
        rows=names[0],
        columns=names[1],
        note=note,
    )


def _sold(sale: Sale) -> Matrix:
    cells = sparse.diags_array(sale.sales.sold) @ sale.sales.holdings
    return _largest_cells(
        sale, cells, "Who sells what", "in the data's unit, at prices before the sales"
    )


def _lost(sale: Sale) -> Matrix:
    cells = sparse.diags_array(100 / sale.sheets.capital) @ sale.sales.by_market()
    return _largest_cells(sale, cells, "Who loses in which market", "% of capital, by the sales")


def _prices(sale: Sale) -> Bars:
    names = markets_of(sale.sheets, sale.settings).names
    rows = pd.DataFrame({"label": names, "value": 100 * sale.sales.fall}).query("value > 0")
    unit = "fall in price by the sales, on top of the shock, %"
    bars = ranked_bars(sale.title("How far prices fall"), unit, rows, [_NOBODY * rows.empty])
    sold = sparse.diags_array(sale.sales.sold) @ sale.sales.holdings
    return replace(bars, parts=by_bank(sold, sale.sheets, names, "label"))


def by_bank(cells: sparse.csr_array, sheets: Sheets, markets: pd.Index, key: str) -> pd.DataFrame:
    """Banks x markets as a chart's `parts`."""
    held = cells.tocoo()
    return pd.DataFrame(
        {key: markets[held.col], "entity": sheets.banks[held.row], "value": held.data}
    )


def _sensitivity(sale: Sale) -> Lines:
    sheets, settings = sale.sheets, sale.settings
    limited, rows = settings.method != "one-round", []
    for limit in (max(1.1, settings.leverage_limit * k) for k in (_LIMITS if limited else (1,))):
        for depth in (settings.depth * k for k in _DEPTHS):
            changed = settings.model_copy(update={"leverage_limit": limit, "depth": depth})
            loss = fire_sale(sale.hit, sheets, changed)[0].loss
            cost = sheets.share_lost(loss) - sheets.share_lost(sale.hit.direct)
            rows.append((depth, cost, f"Limit {limit:.3g}" if limited else "One round"))
    return Lines(
        title=sale.title("How the loss hangs on depth" + " and the leverage limit" * limited),
        unit="% of all capital lost by the sales",
        data=pd.DataFrame(rows, columns=["x", "value", "series"]).assign(
            institutions=len(sheets.banks)
        ),
        x_title="Market depth, times the usual",
        x_mark=settings.depth,
        log_x=True,
        note="Fire sales alone, counted up to each bank's capital. The line is the depth used.",
    )


SALE_CHARTS: dict[str, Callable[[Sale], Chart]] = {
    "prices": _prices,
    "sales": _sold,
    "losses": _lost,
    "sensitivity": _sensitivity,
}
