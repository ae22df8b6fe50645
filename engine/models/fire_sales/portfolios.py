"""The balance sheets of the banks with holdings, and their ranking under a uniform fall."""

import numpy as np
import pandas as pd

from ...balance.reading import read_sheets, sized_by_holdings
from ...balance.reports import in_force
from ...balance.rounds import Floats, spread
from ...balance.sheets import Sheets
from ...balance.shocks import Hit, hit_of
from ...contract.scenario import Shock
from ...data.dataset import Dataset
from ...data.selection import choose_entities
from ...errors import InputError
from ...notes import Notes
from .markets import one_round
from .settings import FireSaleSettings


def sheets_on(
    dataset: Dataset, day: pd.Timestamp, settings: FireSaleSettings, notes: Notes
) -> Sheets:
    holders = in_force(dataset, "holdings", day)["entity"].unique()
    banks = choose_entities(dataset, settings, holders, "holdings", notes)
    if len(banks) < 2:
        raise InputError(
            "A fire sale needs the holdings of at least two banks. Select more, or add holdings "
            "under the names that the other tables use."
        )
    sheets = read_sheets(dataset, banks, day, _lending(dataset, banks, day), settings, notes)
    return sized_by_holdings(sheets, notes)


def _lending(dataset: Dataset, banks: list[str], day: pd.Timestamp) -> pd.Series:
    """Claims on the other banks, which a fall in outside assets spares."""
    if dataset.has("claims"):
        rows = in_force(dataset, "claims", day)
        return rows[rows["borrower"].isin(banks)].groupby("lender", observed=True)["amount"].sum()
    if dataset.has("claim_totals"):
        return in_force(dataset, "claim_totals", day).set_index("entity")["lending"]
    return pd.Series(dtype=float)


def uniform_fall(sheets: Sheets, percent: float) -> Hit:
    everyone = pd.DataFrame(index=sheets.banks)
    return hit_of(sheets, everyone, [Shock(variable="assets", size=-percent)])


def telling_fall(sheets: Sheets, settings: FireSaleSettings) -> float:
    """In steps of half a percent: the fall that takes about a quarter of the banks to the limit."""
    limit = settings.leverage_limit
    room = (limit * sheets.capital - sheets.size) / ((limit - 1) * sheets.size)
    return float(np.clip(np.round(200 * np.quantile(room, 0.25)) / 2, 0.5, 10))


def spillovers(sheets: Sheets, settings: FireSaleSettings) -> Floats:
    """(i, j): the loss of i from the sales of j, in one round after a uniform fall of 1%.

    Under a limit, so small a fall mostly makes nobody sell, which would rank nobody.
    """
    hit, channel = uniform_fall(sheets, 1), one_round(sheets, settings)
    spread(hit.direct, sheets.buffer(settings), [channel], until=1)
    return channel.by_source()


def indices(sheets: Sheets, losses: Floats) -> pd.DataFrame:
    """In percent of capital, by bank and, under "", for the system."""
    systemicness = 100 * losses.sum(axis=0) / sheets.capital.sum()
    vulnerability = 100 * losses.sum(axis=1) / sheets.capital
    columns = {"systemicness": systemicness, "vulnerability": vulnerability}
    system = pd.DataFrame({"vulnerability": [systemicness.sum()]}, index=[""])
    return pd.concat([pd.DataFrame(columns, index=sheets.banks), system])
