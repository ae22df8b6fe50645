"""What a bank can bear before any scenario: a run on its deposits, and a sovereign's widening."""

import numpy as np
import pandas as pd

from ...balance.deposits import UNINSURED
from ...contract.scenario import Scenario, Shock
from ...data.dataset import Dataset
from ...errors import InputError
from .books import books_of
from .market import Market
from .spreads import price_fall
from .stress_test import StressTest

_RUN_COLUMNS = ["survivable", UNINSURED, "ratio", "requirement", "basis", "books"]
_COST_COLUMNS = [
    *("country", "held", "loss", "loss_percent"),
    *("ratio_before", "ratio_after", "requirement", "basis"),
]


def at_rest(dataset: Dataset, day: pd.Timestamp | None = None) -> StressTest | None:
    """With no shock, under the usual assumptions. None if the data has no books by that day."""
    scenario = Scenario(shocks=(Shock(variable="capital", size=0),), channels=())
    try:
        return StressTest(Market(scenario, (), dataset), books_of(dataset, day))
    except InputError:
        return None


def survivable(test: StressTest) -> pd.DataFrame:
    """The percent of its uninsured deposits that each bank can lose, alone and with no other loss,
    before it breaches its requirement or runs out of cash. The weakest first."""
    figures = test.books.figures
    uninsured = figures[UNINSURED].to_numpy()
    most = test.liquidity().largest_outflow(np.nan_to_num(test.headroom))
    whole = np.where(test.headroom < 0, 0.0, 1.0)
    share = np.divide(most, uninsured, out=whole, where=uninsured > 0)
    values = (100 * np.minimum(share, 1), uninsured, test.ratio(), test.requirement)
    columns = dict(zip(_RUN_COLUMNS, (*values, test.books.basis, figures["date"]), strict=True))
    table = pd.DataFrame(columns, test.sheets.banks).rename_axis("entity")
    known = table[test.has_liquidity & ~np.isnan(test.headroom)]
    return known.sort_values("survivable", kind="stable")


def survivable_runs(dataset: Dataset, day: pd.Timestamp | None = None) -> pd.DataFrame:
    test = at_rest(dataset, day)
    return survivable(test) if test else pd.DataFrame(columns=_RUN_COLUMNS)


def widening_costs(
    dataset: Dataset, country: str, bp: float = 200, day: pd.Timestamp | None = None
) -> pd.DataFrame:
    """The loss of each holder of a sovereign's bonds, before any knock-on. The costliest first."""
    test = at_rest(dataset, day)
    if test is None or country not in test.bonds.index:
        return pd.DataFrame(columns=_COST_COLUMNS)
    held = test.hit_by([Shock(**test.bonds["pick"][country], size=-100)]).direct
    duration = test.assumed["duration"]
    loss = held * price_fall(duration, bp) / 100
    values = (test.books.entities["country"], held, loss, test.in_percent(loss))
    ratios = (test.ratio(), test.ratio(loss), test.requirement, test.books.basis)
    table = pd.DataFrame(dict(zip(_COST_COLUMNS, (*values, *ratios), strict=True)))
    table = table[held != 0].sort_values("loss_percent", ascending=False).rename_axis("entity")
    table.attrs["note"] = (
        f"Direct loss at a duration of {duration:g} years, with all bonds marked to market and "
        f"none hedged; {test.books.dated}."
    )
    return table
