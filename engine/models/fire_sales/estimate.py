"""From a dataset to an estimate: who would spread a fire sale and who suffer it, at each report."""

import pandas as pd

from ...balance.indices import history_table
from ...balance.reading import at_earlier_dates
from ...balance.reports import caveats, dates_of
from ...contract.declaration import Estimate
from ...contract.work import Work
from ...data.dataset import Dataset
from ...notes import Notes
from .findings.cautions import assumed_impact, note_cautions
from .findings.tables import result_tables
from .markets import fire_sale
from .portfolios import indices, sheets_on, spillovers, uniform_fall
from .settings import FireSaleSettings


def estimate(dataset: Dataset, settings: FireSaleSettings, work: Work) -> Estimate:
    dates = dates_of(dataset, "holdings", settings, work.notes)
    sheets = sheets_on(dataset, dates[-1], settings, work.notes)
    assumed = assumed_impact(sheets, settings, work.notes)
    losses = spillovers(sheets, settings)
    latest = indices(sheets, losses)
    baseline, sales = fire_sale(uniform_fall(sheets, 0), sheets, settings)
    note_cautions(sheets, settings, baseline, sales, work.notes)

    def earlier(day: pd.Timestamp) -> pd.DataFrame:
        then = sheets_on(dataset, day, settings, Notes())
        return indices(then, spillovers(then, settings))

    history = at_earlier_dates(dates, earlier, work) | {dates[-1]: latest}
    tables = result_tables(sheets, settings, losses, latest, baseline, sales)
    return Estimate(
        settings=settings,
        entities=list(sheets.banks),
        dates=pd.DatetimeIndex(list(history)),
        n_obs=sheets.holdings.nnz,
        loglik=None,
        converged=True,
        tables=tables | {"series": history_table(history)},
        facts=caveats(dataset, "holdings", dates[-1], assumed),
        arrays=sheets.arrays(),
    )
