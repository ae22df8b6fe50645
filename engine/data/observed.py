"""Find a named variable in a dataset, on its own dates."""

import pandas as pd

from ..errors import InputError, listing, unknown
from .dataset import Dataset
from .kinds import (
    BALANCE_SHEET,
    KINDS,
    NAMED_VARIABLE_KINDS,
    ONE_VALUE_KINDS,
    POSITIVE_KINDS,
    STANDARD_TENOR,
    VARIABLE_KINDS,
    tenor_years,
)


def observed_names(dataset: Dataset) -> list[str]:
    kinds = [kind for kind in VARIABLE_KINDS if dataset.has(kind)]
    columns = [*dataset.variables("covariates"), *dataset.variables("factors")]
    return list(dict.fromkeys([*kinds, *columns]))


def tables_with(dataset: Dataset, name: str) -> list[str]:
    """The kinds of table that have a variable of this name. The first is the one that is used."""
    own = [name] if name in VARIABLE_KINDS and dataset.has(name) else []
    return own + [kind for kind in NAMED_VARIABLE_KINDS if name in dataset.variables(kind)]


def kind_of(dataset: Dataset, name: str) -> str:
    """The table behind a name: a factor called "equity" is no balance sheet."""
    if kinds := tables_with(dataset, name):
        return kinds[0]
    if name in KINDS and not dataset.has(name):
        dataset.table(name)
    raise unknown("variable", name, observed_names(dataset))


def observed(dataset: Dataset, name: str) -> pd.DataFrame:
    """Dates x entities as given. A factor is repeated for each entity that it applies to."""
    kind = kind_of(dataset, name)
    if kind == "cds":
        return _standard_spreads(dataset)
    if kind in BALANCE_SHEET:
        return _balance_sheet_item(dataset, kind)
    if kind in ONE_VALUE_KINDS:
        return dataset.wide(kind)
    if kind == "covariates":
        return dataset.wide("covariates", name)
    by_country = dataset.wide("factors", name)
    countries = dataset.entities["country"]
    matched = countries.where(countries.isin(by_country.columns), "")
    return by_country.reindex(columns=matched.to_numpy()).set_axis(countries.index, axis=1)


def impossible(kind: str, values: pd.DataFrame) -> pd.DataFrame:
    """Cells that stand for "missing", such as a price of zero."""
    if kind in POSITIVE_KINDS:
        return values <= 0
    return (values == 0) & (kind == "equity")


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
