"""The overlap at each report, as result tables."""

import numpy as np
import pandas as pd

from ...common.tables import links_table, panel_series, ranking_table
from ...contract.declaration import Estimate
from ...contract.settings import Settings
from ...contract.work import Work
from ...data.dataset import Dataset
from ...data.selection import choose_entities
from ...networks.overlap import overlaps
from .findings.tables import largest_holdings
from .panel import selected_reports


def estimate(dataset: Dataset, settings: Settings, work: Work) -> Estimate:
    table = dataset.table("holdings")
    entities = choose_entities(
        dataset, settings, table["entity"].cat.categories, "holdings", work.notes
    )
    if settings.frequency or settings.interpolation != "none":
        work.notes.add(
            "Overlap is measured at each report: frequency and interpolation are unused."
        )
    reports = selected_reports(pd.DatetimeIndex(table["date"].unique()), settings, work.notes)
    names, securities = pd.Index(entities), table["security"].cat.categories

    links, holdings, r_squared, n_obs = [], [], {}, 0
    work.progress(0.0, "Overlap at each report")
    for overlap in overlaps(dataset, entities, work.notes, reports):
        period = "" if pd.isna(overlap.date) else f"{overlap.date:%Y-%m-%d}"
        present = ~np.isnan(overlap.r_squared)
        reporting, weights = list(names[present]), overlap.weights[np.ix_(present, present)]
        links.append(links_table(reporting, weights, period=period))
        holdings.append(largest_holdings(overlap, names, securities, period))
        r_squared[overlap.date] = overlap.r_squared
        n_obs += overlap.holdings.nnz
        work.progress(len(links) / len(reports), "Overlap at each report")

    explained = pd.DataFrame(list(r_squared.values()), pd.DatetimeIndex(list(r_squared)), names)
    latest = explained.iloc[-1].dropna()
    dated = explained[explained.index.notna()]
    tables = {
        "parameters": pd.DataFrame(
            {"name": "r_squared", "entity": latest.index, "estimate": latest.to_numpy()}
        ),
        "links": pd.concat(links),
        "series": panel_series("r_squared", dated),
        "ranking": ranking_table(reporting, weights),
        "holdings": pd.concat(holdings),
    }
    facts = {"n_securities": np.count_nonzero(np.diff(overlap.holdings.indptr))}
    used = list(names[explained.notna().any()])
    return Estimate(settings, used, dated.index, n_obs, None, True, tables, facts)
