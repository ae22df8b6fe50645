"""The sample described: the network's weights and the spreads, by year and by region."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from ....charts import Lines, Table
from ....common.links import family_column
from ....contract.result import Result
from ....contract.view import View
from ....data.transforms import Variable
from ....networks.choose import NETWORK_TITLES
from ..kernel.likelihood import Array
from ..panel import LagPanel

_HEADINGS = {
    "year": "Year",
    "region": "Region",
    "institutions": "Institutions",
    "mean": "Mean",
    "std_dev": "Standard deviation",
    "median": "Median",
    "minimum": "Minimum",
    "maximum": "Maximum",
}
_AS_GIVEN = "Weights before scaling, without the diagonal, at each month's last date of the sample."


def description(panel: LagPanel) -> tuple[dict[str, pd.DataFrame], dict[str, str]]:
    """Tables, and the facts that their views need."""
    sample, network = panel.sample, panel.network
    level = Variable(sample.dependent.name)
    values = np.where(network.alive, panel.values(level), np.nan)
    years = network.dates.year.to_numpy()
    by_year = ((year, values[years == year, :, None]) for year in np.unique(years))
    quartiles = np.nanquantile(values, [0.5, 0.25, 0.75], axis=1)
    path = pd.DataFrame(dict(zip(("median", "q25", "q75"), quartiles, strict=True)))
    path.insert(0, "date", network.dates)
    tables = {
        **_network_tables(panel),
        "levels_by_year": _statistics("year", by_year),
        "levels": path.assign(institutions=network.alive.sum(axis=1)),
    }
    return tables, {"level_title": sample.title(level), "level_unit": sample.unit(level)}


def _network_tables(panel: LagPanel) -> dict[str, pd.DataFrame]:
    network, given = panel.network, panel.given
    month_ends = ~network.dates.to_period("M").duplicated(keep="last")
    dates, alive = network.dates[month_ends], network.alive[month_ends]
    banks = pd.Index(given.entities).get_indexer(pd.Index(network.entities))
    weights = given.matrices[np.ix_(given.index[given.dates.get_indexer(dates)], banks, banks)]
    weights[~(alive[:, :, None] & alive[:, None, :]) | np.eye(len(banks), dtype=bool)] = np.nan
    described = panel.sample.dataset.entities.loc[network.entities]
    family = family_column(described)
    regions = described[family].replace("", f"No {family}").to_numpy()
    by_year = ((year, weights[dates.year == year]) for year in dates.year.unique())
    by_region = ((region, weights[:, regions == region]) for region in sorted(set(regions)))
    return {
        "network_by_year": _statistics("year", by_year),
        "network_by_region": _statistics("region", by_region),
    }


def _statistics(key: str, groups: Iterable[tuple[object, Array]]) -> pd.DataFrame:
    """Each group's values are dates x institutions x anything, and NaN where there are none."""
    rows = []
    for label, values in groups:
        present = ~np.isnan(values)
        if len(seen := pd.Series(values[present])):
            figures = seen.agg(["mean", "std", "median", "min", "max"])
            rows.append((label, int(present.any(axis=(0, 2)).sum()), *figures))
    return pd.DataFrame(rows, columns=[key, *list(_HEADINGS)[2:]])


def description_views(result: Result) -> list[View]:
    if "levels" not in result.tables:  # a run from before these were kept
        return []
    return [
        View("levels", "time", partial(_levels, result)),
        View("levels-by-year", "time", partial(_levels_by_year, result)),
        View("network-by-year", "network", partial(_network, result, "year")),
        View("network-by-region", "network", partial(_network, result, "region")),
    ]


def _shown(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype({table.columns[0]: str}).rename(columns=_HEADINGS)


def _network(result: Result, by: str) -> Table:
    which = {
        "year": "The year is the one in which they are used; correlations are measured earlier.",
        "region": "A region's weights are those that its institutions give to all others, in the "
        "region and outside it.",
    }
    return Table(
        title=f"The {NETWORK_TITLES[result.settings['network']]} by {by}",
        unit="correlation" if result.settings["network"] == "correlation" else "weight of a link",
        data=_shown(result.tables[f"network_by_{by}"]),
        note=f"{_AS_GIVEN} {which[by]}",
    )


def _levels_by_year(result: Result) -> Table:
    return Table(
        title=f"The {result.facts['level_title']} in the sample, by year",
        unit=f"{result.facts['level_unit']}; over all institutions and dates",
        data=_shown(result.tables["levels_by_year"]),
        decimals=1 if result.facts["level_unit"] == "bp" else None,
    )


def _levels(result: Result) -> Lines:
    return Lines(
        title=f"The {result.facts['level_title']} in the sample",
        unit=f"{result.facts['level_unit']}; the median institution and the middle half",
        data=result.tables["levels"].rename(columns={"date": "x", "median": "value"}),
    )
