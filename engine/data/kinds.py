"""The kinds of table, and the one long form in which each is kept."""

import re

from ..errors import InputError

QUOTE_KINDS = ("cds", "prices", "market_cap")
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
    "claims": ("date", "lender", "borrower", "amount"),
    "claim_totals": ("date", "entity", "lending", "borrowing"),
    "securities": (
        *("security", "class", "country", "marketable"),
        *("market", "daily_volume", "volatility"),
    ),
}
KINDS = tuple(COLUMNS)
DATE_COLUMNS = ("date", "start", "end")
NUMBER_COLUMNS = ("value", "amount", "weight", "lending", "borrowing", "daily_volume", "volatility")
POSITION_KINDS = ("holdings", "network", "claims", "claim_totals")  # all rows dated, or none
LIST_KINDS = ("entities", "events", "securities")
YES, NO = ("true", "1", "1.0", "yes", "y"), ("false", "0", "0.0", "no", "n")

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
    "claims": "interbank claims",
    "claim_totals": "interbank totals",
    "securities": "classes and markets of securities",
}


def key_columns(kind: str) -> list[str]:
    """The columns that identify a row."""
    if kind in ("entities", "securities"):
        return [COLUMNS[kind][0]]
    return [column for column in COLUMNS[kind] if column not in NUMBER_COLUMNS]


def measures(kind: str) -> list[str]:
    """The columns of numbers, of which a row has at least one. Lists need none."""
    return [] if kind in LIST_KINDS else [name for name in COLUMNS[kind] if name in NUMBER_COLUMNS]


def named_columns(kind: str) -> tuple[str, ...]:
    """The columns that name institutions."""
    if kind in ("network", "claims"):
        return COLUMNS[kind][1:3]
    return ("entity",) if kind in (*BANK_SERIES_KINDS, *POSITION_KINDS, "entities") else ()


def tenor_years(tenor: str) -> float:
    """The length of a tenor such as `6M` or `5Y`."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?)([DWMY])", tenor)
    if not match:
        raise InputError(f"'{tenor}' is not a tenor. Write it like 6M or 5Y.")
    return float(match[1]) / {"D": 365, "W": 52, "M": 12, "Y": 1}[match[2]]
