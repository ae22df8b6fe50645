"""The overlap at each report, as result tables."""

import numpy as np
import pandas as pd

from ...common.tables import links_table, panel_series, ranking_table
from ...contract.declaration import Estimate
from ...contract.settings import Settings
from ...contract.work import Work
from ...data.dataset import Dataset
from ...data.selection import choose_entities
from ...errors import InputError
from ...networks.overlap import Overlap, overlaps
from ...notes import Notes

OTHER_SECURITIES = "All others"
_MOST_SECURITIES = 40  # that the table `holdings` names at each report


def estimate(dataset: Dataset, settings: Settings, work: Work) -> Estimate:
    table = dataset.table("holdings")
    entities = choose_entities(
        dataset, settings, table["entity"].cat.categories, "holdings", work.notes
    )
    if settings.frequency or settings.interpolation != "none":
        work.notes.add(
            "Overlap is measured at each report: frequency and interpolation are unused."
        )
    reports = _selected_reports(pd.DatetimeIndex(table["date"].unique()), settings, work.notes)
    names, securities = pd.Index(entities), table["security"].cat.categories

    links, holdings, r_squared, n_obs = [], [], {}, 0
    work.progress(0.0, "Overlap at each report")
    for overlap in overlaps(dataset, entities, work.notes, reports):
        period = "" if pd.isna(overlap.date) else f"{overlap.date:%Y-%m-%d}"
        present = ~np.isnan(overlap.r_squared)
        reporting, weights = list(names[present]), overlap.weights[np.ix_(present, present)]
        links.append(links_table(reporting, weights, period=period))
        holdings.append(_largest_holdings(overlap, names, securities, period))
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


def _selected_reports(
    reports: pd.DatetimeIndex, settings: Settings, notes: Notes
) -> pd.DatetimeIndex:
    """Those that are in force on some day from `start` to `end`."""
    if reports.hasnans:
        notes.add("The holdings have no date, so they count for every date.")
        return reports
    known = reports + pd.Timedelta(days=settings.publication_lag)
    first, last = 0, len(reports)
    if settings.end:
        last = int(known.searchsorted(pd.Timestamp(settings.end), side="right"))
    if not last:
        raise InputError(
            f"No holdings are known by {settings.end}: the first report is known from "
            f"{known[0]:%Y-%m-%d}. Set a later end, or add earlier holdings."
        )
    if settings.start:
        start = pd.Timestamp(settings.start)
        first = max(0, int(known.searchsorted(start, side="right")) - 1)
        if known[first] > start:
            notes.add(f"No holdings are known before {known[first]:%Y-%m-%d}.")
        elif reports[first] < start:
            notes.add(f"The report of {reports[first]:%Y-%m-%d} is the one in force at the start.")
    return reports[first:last]


def _largest_holdings(
    overlap: Overlap, names: pd.Index, securities: pd.Index, period: str
) -> pd.DataFrame:
    """Portfolio shares of the securities that weigh most in the average portfolio."""
    present = ~np.isnan(overlap.r_squared)
    held = overlap.holdings[np.flatnonzero(present)]
    gross = abs(held)
    sizes = gross.sum(axis=1)
    weight = (1 / sizes) @ gross
    order = np.argsort(-weight, kind="stable")[: np.count_nonzero(weight)]
    top = order[:_MOST_SECURITIES]
    amounts, labels = held[:, top].toarray(), list(securities[top])
    if len(top) < len(order):
        rest = held[:, np.sort(order[len(top) :])].sum(axis=1)
        amounts, labels = np.column_stack([amounts, rest]), [*labels, OTHER_SECURITIES]
    columns, rows = np.nonzero(amounts.T)
    return pd.DataFrame(
        {
            "period": period,
            "entity": names[present][rows],
            "security": pd.Index(labels)[columns],
            "share": amounts[rows, columns] / sizes[rows],
        }
    )
