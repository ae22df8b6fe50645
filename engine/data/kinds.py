"""The kinds of table, and the one long form in which each is kept."""

import re

from ..errors import InputError

BALANCE_SHEET = ("assets", "equity", "liabilities")
AMOUNTS = ("market_cap", *BALANCE_SHEET)
ONE_VALUE_KINDS = ("prices", *AMOUNTS)
BANK_SERIES_KINDS = ("cds", *ONE_VALUE_KINDS, "covariates")
SERIES_KINDS = (*BANK_SERIES_KINDS, "factors", "rates", "fx")

# `variable` is the tenor in cds; "rate", a tenor or a Svensson parameter in rates; the currency
# in fx; and empty in the one-value kinds. `entity` is the country, or empty, in factors.
SERIES_COLUMNS = ("date", "entity", "variable", "value")
COLUMNS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(SERIES_KINDS, SERIES_COLUMNS),
    "holdings": ("date", "entity", "security", "amount"),
    "network": ("date", "source", "target", "weight"),
    "entities": ("entity", "country", "type", "group", "currency", "lei", "aliases", "simulated"),
    "events": ("name", "start", "end"),
}
KINDS = tuple(COLUMNS)
DATE_COLUMNS = ("date", "start", "end")
NUMBER_COLUMNS = ("value", "amount", "weight")

ENTITY_TYPES = ("bank", "insurer", "sovereign")
SVENSSON = ("beta0", "beta1", "beta2", "beta3", "tau1", "tau2")
STANDARD_TENOR = "5Y"

TITLES = {
    "cds": "CDS spreads",
    "prices": "share prices",
    "market_cap": "market capitalisation",
    "assets": "total assets",
    "equity": "book equity",
    "liabilities": "liabilities",
    "covariates": "bank variables",
    "factors": "market-wide factors",
    "rates": "interest rates",
    "fx": "exchange rates",
    "holdings": "securities holdings",
    "network": "a network of exposures",
    "entities": "countries, groups and types",
    "events": "events",
}


def key_columns(kind: str) -> list[str]:
    """The columns that identify a row."""
    if kind == "entities":
        return ["entity"]
    return [column for column in COLUMNS[kind] if column not in NUMBER_COLUMNS]


def tenor_years(tenor: str) -> float:
    """The length of a tenor such as `6M` or `5Y`."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?)([DWMY])", tenor)
    if not match:
        raise InputError(f"'{tenor}' is not a tenor. Write it like 6M or 5Y.")
    return float(match[1]) / {"D": 365, "W": 52, "M": 12, "Y": 1}[match[2]]
