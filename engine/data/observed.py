"""Find a named variable in a dataset, on its own dates."""

import pandas as pd

from ..errors import InputError, listing
from .dataset import Dataset
from .kinds import BALANCE_SHEET, ONE_VALUE_KINDS, STANDARD_TENOR, tenor_years

# Zero is how vendors write "no longer there". Book equity alone can truly be negative.
_POSITIVE = ("cds", "prices", "market_cap", "assets", "liabilities")


def observed_names(dataset: Dataset) -> list[str]:
    kinds = [kind for kind in ("cds", *ONE_VALUE_KINDS) if dataset.has(kind)]
    return [*kinds, *dataset.variables("covariates"), *dataset.variables("factors")]


def observed(dataset: Dataset, name: str) -> pd.DataFrame:
    """Dates x entities as given. A factor is repeated for each entity that it applies to."""
    if name == "cds":
        return _standard_spreads(dataset)
    if name in BALANCE_SHEET:
        return _balance_sheet_item(dataset, name)
    if name in ONE_VALUE_KINDS:
        return dataset.wide(name)
    if name in dataset.variables("covariates"):
        return dataset.wide("covariates", name)
    by_country = dataset.wide("factors", name)
    countries = dataset.entities["country"]
    matched = countries.where(countries.isin(by_country.columns), "")
    return by_country.reindex(columns=matched.to_numpy()).set_axis(countries.index, axis=1)


def impossible(name: str, values: pd.DataFrame) -> pd.DataFrame:
    """Cells that stand for "missing", such as a price of zero."""
    if name in _POSITIVE:
        return values <= 0
    return (values == 0) & (name == "equity")


def _standard_spreads(dataset: Dataset) -> pd.DataFrame:
    spreads = dataset.wide("cds", STANDARD_TENOR)
    if spreads.empty:
        tenors = sorted(dataset.variables("cds"), key=tenor_years)
        raise InputError(
            f"The cds table has no {STANDARD_TENOR} spreads, only {listing(tenors)}. "
            f"Add the {STANDARD_TENOR} tenor."
        )
    return spreads


def _balance_sheet_item(dataset: Dataset, name: str) -> pd.DataFrame:
    """The item as reported, and from the other two wherever it is not."""
    tables = dataset.tables
    others = [item for item in BALANCE_SHEET if item != name]
    if not all(item in tables for item in others):
        return dataset.wide(name)
    first, second = dataset.wide(others[0]).align(dataset.wide(others[1]))
    reported = first.notna() | second.notna()
    first, second = first.ffill(), second.ffill()
    implied = first + second if name == "assets" else first - second
    gone = impossible(others[0], first) | impossible(others[1], second)
    implied = implied.mask(gone, 0.0).where(reported)
    return dataset.wide(name).combine_first(implied) if name in tables else implied
