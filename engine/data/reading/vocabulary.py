"""What a heading or title means, by the spellings in `vendors`."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from ...spreadsheet import unescape_text
from ..kinds import AMOUNTS, KINDS
from .vendors import spellings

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


def _by_spelling(table: Mapping[str, str]) -> dict[str, str]:
    return {
        spelling.replace(" ", ""): meaning
        for meaning, text in table.items()
        for spelling in (meaning.replace("_", ""), *text.split(", "))
        if spelling
    }


def _key(text: str) -> str:
    return words(text).replace(" ", "")


def _squeezed(text: str) -> list[str]:
    return text.replace(" ", "").split(",")


_ROLES = _by_spelling(spellings.ROLES)
_ROLE_ORDER = {spelling: position for position, spelling in enumerate(_ROLES)}
_IDENTIFIERS = frozenset(_squeezed(spellings.IDENTIFIERS))
_BESIDE = "|".join(_squeezed(spellings.BESIDE_AN_END))
_END = re.compile(rf"(?:{_BESIDE})?(.+?)(?:{_BESIDE}){{0,2}}")
_ATTRIBUTES = _by_spelling(spellings.ATTRIBUTES)
# Holdings are called "securities" too, and jobless claims "claims": here the columns must agree.
_NAMED_IF_FITTING = ("claims", "claim_totals", "securities")
_KINDS = _by_spelling({k: "" for k in KINDS if k not in _NAMED_IF_FITTING} | spellings.KINDS)
_FIELD_KINDS = {name: kind for kind, text in spellings.FIELDS.items() for name in _squeezed(text)}
_FIELD_ORDER = {spelling: position for position, spelling in enumerate(_FIELD_KINDS)}
_QUALIFIER = "|".join(_squeezed(spellings.QUALIFIERS))
_ITEM = re.compile(rf"(?:{_QUALIFIER})*(assets|equity|liabilities|liab)(?:{_QUALIFIER})*")
_SIDE_FIELDS = _by_spelling(spellings.SIDE_FIELDS)
_FIELD_WORDS = frozenset(spellings.FIELD_WORDS.split())
_MNEMONIC_WORDS = _FIELD_WORDS.union(spellings.ABBREVIATIONS.split())
_UNITS = _by_spelling(spellings.UNITS)
_SCALES = _by_spelling(spellings.SCALES)
CURRENCIES = frozenset(spellings.CURRENCIES.split())

_NUMBERING = r"((\d+[a-z]?|[a-z]|[ivx]+) ){0,4}"
_TOTAL = re.compile(
    rf"{_NUMBERING}(((grand|sub) ?)?totals?( .*)?|.* total|sum( of .*)?|summe( .*)?|gesamt"
    r"|insgesamt|totale|totaal|all banks)( \d+)*"
)
_MAY_BE_TOTAL = re.compile(r"tota|sum|gesamt|banks", re.IGNORECASE)
_STATISTIC = re.compile(r"average|mean|median|min(imum)?|max(imum)?|count|std ?dev|mittelwert")


def role_of(heading: str) -> str:
    return _ROLES.get(_key(heading)) or _ROLES.get(end_of_link(heading), "")


def end_of_link(heading: str) -> str:
    """ "lender" for "Lender ID"; "" for a heading that names no end of a link."""
    match = _END.fullmatch(_key(heading)[:40])
    return match[1] if match and _ROLES.get(match[1]) in ("source", "target") else ""


def is_identifier(heading: str) -> bool:
    return _key(heading) in _IDENTIFIERS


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
    # Datastream's users name a sheet after its field, such as MV. Any quote may be a price.
    if is_field(title) and field_kind(title) in AMOUNTS:
        return field_kind(title)
    if "market_cap" in map(field_kind, phrases):
        return "market_cap"
    return next((k for k, own in spellings.SUBJECTS.items() if set(own) & set(phrases)), "")


def bank_variable_in(title: str) -> str:
    padded = f" {words(title)} "
    subject = next((s for s in spellings.SUBJECTS["covariates"] if f" {s} " in padded), "")
    return subject.removesuffix("s").replace(" ", "_")


@lru_cache(maxsize=4096)
def _field_key(field: str) -> str:
    """ "TR.MidSpread" and "Mid Spread Close" are the mid spread, "Stockholders' Equity" equity."""
    key = _key(field.removeprefix("TR."))
    bare = re.sub(r"(?<=spread)(close|last)$|(?<=^(bid|ask|mid))close$", "", key)
    item = _ITEM.fullmatch(key[:80])
    return key if key in _FIELD_KINDS else item[1] if item else bare


def field_kind(field: str) -> str:
    return _FIELD_KINDS.get(_field_key(field), "")


def field_rank(field: str) -> int | None:
    """Lower is better; None for what is not a main quote. No field at all is the value itself."""
    if not field:
        return 2 * len(_FIELD_ORDER)
    key, written = _field_key(field), _key(field)
    if key not in _FIELD_ORDER:
        return None
    # A qualified item comes after all that are listed, and the plainer one first.
    qualified = written not in _FIELD_ORDER and _ITEM.fullmatch(written[:80])
    return len(_FIELD_ORDER) + len(written) if qualified else _FIELD_ORDER[key]


def side_field(field: str) -> str:
    """ "bid", "ask", "range" or "other" for what comes beside a main quote."""
    return _SIDE_FIELDS.get(_field_key(field), "")


def is_field(text: str) -> bool:
    """Whether this is a field that the reader knows, and could not be a name."""
    key = _field_key(text)
    return (key in _FIELD_KINDS and key not in spellings.SHORT_FIELDS) or key in _SIDE_FIELDS


def is_mnemonic(text: str) -> bool:
    parts = [part for part in re.split(r"_|\d+[A-Z]?", text) if part]
    known = sum(part.lower() in _MNEMONIC_WORDS for part in parts)
    joined = text.isupper() and "_" in text and known > 0.7 * len(parts)
    return joined or bool(re.fullmatch(spellings.MNEMONICS, text))


def like_a_field(text: str) -> bool:
    """Whether this would be an odd name for a bank."""
    parts = words(text).split()
    worded = len(text) > 3 and bool(parts) and _FIELD_WORDS.issuperset(parts)
    return is_field(text) or is_mnemonic(text) or worded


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
