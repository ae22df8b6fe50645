"""A table in a few words."""

import pandas as pd

from ..errors import InputError, counted, listing
from .kinds import SERIES_KINDS, measures, tenor_years
from .reading.joining.names import names_by_kind


def contents(kind: str, table: pd.DataFrame) -> str:
    """Such as "25 institutions; 5Y; 68,822 values"."""
    if kind == "events":
        return counted(len(table), "event")
    if kind == "securities":
        marketable = f"{table['marketable'].sum():,} marketable"
        return f"{counted(len(table), 'security', 'securities')}; {marketable}"
    names = names_by_kind({kind: table}).get(kind)
    parts = [counted(len(names), "institution") if names else ""]
    if kind == "factors" and (countries := set(table["entity"].unique()) - {""}):
        parts.append(counted(len(countries), "country", "countries"))
    if kind == "holdings":
        parts.append(counted(table["security"].nunique(), "security", "securities"))
    if kind in SERIES_KINDS:
        variables = sorted(table["variable"].unique(), key=_tenors_first)
        named = listing(variables, 6)
        parts.append(named if len(named) < 150 else counted(len(variables), "variable"))
    if kind == "claims":
        parts += [counted(table[side].nunique(), side) for side in ("lender", "borrower")]
    if kind != "entities":
        parts.append(counted(int(table[measures(kind)].count().sum()), "value"))
    return "; ".join(filter(None, parts))


def _tenors_first(variable: str) -> tuple[float, str]:
    try:
        return tenor_years(variable), variable
    except InputError:
        return float("inf"), variable


def period(table: pd.DataFrame) -> str:
    dates = table.get("date", table.get("start"))
    if dates is None:
        return ""
    if dates.isna().all():
        return "undated"
    first, last = f"{dates.min():%Y-%m-%d}", f"{dates.max():%Y-%m-%d}"
    return first if first == last else f"{first} to {last}"
