"""The kinds of table, and the one long form in which each is kept."""

import re
from enum import Flag, StrEnum, auto

from ..errors import InputError

# `variable` is the tenor in cds; "rate", a tenor or a Svensson parameter in rates; the currency
# in fx; and empty in the one-value kinds. `entity` is the country, or empty, in factors.
SERIES_COLUMNS = ("date", "entity", "variable", "value")
DATE_COLUMNS = ("date", "start", "end")
NUMBER_COLUMNS = ("value", "amount", "weight", "lending", "borrowing", "daily_volume", "volatility")
YES, NO = ("true", "1", "1.0", "yes", "y"), ("false", "0", "0.0", "no", "n")

ENTITY_TYPES = ("bank", "insurer", "sovereign")
SVENSSON = ("beta0", "beta1", "beta2", "beta3", "tau1", "tau2")
STANDARD_TENOR = "5Y"


class Trait(Flag):
    SERIES = auto()
    POSITIONS = auto()  # all rows are dated, or none
    LIST = auto()
    OF_BANKS = auto()  # its `entity` is an institution
    BILATERAL = auto()  # each row names two institutions
    ONE_VALUE = auto()  # for each date and institution
    NAMED_VARIABLES = auto()  # under whatever names the user gave them
    QUOTED = auto()  # by a market, day by day
    REPORTED = auto()  # in a balance sheet, and known only once that is published
    AMOUNT = auto()  # of money, in the data's own unit
    POSITIVE = auto()  # so zero is how a vendor writes "no longer there"


_BANK_SERIES = Trait.SERIES | Trait.OF_BANKS
_QUOTES = _BANK_SERIES | Trait.QUOTED | Trait.POSITIVE
_ACCOUNTS = _BANK_SERIES | Trait.ONE_VALUE | Trait.AMOUNT | Trait.REPORTED
_HELD, _OWED = Trait.POSITIONS | Trait.OF_BANKS, Trait.POSITIONS | Trait.BILATERAL


class Kind(StrEnum):
    """A kind equals its name, which is what commands, stored files and a Dataset use."""

    words: str
    traits: Trait
    columns: tuple[str, ...]

    def __new__(
        cls, name: str, words: str = "", traits: Trait = Trait.SERIES, columns: str = ""
    ) -> "Kind":
        kind = str.__new__(cls, name)
        kind._value_, kind.words, kind.traits = name, words, traits
        kind.columns = tuple(columns.split()) or SERIES_COLUMNS
        return kind

    CDS = "cds", "CDS spreads", _QUOTES
    PRICES = "prices", "share prices", _QUOTES | Trait.ONE_VALUE
    MARKET_CAP = "market_cap", "market capitalisation", _QUOTES | Trait.ONE_VALUE | Trait.AMOUNT
    ASSETS = "assets", "total assets", _ACCOUNTS | Trait.POSITIVE
    EQUITY = "equity", "book equity", _ACCOUNTS
    LIABILITIES = "liabilities", "liabilities", _ACCOUNTS | Trait.POSITIVE
    COVARIATES = "covariates", "bank variables", _BANK_SERIES | Trait.NAMED_VARIABLES
    FACTORS = "factors", "market-wide factors", Trait.SERIES | Trait.NAMED_VARIABLES
    RATES = "rates", "interest rates"
    FX = "fx", "exchange rates"
    HOLDINGS = "holdings", "securities holdings", _HELD, "date entity security amount"
    NETWORK = "network", "a network of exposures", _OWED, "date source target weight"
    ENTITIES = (
        "entities",
        "countries, groups and types",
        Trait.LIST | Trait.OF_BANKS,
        "entity country type group currency lei aliases simulated",
    )
    EVENTS = "events", "events", Trait.LIST, "name start end"
    CLAIMS = "claims", "interbank claims", _OWED, "date lender borrower amount"
    CLAIM_TOTALS = "claim_totals", "interbank totals", _HELD, "date entity lending borrowing"
    SECURITIES = (
        "securities",
        "classes and markets of securities",
        Trait.LIST,
        "security class country marketable market daily_volume volatility",
    )


def kinds_with(traits: Trait) -> tuple[str, ...]:
    """The names of the kinds that have all of these, so that any text can be looked up in them."""
    return tuple(kind.value for kind in Kind if traits in kind.traits)


KINDS = tuple(kind.value for kind in Kind)
TITLES = {kind.value: kind.words for kind in Kind}
COLUMNS = {kind.value: kind.columns for kind in Kind}

SERIES_KINDS = kinds_with(Trait.SERIES)
BANK_SERIES_KINDS = kinds_with(_BANK_SERIES)
MARKET_WIDE_KINDS = tuple(kind for kind in SERIES_KINDS if kind not in BANK_SERIES_KINDS)
NAMED_VARIABLE_KINDS = kinds_with(Trait.NAMED_VARIABLES)
# Each is a variable of the models under its own name.
VARIABLE_KINDS = tuple(kind for kind in BANK_SERIES_KINDS if kind not in NAMED_VARIABLE_KINDS)
ONE_VALUE_KINDS = kinds_with(Trait.ONE_VALUE)
QUOTE_KINDS = kinds_with(Trait.QUOTED)
BALANCE_SHEET = kinds_with(Trait.REPORTED)
AMOUNTS = kinds_with(Trait.AMOUNT)
POSITIVE_KINDS = kinds_with(Trait.POSITIVE)
POSITION_KINDS = kinds_with(Trait.POSITIONS)
LIST_KINDS = kinds_with(Trait.LIST)


def key_columns(kind: str) -> list[str]:
    """The columns that identify a row."""
    if kind in (Kind.ENTITIES, Kind.SECURITIES):
        return [COLUMNS[kind][0]]
    return [column for column in COLUMNS[kind] if column not in NUMBER_COLUMNS]


def measures(kind: str) -> list[str]:
    """The columns of numbers, of which a row has at least one. Lists need none."""
    return [] if kind in LIST_KINDS else [name for name in COLUMNS[kind] if name in NUMBER_COLUMNS]


def named_columns(kind: str) -> tuple[str, ...]:
    """The columns that name institutions."""
    if kind in kinds_with(Trait.BILATERAL):
        return COLUMNS[kind][1:3]
    return ("entity",) if kind in kinds_with(Trait.OF_BANKS) else ()


def tenor_years(tenor: str) -> float:
    """The length of a tenor such as `6M` or `5Y`."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?)([DWMY])", tenor)
    if not match:
        raise InputError(f"'{tenor}' is not a tenor. Write it like 6M or 5Y.")
    return float(match[1]) / {"D": 365, "W": 52, "M": 12, "Y": 1}[match[2]]
