"""What the names of a sheet, its file and its folder say about the table."""

import re
from dataclasses import dataclass

from ..vendors.spellings import FILLERS
from ..vocabulary import bank_variable_in, is_field, kind_mentioned, kind_named, tidy, words
from .labels import Label, coded_contract, contract_label, currency_pair, tenor_in

_NO_NAME = re.compile(
    r"((sheet|tabelle|feuil|hoja|foglio|planilha|blad"
    r"|book|table|worksheet|data|export|stdin) ?\d*)?"
)
_FILLER = re.compile(rf"(?<![a-z])({FILLERS})(?![a-z])", re.IGNORECASE)
_PERIOD = re.compile(r"(19|20)\d\d([-_ ]?(\d\d|[qh]\d)){0,2}", re.IGNORECASE)


@dataclass(frozen=True)
class Titles:
    names: tuple[str, ...]  # the most particular first
    folders: tuple[str, ...] = ()  # from the inside out; they may name the bank
    by_folder: bool = False  # other folders hold a file of the same name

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
    def subject(self) -> str:
        """The bank or index of a sheet that does not name it: "BNP" for BNP_cds.csv."""
        folders = [folder for folder in self.folders if not _PERIOD.fullmatch(folder)]
        order = (*folders, *self.names) if self.by_folder else (*self.names, *folders)
        fields = ""  # a file may be named after its field, which will do only for lack of better
        for name in order:
            bare = contract_label(tidy(name)).name
            bare = tidy(_FILLER.sub("", bare).replace("_", " ")).strip(" -.")
            if not kind_named(name) and not _NO_NAME.fullmatch(words(bare)):
                if not is_field(name):
                    return bare
                fields = fields or bare
        return fields

    @property
    def variable(self) -> str:
        """What a table with a column for each bank or country measures."""
        known = next(filter(None, map(bank_variable_in, self.names)), "")
        return known or words(self.subject).replace(" ", "_")
