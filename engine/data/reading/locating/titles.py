"""What the names of a sheet, its file and its folder say about the table."""

import re
from dataclasses import dataclass

from ..vocabulary import bank_variable_in, kind_mentioned, kind_named, tidy, words
from .labels import contract_label, currency_pair, tenor_in

_NO_NAME = re.compile(
    r"((sheet|tabelle|feuil|hoja|foglio|planilha|blad"
    r"|book|table|worksheet|data|export|stdin) ?\d*)?"
)
_FILLER = re.compile(
    r"(?<![a-z])(cds|spreads?|(share |stock )?prices?|market[ _]cap|assets|equity|liabilities"
    r"|holdings|covariates|factors|historical data|history|daily|weekly|monthly)(?![a-z])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Titles:
    names: tuple[str, ...]  # the most particular first

    @property
    def kind(self) -> str:
        """The kind that one of them is named as."""
        return next(filter(None, map(kind_named, self.names)), "")

    @property
    def mentioned_kind(self) -> str:
        if any(map(currency_pair, self.names)):
            return "fx"
        return next(filter(None, map(kind_mentioned, self.names)), "")

    @property
    def tenor(self) -> str:
        return next(filter(None, map(tenor_in, self.names)), "")

    @property
    def subject(self) -> str:
        """The bank or index of a sheet that does not name it: "BNP" for BNP_cds.csv."""
        for name in self.names:
            bare = contract_label(tidy(name)).name
            bare = tidy(_FILLER.sub("", bare).replace("_", " ")).strip(" -.")
            if not kind_named(name) and not _NO_NAME.fullmatch(words(bare)):
                return bare
        return ""

    @property
    def variable(self) -> str:
        """What a table with a column for each bank or country measures."""
        known = next(filter(None, map(bank_variable_in, self.names)), "")
        return known or words(self.subject).replace(" ", "_")
