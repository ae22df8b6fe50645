"""What a heading or a vendor's label says about a series: who, which field, which contract."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from ..vendors.spellings import CDS_CODE, CODE_CURRENCIES, CODE_SENIORITIES
from ..vocabulary import CURRENCIES, is_field, scale_named, tenor_of, unit_named, words

_TENOR = re.compile(
    r"(?<![\d.])\d{1,2}(?:\.\d+)?[ -]?(?:years?|yrs?|y|months?|mth|mo|m|weeks?|w)(?![a-z\d])",
    re.IGNORECASE,
)
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]$|[ _](bps?|pct|%)$", re.IGNORECASE)
_SENIORITY = {
    **dict.fromkeys(("sr", "snr", "sen", "senior", "snrfor", "snrlac", "sla"), "senior"),
    **dict.fromkeys(("sub", "sublt2", "subordinated", "jrsubut2", "lt2"), "subordinated"),
}
_CLAUSE = re.compile(r"(cr|mr|mm|xr)(14)?|d(03|14)")
_CURRENCY_SIGNS = {"$": "USD", "U$": "USD", "E": "EUR", "€": "EUR", "£": "GBP", "Y": "JPY"}
_ISO_CODES = {"EL": "GR", "UK": "GB"}  # where Eurostat departs from ISO
_MARKET_SECTORS = (
    (re.compile(r".+ [A-Z][A-Z0-9] (Equity|EQUITY)"), "prices"),
    (re.compile(r".+ (Index|INDEX|Govt|Comdty)|\^\w+"), "factors"),
    (re.compile(r".+ (Curncy|CURNCY)|\w+=X"), "fx"),
)


@dataclass(frozen=True)
class Label:
    heading: str = ""  # the field as it was written, tenor and unit included
    name: str = ""
    field: str = ""
    tenor: str = ""
    unit: str = ""
    scale: str = ""  # of an amount: thousands, millions or billions
    seniority: str = ""
    currency: str = ""
    clause: str = ""
    country: str = ""
    kind: str = ""  # where a column of the table states it
    other_names: tuple[str, ...] = ()

    def over(self, other: "Label") -> "Label":
        """This label, with what it leaves open taken from the other."""
        said = {name: value for name, value in vars(self).items() if value}
        said["other_names"] = self.other_names + other.other_names
        return replace(other, **said)


def without_unit(text: str) -> tuple[str, str]:
    if unit := unit_named(text):
        return "", unit
    match = _BRACKETED.search(text)
    if match and (unit := unit_named(match[1] or match[2] or "")):
        return text[: match.start()].strip(), unit
    return text, ""


def without_scale(text: str) -> tuple[str, str]:
    """ "Total assets" and "millions" for "Total assets (EUR m)" or "Total assets m EUR"."""
    match = _BRACKETED.search(text)
    if match and match.start() and (scale := scale_named(match[1] or "")):
        return text[: match.start()].strip(), scale
    head, *unit = text.rsplit(" ", 2)
    if len(unit) == 2 and any(map(currency_of, unit)) and (scale := scale_named(" ".join(unit))):
        return head.strip(" ,/-"), scale
    return text, ""


def tenor_in(text: str) -> str:
    found = _TENOR.findall(text)
    return tenor_of(found[-1]) if found else ""


def field_label(heading: str) -> Label:
    """For a heading such as "Spread5y", "PX_LAST" or "rate (%)"."""
    rest, unit = without_unit(heading)
    rest, scale = without_scale(rest)
    field = _TENOR.sub(" ", rest).strip(" _-") if tenor_in(rest) else rest
    return Label(
        heading=heading if rest else "", field=field, tenor=tenor_in(rest), unit=unit, scale=scale
    )


def seniority_of(text: str) -> str:
    return _SENIORITY.get(words(text).replace(" ", ""), "")


def currency_of(text: str) -> str:
    return text.upper() if text.upper() in CURRENCIES else _CURRENCY_SIGNS.get(text, "")


def kind_of_name(name: str) -> str:
    """What a vendor's label gives away: "BRAZIL CDS USD SR 5Y D14 Corp", "DBK GY Equity"."""
    parts = words(name).split()
    if {"itraxx", "itrx", "cdx"} & set(parts):
        return "factors"
    if "cds" in parts or coded_contract(name) or (tenor_in(name) and any(map(seniority_of, parts))):
        return "cds"
    if currency_pair(name):
        return "fx"
    return next((kind for pattern, kind in _MARKET_SECTORS if pattern.fullmatch(name)), "")


