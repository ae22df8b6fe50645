"""What a user can tell the reader, where a file does not say or the inference is wrong."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, fields
from pathlib import PurePosixPath

from ...errors import InputError, listing, unknown
from ..kinds import KINDS

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
LEAVE_OUT = "none"
INFER = "auto"  # sets aside a wider setting, or one that a dataset remembers
OPTIONS: dict[str, tuple[str, ...]] = {
    "kind": (*KINDS, LEAVE_OUT),
    "separator": tuple(SEPARATORS),
    "dates": ("down", "across"),
    "decimal": ("point", "comma"),
    "date_order": ("day-first", "month-first", "year-first"),
    "times": ("as-written", "nearest-midnight"),
    "unit": ("bp", "percent", "decimal"),
    "seniority": ("senior", "subordinated"),
    "rows": ("securities", "entities", "targets", "sources", "lenders", "borrowers"),
    "duplicates": ("refuse", "last", "sum"),
    "forecasts": ("leave-out", "keep"),
    "match": ("exact", "likely"),
}
_COUNTS = ("skip_rows", "header_rows", "last_row")
_PAIRS = {"where": "Item=2520810,Maturity=8", "headings": "Sector=group,C=amount"}


@dataclass(frozen=True)
class ReadSettings:
    """An empty setting is inferred from the file."""

    kind: str = ""
    # The text
    encoding: str = ""
    separator: str = ""
    # Where the table lies
    skip_rows: str = ""
    header_rows: str = ""
    last_row: str = ""
    dates: str = ""
    where: str = ""
    forecasts: str = ""
    # Its columns
    headings: str = ""
    date_column: str = ""
    entity_column: str = ""
    variable_column: str = ""
    security_column: str = ""
    tenor_column: str = ""
    country_column: str = ""
    source_column: str = ""
    target_column: str = ""
    lender_column: str = ""
    borrower_column: str = ""
    column: str = ""
    leave_out: str = ""
    rows: str = ""
    # Its cells
    decimal: str = ""
    missing: str = ""
    date_order: str = ""
    times: str = ""
    unit: str = ""
    # What it does not say
    date: str = ""
    name: str = ""
    tenor: str = ""
    seniority: str = ""
    currency: str = ""
    # Joining
    duplicates: str = ""
    match: str = ""

    @classmethod
    def of(cls, values: Mapping[str, str]) -> "ReadSettings":
        return cls(**{name: value for name, value in values.items() if value != INFER})

    @property
    def of_cells(self) -> "ReadSettings":
        """Those that say how cells are written, and so hold for any table of the sheet."""
        names = ("decimal", "missing", "date_order", "times", "duplicates", "last_row")
        return ReadSettings(**{name: getattr(self, name) for name in names})

    @property
    def given(self) -> dict[str, str]:
        return {name: value for name, value in vars(self).items() if value}


NAMES = tuple(field.name for field in fields(ReadSettings))
# The setting that gives a column each role.
ROLE_SETTINGS = {name.removesuffix("_column"): name for name in NAMES if name.endswith("_column")}


class ScopedSettings:
    """Settings as `NAME`, for every file, or as `FILE:NAME` or `SHEET:NAME`, for one."""

    def __init__(self, given: Mapping[str, object]) -> None:
        self._by_scope: dict[str, dict[str, str]] = {}
        self._used = {""}
        for key, value in given.items():
            scope, _, name = key.rpartition(":")
            if name not in NAMES:
                raise unknown("reading setting", name, NAMES)
            if value is not None and (text := _as_text(value)):
                self._by_scope.setdefault(scope.casefold(), {})[name] = _checked(name, text)

    def with_kind(self, kind: str) -> "ScopedSettings":
        """The same settings for a source whose kind is stated."""
        stated = copy(self)
        if kind:
            stated._by_scope = self._by_scope | {"": self._by_scope.get("", {}) | {"kind": kind}}
        return stated

    def scopes(self, *places: str) -> dict[str, str]:
        """For each setting that holds in a place, the scope in which it was given."""
        scopes = ("", *_spellings(places))
        self._used.update(scopes)
        return {name: scope for scope in scopes for name in self._by_scope.get(scope, {})}

    def within(self, *places: str) -> dict[str, str]:
        """The settings of a place, named from the outside in: archive, file, sheet."""
        return {name: self._by_scope[s][name] for name, s in self.scopes(*places).items()}

    def check_all_used(self) -> None:
        if unused := sorted(set(self._by_scope) - self._used):
            raise InputError(
                f"A setting is addressed to {listing(unused)}, but no file or sheet has that name. "
                "Write it as FILE:NAME=VALUE, with the name of a file or sheet."
            )
        if any(scope and "match" in own for scope, own in self._by_scope.items()):
            raise InputError("match holds for all files together. Give it without a file's name.")


def pairs_in(text: str) -> list[tuple[str, str]]:
    """ "Bank=North, Inc,Item=7" as two pairs: a comma that no pair follows is part of a value."""
    found: list[tuple[str, str]] = []
    for piece in text.split(",") if text else ():
        name, equals, value = piece.partition("=")
        if equals or not found:
            found.append((name, value))
        else:
            found[-1] = found[-1][0], f"{found[-1][1]},{piece}"
    return [(name.strip(), value.strip()) for name, value in found]


def _spellings(places: tuple[str, ...]) -> Iterable[str]:
    for place in places:
        path = PurePosixPath(place.casefold())
        yield from (*path.parent.parts, path.stem, path.name, place.casefold())
    yield "/".join(places).casefold()


def _as_text(value: object) -> str:
    """Python's callers may give a list for "A,B", and a mapping for "A=1,B=2"."""
    if isinstance(value, Mapping):
        several = {k: v if isinstance(v, list | tuple) else [v] for k, v in value.items()}
        return ",".join(f"{name}={one}" for name, own in several.items() for one in own)
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _checked(name: str, value: str) -> str:
    if name == "separator":
        value = {mark: word for word, mark in SEPARATORS.items()}.get(value, value)
    if (value := value.strip()) == INFER:
        return value
    if name in OPTIONS:
        if value.lower() not in OPTIONS[name]:
            raise unknown(name.replace("_", " "), value, OPTIONS[name])
        return value.lower()
    if name in _COUNTS and not (value.isdecimal() and len(value) < 10):
        raise InputError(f"{name}={value} is not a number of rows. Write it like {name}=3.")
    if name in _PAIRS and "=" not in value.split(",")[0][1:]:
        raise InputError(f"{name}={value} names no column. Write it like {name}={_PAIRS[name]}.")
    return value
