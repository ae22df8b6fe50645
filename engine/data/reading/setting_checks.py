"""A setting is obeyed or refused, never ignored."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ...errors import InputError, listing
from ..kinds import LIST_KINDS
from .account import Reading
from .settings import LEAVE_OUT, ScopedSettings

# These say what to do with a sort of cell or row, and so hold even in a table that has none.
_RULES = ("decimal", "missing", "date_order", "times", "forecasts", "duplicates", "match")
_USES = {
    "kind": "this sheet has a meaning of its own",
    "encoding": "it is for text files",
    "separator": "it is for text files",
    "dates": "a list has no series of dates",
    "column": "a list has no column of values",
    "rows": "it is for a matrix of holdings, links or claims",
    "unit": "it is for CDS spreads and interest rates, and amounts are never rescaled",
    "date": "it is for a table without dates. To keep one date, use where=HEADING=DATE",
    "name": "it is for a table of one bank or variable. To pick one, add column= or where=",
    "tenor": "it is for CDS spreads",
    "seniority": "it is for CDS whose labels tell their seniority",
    "currency": "it is for one exchange rate, or for CDS whose labels tell their currency",
}


def disobeyed(reading: Reading) -> dict[str, str]:
    """The settings that the sheet did not act on, each with the reason."""
    unused = {
        name: _USES.get(name, "this table has no use for it")
        for name in reading.settings.given
        if name not in (*reading.choices, *_RULES) and not reading.error
    }
    return {} if reading.settings.kind == LEAVE_OUT else unused | reading.declined


def refusals(
    readings: Sequence[Reading], settings: ScopedSettings
) -> Iterator[tuple[Reading, InputError]]:
    """For each setting that no sheet obeys. Where only some do, the others get a note."""
    governed: dict[tuple[str, str], list[Reading]] = defaultdict(list)
    for reading in readings:
        if reading.tables or reading.error:
            for name, scope in settings.scopes(*reading.places).items():
                governed[name, scope].append(reading)
    for (name, _), own in governed.items():
        unmoved = [reading for reading in own if name in disobeyed(reading)]
        if len(unmoved) == len(own):
            first = next((reading for reading in own if name in reading.declined), own[0])
            value, others = getattr(first.settings, name), [r.label for r in own if r is not first]
            also = f" Nor does it apply to {listing(others, 3)}." if others else ""
            problem = f"{name}={value} cannot be obeyed: {disobeyed(first)[name]}.{also}"
            yield first, first.fault(f"{problem} Correct it, or leave it out.")
            continue
        for reading in unmoved:
            serious = name in reading.declined and set(reading.tables) - set(LIST_KINDS)
            value, reason = getattr(reading.settings, name), disobeyed(reading)[name]
            say = reading.notes.warn if serious else reading.notes.add
            say(f"{name}={value} does not apply here: {reason}.")
