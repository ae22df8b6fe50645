"""What a user can tell the reader, where a file does not say or the inference is wrong."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, fields
from pathlib import PurePosixPath

from ...errors import InputError, listing, unknown
from ..kinds import KINDS

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
LEAVE_OUT = "none"
OPTIONS: dict[str, tuple[str, ...]] = {
    "kind": (*KINDS, LEAVE_OUT),
    "separator": tuple(SEPARATORS),
    "decimal": ("point", "comma"),
    "date_order": ("day-first", "month-first", "year-first"),
    "unit": ("bp", "percent", "decimal"),
    "seniority": ("senior", "subordinated"),
    "rows": ("securities", "entities", "targets", "sources", "lenders", "borrowers"),
    "duplicates": ("refuse", "last", "sum"),
    "match": ("exact", "likely"),
}


@dataclass(frozen=True)
class ReadSettings:
    """An empty setting is inferred from the file."""

    kind: str = ""
    encoding: str = ""
    separator: str = ""
    skip_rows: str = ""
    decimal: str = ""
    missing: str = ""
    date_order: str = ""
    date: str = ""
    name: str = ""
    column: str = ""
    unit: str = ""
    tenor: str = ""
    seniority: str = ""
    currency: str = ""
    rows: str = ""
    duplicates: str = ""
    match: str = ""


NAMES = tuple(field.name for field in fields(ReadSettings))


class ScopedSettings:
    """Settings as `NAME`, for every file, or as `FILE:NAME` or `SHEET:NAME`, for one."""

    def __init__(self, given: Mapping[str, object]) -> None:
        self._by_scope: dict[str, dict[str, str]] = {}
        self._used = {""}
        for key, value in given.items():
            scope, _, name = key.rpartition(":")
            if name not in NAMES:
                raise unknown("reading setting", name, NAMES)
            if value is not None and value != "":
                self._by_scope.setdefault(scope.casefold(), {})[name] = _checked(name, str(value))

    def with_kind(self, kind: str) -> "ScopedSettings":
        """The same settings for a source whose kind is stated."""
        stated = copy(self)
        if kind:
            stated._by_scope = self._by_scope | {"": self._by_scope.get("", {}) | {"kind": kind}}
        return stated

    def within(self, *places: str) -> ReadSettings:
        """The settings of a place, named from the outside in: archive, file, sheet."""
        values: dict[str, str] = {}
        for scope in ("", *_spellings(places)):
            self._used.add(scope)
            values |= self._by_scope.get(scope, {})
        return ReadSettings(**values)

    def check_all_used(self) -> None:
        if unused := sorted(set(self._by_scope) - self._used):
            raise InputError(
                f"A setting is addressed to {listing(unused)}, but no file or sheet has that name. "
                "Write it as FILE:NAME=VALUE, with the name of a file or sheet."
            )


def _spellings(places: Iterable[str]) -> Iterable[str]:
    for place in places:
        path = PurePosixPath(place.casefold())
        yield from (path.stem, path.name, place.casefold())
    yield "/".join(places).casefold()


def _checked(name: str, value: str) -> str:
    if name == "separator":
        value = {mark: word for word, mark in SEPARATORS.items()}.get(value, value)
    value = value.strip()
    if name in OPTIONS:
        if value.lower() not in OPTIONS[name]:
            raise unknown(name.replace("_", " "), value, OPTIONS[name])
        return value.lower()
    if name == "skip_rows" and not (value.isdecimal() and len(value) < 10):
        raise InputError(f"skip_rows={value} is not a number of rows. Write it like skip_rows=3.")
    return value
