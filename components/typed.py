"""Numbers and dates as people type them. What could mean two things is refused, never guessed."""

import re
from contextlib import suppress
from datetime import date, datetime
from math import isfinite

from ..engine.errors import InputError

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_IN_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([, '])\d{3}(\1\d{3})*(\.\d*)?", re.ASCII)
_YEAR_FIRST = ("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d")
_YEAR_LAST = ("%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y", "%d.%m.%Y")
_IN_WORDS = ("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d, %Y", "%B %d, %Y")
_YEARS = range(1700, 2262)  # pandas holds no others


def read_number(typed: object, label: str) -> int | float | None:
    """None for an empty field."""
    text = " ".join(str("" if typed is None else typed).split())
    if not text:
        return None
    digits = text.replace("−", "-")
    if grouped := _IN_THOUSANDS.fullmatch(digits):
        digits = digits.replace(grouped[1], "")
    if not _PLAIN.fullmatch(digits) or not isfinite(float(digits)):
        raise InputError(
            f"{label}: '{text}' is not a number. Write it like 1000 or 2.5, with a point for "
            "decimals and no unit."
        )
    return int(digits) if digits.lstrip("+-").isdigit() else float(digits)


def read_date(typed: object, label: str) -> str | None:
    """As YYYY-MM-DD; None for an empty field."""
    if isinstance(typed, date):
        return f"{typed:%Y-%m-%d}"
    text = " ".join(str(typed or "").split())
    if not text:
        return None
    packed = ("%Y%m%d",) if len(text) == 8 else ()  # strptime would take 2018123 too
    days = set()
    for form in (*_YEAR_FIRST, *_YEAR_LAST, *_IN_WORDS, *packed):
        with suppress(ValueError):
            days.add(datetime.strptime(text, form).date())
    meanings = sorted(day.isoformat() for day in days if day.year in _YEARS)
    if not meanings:
        raise InputError(f"{label}: '{text}' is not a date. Write it like 2024-12-31.")
    if len(meanings) > 1:
        raise InputError(f"{label}: '{text}' can be read two ways. Write {' or '.join(meanings)}.")
    return meanings[0]
