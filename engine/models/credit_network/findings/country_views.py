"""The banks of each country together: their spreads, sensitivities, shares and own risk."""

from functools import partial

import numpy as np
import pandas as pd

from ....charts import Lines, Table
from ....common.links import WHOLE_SAMPLE
from ....contract.result import Result
from ....contract.view import Control, View
from ..state import by_country, factor_words, not_comparable, saved_panel, systematic_share

_STATISTICS = {
    "mean": "Mean",
    "std": "Standard deviation",
    "min": "Lowest",
    "median": "Median",
    "max": "Highest",
}
_QUARTILES = {"Lower quartile": 0.25, "Median": 0.5, "Upper quartile": 0.75}
_MOST_DATES = 1000  # of a band


def country_views(result: Result) -> list[View]:
    country = Control("country", "Country", list(by_country(result, result.facts["comparable"])))
    views = [
        View("own-risk", "time", partial(_own_risk, result), [country]),
        View("country-sensitivities", "estimates", partial(_sensitivities, result)),
        View("country-shares", "estimates", partial(_shares, result)),
        View("bank-spreads", "diagnostics", partial(_bank_spreads, result)),
    ]
    if result.facts["factors"]:
        views.append(View("sovereign-spreads", "diagnostics", partial(_sovereign_spreads, result)))
    return views


def _described(series: pd.Series) -> dict[str, float]:
    return {heading: series.agg(name) for name, heading in _STATISTICS.items()}


def _quantiles(panel: pd.DataFrame) -> pd.DataFrame:
    """Dates x quartiles across the banks, on the dates that have any."""
    by_date = panel.stack().dropna().groupby(level=0)
    return pd.DataFrame({name: by_date.quantile(share) for name, share in _QUARTILES.items()})


def _own_risk(result: Result, country: str) -> Lines:
    banks = by_country(result, result.facts["comparable"])[country]
    own = 100 * (saved_panel(result, "intensity") - saved_panel(result, "systematic"))[banks]
    own = own.iloc[:: -(1 + len(own) // _MOST_DATES)].iloc[::-1]
    data = _quantiles(own).set_axis(["q25", "value", "q75"], axis=1).reindex(own.index)
    return Lines(
        title=f"Banks' own default intensity in {country.replace('All banks', 'the system')}",
        unit="% a year, risk-neutral; the median bank and the middle half",
        data=data.assign(institutions=own.count(axis=1)).rename_axis("x").reset_index()
        if own.notna().any(axis=None)
        else pd.DataFrame(),
        note=f"Net of the {factor_words(result)}'s part, and so only on the days with its quote.",
    )


def _sensitivities(result: Result) -> Table:
    table = result.tables["sensitivities"].query("period == ''").set_index("entity")
    known = [name for name in result.facts["comparable"] if name in table.index]
    rows = [
        {
            "Country": country,
            "institutions": len(banks),
            "γ": table["gamma"][banks].mean(),
            "Standard error": table["std_error"][banks].mean(),
            "Variation explained, %": 100 * table["explained"][banks].mean(),
        }
        for country, banks in by_country(result, known).items()
    ]
    return Table(
        title=f"Sensitivity to the {factor_words(result)}, by country",
        unit="means over the country's banks",
        data=pd.DataFrame(rows),
        note=f"The error is that of one bank's γ, not of the mean.{not_comparable(result)}",
    )


def _shares(result: Result) -> Table:
    periods, rows = result.tables["topology"][["period", "start", "end"]].to_numpy(), []
    quoted = saved_panel(result, "systematic").notna()
    for country, banks in by_country(result, result.facts["comparable"]).items():
        share = systematic_share(result, banks)
        for period, start, end in periods:
            if len(within := share[start:end].dropna()):
                fewest = quoted.loc[within.index, banks].sum(axis=1).min()
                labels = {"Country": country, "Period": period or WHOLE_SAMPLE}
                rows.append(labels | {"institutions": fewest} | _described(within))
    return Table(
        title=f"The {factor_words(result)}'s share of default risk, by country and period",
        unit="% of the banks' summed intensity, over the days",
        data=pd.DataFrame(rows),
        note=f"Institutions are the fewest on any of the days.{not_comparable(result)}",
    )


def _bank_spreads(result: Result) -> Table:
    spreads, rows = saved_panel(result, "spread"), []
    for country, banks in by_country(result, result.facts["banks"]).items():
        counts = spreads[banks].count(axis=1)
        fewest = int(np.min(counts[counts > 0]))
        for quartile, series in _quantiles(spreads[banks]).items():
            labels = {"Country": country, "Bank": quartile, "institutions": fewest}
            rows.append(labels | _described(series))
    return Table(
        title="Banks' CDS spreads, by country",
        unit="bp at five years, over the days",
        data=pd.DataFrame(rows),
        note="Of each day's quartiles across the country's banks. Institutions are the fewest on "
        "any of the days.",
    )


def _sovereign_spreads(result: Result) -> Table:
    spreads = saved_panel(result, "spread")[result.facts["factors"]]
    return Table(
        title="Sovereigns' CDS spreads",
        unit="bp at five years, over the days",
        data=pd.DataFrame({"Name": name} | _described(own) for name, own in spreads.items()),
        note="Without frozen quotes, and days with an intensity above 1.",
    )