def coded_contract(text: str) -> Label | None:
    """For a text that begins with a code such as BNPP5YEUAM=R, whose root stands for the name."""
    if not (code := re.match(CDS_CODE, text[:40])):
        return None
    return Label(
        name=code["root"],
        tenor=tenor_of(code["tenor"]),
        currency=CODE_CURRENCIES.get(code["currency"], code["currency"]),
        seniority=CODE_SENIORITIES.get(code["seniority"], ""),
        clause=code["seniority"] + code["clause"],
        other_names=(code[0],),
    )


def contract_label(text: str) -> Label:
    """Split the label of a CDS into the name and the terms that follow it."""
    if coded := coded_contract(text):
        return coded
    rest, unit = without_unit(text)
    if not tenor_in(rest) and "cds" not in words(rest).split():
        return Label(name=rest, unit=unit)
    tokens = list(re.finditer(r"[^\s_]+", _TENOR.sub(lambda m: "\0" * len(m[0]), rest)))
    marks = [t[0].lower() == "cds" or "\0" in t[0] or bool(seniority_of(t[0])) for t in tokens]
    begin = next(
        (n for n, mark in enumerate(marks) if not mark or "\0" in tokens[n][0][1:].lstrip("\0")),
        None,
    )
    if begin is None:
        return Label(tenor=tenor_in(rest), unit=unit)
    end = next((n for n in range(begin, len(tokens)) if marks[n]), len(tokens))
    while begin + 1 < end < len(tokens) and tokens[end - 1][0] in CURRENCIES:
        end -= 1
    stop = tokens[end].start() + max(0, tokens[end][0].find("\0")) if tokens[end:] else len(rest)
    terms = [token[0] for token in (*tokens[:begin], *tokens[end:])]
    return Label(
        name=rest[tokens[begin].start() : stop].strip(" _-.,:/("),
        tenor=tenor_in(rest),
        unit=unit,
        seniority=next(filter(None, map(seniority_of, terms)), ""),
        currency=next(filter(None, map(currency_of, terms)), ""),
        clause=next((term.upper() for term in terms if _CLAUSE.fullmatch(term.lower())), ""),
        other_names=(text,),
    )


def trailing_field(name: str) -> tuple[str, str] | None:
    """The name and the field of "DEUTSCHE BANK - MARKET VALUE" or "BNP_bid"."""
    if kind_of_name(name) in ("prices", "factors", "fx"):
        return None
    for gap in [*re.finditer(" - ", name), *re.finditer(r"[ _.:|-]+", name)]:
        if gap.start() and is_field(field := name[gap.end() :]):
            return name[: gap.start()], field
    return None


def currency_pair(text: str) -> tuple[str, str] | None:
    """The base and the quoted currency of "EURUSD", "1 EUR = ... USD" or "D.USD.EUR.SP00"."""
    patterns = (
        (r"\b1 ([A-Z]{3}) ?=[ .…]*([A-Z]{3})\b", 1),
        (r"\.([A-Z]{3})\.([A-Z]{3})\.", -1),
        (r"\b([A-Z]{3}) PER ([A-Z]{3})\b", -1),
        (r"(?<![A-Z])(?=([A-Z]{3})[/_-]?([A-Z]{3})(?![A-Z]))", 1),
    )
    for pattern, direction in patterns:
        for pair in re.findall(pattern, text.upper()):
            if set(pair) <= CURRENCIES and pair[0] != pair[1]:
                base, quoted = pair[::direction]
                return base, quoted
    return None


def split_series_keys(names: list[str]) -> tuple[dict[str, str], str] | None:
    """For statistical keys that differ in the country alone, such as "M,MCBY,DE" or
    "Debt (GFS.A.N.AT.W0)": each key's country, and a name for what they measure."""
    matches = [re.fullmatch(r"(?:(.*) \()?(\w+(?:[.,]\w+){2,})\)?", name) for name in names]
    keys = [re.split(r"[.,]", match[2]) for match in matches if match]
    if len(keys) < max(2, len(names)) or len(set(map(len, keys))) > 1:
        return None
    parts = list(zip(*keys, strict=True))
    places = [
        part
        for part in parts
        if len(set(part)) == len(keys)
        and sum(bool(re.fullmatch("[A-Z]{2}", code)) for code in part) > 0.6 * len(keys)
    ]
    if not places:
        return None
    shared = [part[0] for part in parts if len(set(part)) == 1 and len(part[0]) > 1]
    subject = Counter(match[1] for match in matches if match).most_common(1)[0][0]
    variable = words(subject).replace(" ", "_") if subject else "_".join(shared)
    countries = [_ISO_CODES.get(code, code) for code in places[0]]
    return dict(zip(names, countries, strict=True)), variable
