"""What the names of a sheet, its file and its folder say about the table."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from ..cells.dates import is_date
from ..vendors.spellings import FILLERS
from ..vocabulary import bank_variable_in, is_field, kind_mentioned, kind_named, tidy, words
from .labels import Label, coded_contract, contract_label, currency_pair, tenor_in

_NO_NAME = re.compile(
    r"((sheet|tabelle|feuil|hoja|foglio|planilha|blad"
    r"|book|table|worksheet|data|export|stdin) ?\d*)?"
)
_FILLER = re.compile(rf"(?<![a-z])({FILLERS})(?![a-z])", re.IGNORECASE)
_YEAR = r"(?:19|20)\d\d"
_MONTH = (
    r"(?:jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec)(?:[a-z]{0,3}(?:y|ch|il|e|ust|ber))?"
)
_DATE = (
    rf"{_YEAR}[-_. ]?\d\d(?:[-_. ]?\d\d(?:[-_ t]?\d\d[-_.:]?\d\d(?:[-_.:]?\d\d)?)?)?"
    rf"|\d\d?[-_.]\d\d?[-_.](?:{_YEAR}|\d\d)|\d{{4}}{_YEAR}|1\d{{9}}(?:\d{{3}})?"
    rf"|(?:\d\d?[-_ ]?)?{_MONTH}[-_ ]?(?:\d\d?,?[-_ ])?(?:{_YEAR}|\d\d)"
    rf"|(?:{_YEAR}[-_ ]?)?(?:[qh][1-4]|(?:week|kw|w)[-_ ]?\d\d?)(?:[-_ ]?{_YEAR})?"
    rf"|(?:fy ?)?{_YEAR}(?!\.[a-z])"  # 1988.HK is a ticker
)
_BOUNDED = rf"(?:{_DATE})(?![^\W_])"
# One date or a range, and the number that a browser gives a second download.
_PERIOD = re.compile(
    rf"(?<![^\W_])(?:(?:from|as[-_ ]of)[-_ ])?{_BOUNDED}(?:[-_ ]+(?:(?:to|bis)[-_ ]+)?{_BOUNDED})?"
    rf"|(?<=[a-z]){_YEAR}-?\d\d-?\d\d(?![^\W_])|\(\d\d?\)$",
    re.IGNORECASE,
)
_WORD = re.compile(r"[^-_ .]+")


@dataclass(frozen=True)
class Titles:
    names: tuple[str, ...]  # the most particular first
    folders: tuple[str, ...] = ()  # from the inside out; they may name the bank
    outer: str = ""  # the folder that holds what the user named
    shared: tuple[str, ...] = ()  # names and words that the sheet's siblings have too

    @property
    def kind(self) -> str:
        """The kind that one of them is named as."""
        return next(filter(None, map(kind_named, self.names)), "")

    @property
    def mentioned_kind(self) -> str:
        if any(map(currency_pair, self.names)):
            return "fx"
        if any(map(coded_contract, self.names)):
            return "cds"
        return next(filter(None, map(kind_mentioned, self.names)), "")

    @property
    def tenor(self) -> str:
        tenors = ((coded_contract(name) or Label(tenor=tenor_in(name))) for name in self.names)
        return next((label.tenor for label in tenors if label.tenor), "")

    @property
    def parts(self) -> list[str]:
        """Those that may name a bank, without their dates and their words for kinds of data."""
        return [bare for name in (*self.names, *self.folders) if (bare := _bare(name))]

    @property
    def subject(self) -> str:
        """The bank or index of a sheet that does not name it: "BNP" for BNP_cds_2024.csv."""
        parts = [*self.parts, *([_bare(self.outer)] if self.shared else [])]
        own = [rest for part in parts if (rest := _without(part, self.shared))]
        # A file may be named after its field or a number, which will do only for lack of better.
        own += [name for name in self.names if name.isdecimal() or is_date(name)]
        return tidy(next(iter(sorted(own, key=is_field)), "").replace("_", " "))

    @property
    def variable(self) -> str:
        """What a table with a column for each bank or country measures."""
        known = next(filter(None, map(bank_variable_in, self.names)), "")
        return known or words(self.subject).replace(" ", "_")


def words_of(part: str) -> list[re.Match[str]]:
    return list(_WORD.finditer(part))


def _bare(name: str) -> str:
    undated = _PERIOD.sub("", tidy(name)).replace("()", "")
    bare = _FILLER.sub("", contract_label(undated).name)
    bare = re.sub(r"[-_]{2,}|_ | _", "_", tidy(bare)).strip(" -._")
    return "" if kind_named(undated) or _NO_NAME.fullmatch(words(bare)) else bare


def _without(part: str, shared: Collection[str]) -> str:
    if part in shared:
        return ""
    own = [word for word in words_of(part) if word[0] not in shared]
    return part[own[0].start() : own[-1].end()] if own and shared else part
