"""The words by which vendors and analysts name tables, columns and fields."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from ...spreadsheet import unescape_text
from ..kinds import KINDS

_NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # full-width letters and signs


def tidy(text: str) -> str:
    """A name as it is kept: single spaces, composed accents, no spreadsheet's escape."""
    if text.isascii() and text.isalnum():
        return text
    text = " ".join(unicodedata.normalize("NFC", unescape_text(text)).translate(_NARROW).split())
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """For comparing: "PX_LAST", "Px Last" and "pxLast" all give "px last"."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", plain).casefold()
    return " ".join(re.findall(r"[^\W_]+", spaced))


def _by_spelling(spellings: Mapping[str, str]) -> dict[str, str]:
    return {
        spelling.replace(" ", ""): meaning
        for meaning, text in spellings.items()
        for spelling in (meaning.replace("_", ""), *text.split(", "))
        if spelling
    }


def _key(text: str) -> str:
    return words(text).replace(" ", "")


# Within a role, the earlier spelling wins where a table has several such columns.
_ROLES = _by_spelling(
    {
        "date": "dates, datum, fecha, datetime, timestamp, trade date, as of date, as of, "
        "reference date, report date, reporting date, observation date, value date, datadate, "
        "stichtag, time period, period, time, day, month, quarter, year, dd mm yy, dd mm yyyy, "
        "mm dd yy, mm dd yyyy",
        "entity": "entities, bank, banks, bank name, institution, institut, banque, banco, banca, "
        "entity name, holder, ticker, symbol, firm, firm name, company, company name, "
        "reference entity, name, short name, bank code, bank id, entity id, code, ric, id",
        "lei": "lei code",
        "security": "securities, isin, cusip, security id, instrument, asset, asset class, bond, "
        "issuer",
        "tenor": "maturity, term, laufzeit",
        "variable": "field, indicator, item, measure, series, datatype",
        "kind": "",
        "country": "country code, iso, geo, ref area, land, pays, nation, domicile",
        "currency": "ccy, curr, wahrung",
        "seniority": "tier",
        "clause": "doc clause, restructuring",
        "source": "from, sender, borrower, debtor",
        "target": "to, receiver, lender, creditor",
        "start": "start date, begin, first day",
        "end": "end date, until, last day",
        "type": "entity type",
        "group": "peer group",
        "aliases": "alias",
        "simulated": "",
    }
)
_ROLE_ORDER = {spelling: position for position, spelling in enumerate(_ROLES)}

# Holdings are called "securities" too, and jobless claims "claims": here the columns must agree.
_NAMED_IF_FITTING = ("claims", "claim_totals", "securities")
_ATTRIBUTES = _by_spelling(
    {
        "lending": "interbank assets, interbank lending, loans to banks",
        "borrowing": "interbank liabilities, interbank borrowing, deposits from banks",
        "class": "asset class, security class, exposure class",
        "marketable": "tradable",
        "market": "",
        "daily_volume": "volume, average daily volume, adv",
        "volatility": "daily volatility",
    }
)
_KINDS = _by_spelling(
    {kind: "" for kind in KINDS if kind not in _NAMED_IF_FITTING}
    | {
        "cds": "cds spreads, cds spread, credit default swaps",
        "prices": "price, shares, share prices, share price, stock prices, stock price, stocks, "
        "equity prices",
        "market_cap": "market caps, mcap, capitalizations, capitalisations, market capitalization, "
        "market capitalisation",
        "assets": "total assets",
        "equity": "book equity, tier 1 capital",
        "liabilities": "total liabilities",
        "factors": "state variables",
        "rates": "rate, interest rates, risk free rate, yield curve, zero curve",
        "fx": "exchange rates",
        "holdings": "portfolios",
        "network": "adjacency, interbank",
        "events": "crises",
    }
)
# Subjects that a file's name may give away, beside the kinds themselves.
_SUBJECTS = {
    "covariates": ("volatility", "rating", "ratings", "leverage", "volume", "volumes", "bid ask"),
    "factors": ("yield", "yields", "index", "indices", "vix", "vstoxx", "macro"),
}

# The fields of a quote, best first, each with the kind that it implies, if any.
_FIELDS = {
    "cds": "cds, cds spread, cds prem mid, cds mid, par spread, par spread mid, spread, spreads, "
    "mid spread, premium, conv spread",
    "market_cap": "market cap, cur mkt cap, mkt cap, mcap, market value, mv, market "
    "capitalization, market capitalisation",
    "assets": "assets, total assets, bs tot asset",
    "equity": "equity, book equity, total equity, tot common eqy, tier 1 capital",
    "liabilities": "liabilities, total liabilities, bs tot liab2",
    "prices": "adj close, adjusted close, close, closing price, close last, px last, last price, "
    "price, prices, share price, stock price, schlusskurs, kurs",
    "": "value, values, obs value, rate, yield, mid, px mid, mid price, last",
}
_FIELD_KINDS = {
    spelling.replace(" ", ""): kind
    for kind, text in _FIELDS.items()
    for spelling in text.split(", ")
}
_FIELD_ORDER = {spelling: position for position, spelling in enumerate(_FIELD_KINDS)}
_SIDE_FIELDS = _by_spelling(
    {
        "bid": "px bid, bid price, bid spread, cds bid, cds prem bid",
        "ask": "px ask, ask price, ask spread, cds ask, cds prem ask, offer, cds prem offer",
        "range": "open, high, low, px open, px high, px low, open price, high price, low price",
        "other": "volume, px volume, vol, change, dividends, stock splits",
    }
)
_UNITS = _by_spelling(
    {
        "bp": "bps, basis points, in bp, in bps, in basis points",
        "percent": "pct, per cent, in percent, percent per annum",
        "decimal": "decimals",
    }
)
_SCALES = _by_spelling(
    {
        "thousands": "thousand, k, th, tsd, 000, 000s",
        "millions": "million, m, mn, mm, mln, mil, mio",
        "billions": "billion, bn, bln, mrd",
    }
)
_TOTAL = re.compile(
    r"((grand|sub) ?)?totals?( .*)?|.* total|sum|summe|gesamt|insgesamt|totale|totaal|all banks"
)
_MAY_BE_TOTAL = re.compile(r"tota|sum|gesamt|banks", re.IGNORECASE)
_STATISTIC = re.compile(r"average|mean|median|min(imum)?|max(imum)?|count|std ?dev|mittelwert")

_CURRENCY_CODES = (
    "AED ARS AUD BGN BRL CAD CHF CLP CNY COP CZK DKK EUR GBP HKD HRK HUF IDR ILS INR ISK JPY "
    "KRW MXN MYR NOK NZD PHP PLN RON RUB SAR SEK SGD THB TRY TWD USD ZAR"
)
CURRENCIES = frozenset(_CURRENCY_CODES.split())


def role_of(heading: str) -> str:
    return _ROLES.get(_key(heading), "")


def attribute_of(heading: str) -> str:
    """The column of `claim_totals` or `securities` that a heading means."""
    return _ATTRIBUTES.get(_key(heading), "")


def role_rank(heading: str) -> int:
    return _ROLE_ORDER.get(_key(heading), len(_ROLE_ORDER))


def kind_named(title: str) -> str:
    """The kind that a sheet or file is named as: "CDS", "Share prices", "cds (1)"."""
    return _KINDS.get(_key(re.sub(r"\s*\(\d+\)$", "", title)), "")


def kind_mentioned(title: str) -> str:
    """The kind that a longer name speaks of: "eba-2011-sovereign-holdings"."""
    parts = words(re.sub(r"(?<=\D)(?=\d)", " ", title)).split()
    phrases = [" ".join(parts[i : i + n]) for n in (3, 2, 1) for i in range(len(parts) - n + 1)]
    for phrase in phrases:
        if kind := _KINDS.get(phrase.replace(" ", "")):
            return "cds" if "cds" in parts else kind
    return next((k for k, subjects in _SUBJECTS.items() if set(subjects) & set(phrases)), "")


def bank_variable_in(title: str) -> str:
    padded = f" {words(title)} "
    subject = next((s for s in _SUBJECTS["covariates"] if f" {s} " in padded), "")
    return subject.removesuffix("s").replace(" ", "_")


def field_kind(field: str) -> str:
    return _FIELD_KINDS.get(_key(field), "")


def field_rank(field: str) -> int | None:
    """Lower is better; None for what is not a main quote. No field at all is the value itself."""
    return _FIELD_ORDER.get(_key(field)) if field else len(_FIELD_ORDER)


def side_field(field: str) -> str:
    """ "bid", "ask", "range" or "other" for what comes beside a main quote."""
    return _SIDE_FIELDS.get(_key(field), "")


def is_field(text: str) -> bool:
    return _key(text) in _FIELD_KINDS or bool(side_field(text))


def unit_named(text: str) -> str:
    return "percent" if re.fullmatch(r"(in )?%( p\.? ?a\.?)?", text) else _UNITS.get(_key(text), "")


def scale_named(text: str) -> str:
    """ "millions" for "EUR m" or "in € Mio.", "units" for a bare "$"; "" for other text."""
    if text in ("$", "€", "£", "¥"):
        return "units"
    parts = [
        p for p in words(text).split() if p.upper() not in CURRENCIES and p not in ("in", "of")
    ]
    word = parts[0] if len(parts) == 1 else ""
    # Alone, the short forms are tickers.
    priced = re.search("[$€£¥]", text) or len(words(text).split()) > 1
    return _SCALES.get(word, "") if len(word) > 3 or priced else ""


def is_total(name: str) -> bool:
    # The first test is for speed: holdings name hundreds of thousands of securities.
    return bool(_MAY_BE_TOTAL.search(name) and _TOTAL.fullmatch(words(name)))


def is_summary(name: str) -> bool:
    return is_total(name) or bool(_STATISTIC.fullmatch(words(name)))


def tenor_of(text: str) -> str:
    """ "5Y" for "5y", "5 years", "60M" or a bare 5; "" for what is no tenor."""
    match = re.fullmatch(
        r"(\d{1,3}(?:[.,]\d+)?) ?-?(?:(d)(?:ays?)?|(w)(?:k|eeks?)?|(m)(?:o|th|onths?)?"
        r"|y(?:rs?|ears?)?|j(?:ahre?)?)?",
        text.strip().lower(),
    )
    if not match or not (length := float(match[1].replace(",", "."))):
        return ""
    if short := match[2] or match[3]:
        return f"{length:g}{short.upper()}"
    months = length if match[4] else 12 * length
    if abs(months - round(months)) > 0.01:
        return f"{length:g}{'M' if match[4] else 'Y'}"
    return f"{round(months)}M" if round(months) % 12 else f"{round(months) // 12}Y"
