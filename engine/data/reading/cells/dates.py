"""Dates as people and vendors write them. A month, quarter or year stands for its last day."""

import calendar
import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..account import Reading
from ..opening.grid import Cells

_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari janner",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mars marzo marco maart mrz mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
_TIME = re.compile(
    r"(?:[t, ]|\s)\s*(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*([ap]m)?"
    r"\s*(?:z|utc|gmt|uhr|[-+]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TRIPLE = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_PERIODS = (
    (re.compile(r"(?P<y>\d{4})[-/_. ]?(?P<p>[qtsh])(?P<n>[1-4])"), ""),
    (re.compile(r"(?P<p>[qh])(?P<n>[1-4])[-/_.' ]*(?P<y>\d{4}|\d\d)"), ""),
    (re.compile(r"(?P<n>[1-4])(?P<p>[qh])[-/ ]?(?P<y>\d{4}|\d\d)"), ""),
    (re.compile(r"(?P<y>\d{4})(?:[-/ ]|[- ]?m)(?P<n>\d\d?)"), "m"),
    (re.compile(r"(?P<n>\d\d?)[-/](?P<y>\d{4})"), "m"),
    (re.compile(r"(?:fy|ye) ?(?P<y>\d{4})(?P<n>)"), "y"),
)
_MONTHS_IN = {"m": 1, "q": 3, "t": 3, "s": 6, "h": 6, "y": 12}
_FIRST_YEAR, _LAST_YEAR = 1800, 2200
_EXCEL_ZERO = datetime(1899, 12, 30)
_ORDERS = ("day-first", "month-first", "year-first")


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) > 2 else 2000 if int(digits) < 50 else 1900)


def _month_end(year: int, month: int) -> date:
    return date(year, month, calendar.monthrange(year, month)[1])


def _without_time(text: str) -> tuple[str, timedelta]:
    """The zone is ignored: a quote belongs to the day on which it was written down."""
    text = re.sub(r"[年년] ?|[月월] ?(?=\d)", "-", text)
    text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    text = _WEEKDAY.sub("", text.strip("'"))
    if not (time := _TIME.search(text)):
        return text, timedelta()
    hour = int(time[1]) % 12 + 12 * (time[4] == "pm") if time[4] else int(time[1]) % 24
    seconds = 3600 * hour + 60 * int(time[2]) + int(time[3] or 0)
    return text[: time.start()].rstrip(" ,"), timedelta(seconds=min(seconds, 86_399))


def _day(text: str, order: str) -> date | None:
    if match := re.fullmatch(r"(\d{4})([-/. _]) ?(\d\d?)\2 ?(\d\d?)\.?", text):
        return date(int(match[1]), int(match[3]), int(match[4]))
    if match := _TRIPLE.fullmatch(text):
        first, _, second, third = match.groups()
        if order == "year-first":
            return date(_year(first), int(second), int(third))
        day, month = (first, second) if order == "day-first" else (second, first)
        return date(_year(third), int(month), int(day))
    if match := re.fullmatch(r"(\d{4})-?w(\d\d)", text):
        return date.fromisocalendar(int(match[1]), int(match[2]), 5)
    for pattern, period in _PERIODS:
        if match := pattern.fullmatch(text):
            months = _MONTHS_IN[period or match["p"]] * int(match["n"] or 1)
            return _month_end(_year(match["y"]), months)
    parts = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b| de ", " ", text))
    names, numbers = [p for p in parts if p.isalpha()], [p for p in parts if p.isdigit()]
    if len(names) != 1 or names[0] not in _MONTHS or not numbers or len(numbers[-1]) == 3:
        return None
    # "Feb-22" is a month, but "22-Feb" is a day that lost its year.
    if len(numbers) == 1 and len(numbers[0]) in ((2, 4) if parts[0].isalpha() else (4,)):
        return _month_end(_year(numbers[0]), _MONTHS[names[0]])
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return date(_year(year), _MONTHS[names[0]], int(day))


def _from_number(text: str) -> datetime | None:
    """A year, 202102, 20210222, an Excel serial, or seconds or milliseconds since 1970."""
    if re.fullmatch(r"(0[1-9]|1[0-2])\.\d{4}", text):
        return datetime.combine(_month_end(int(text[3:]), int(text[:2])), datetime.min.time())
    if not (match := re.fullmatch(r"(\d+)(?:[.,](\d+))?", text)):
        return None
    digits, fraction = match[1], float(f"0.{match[2] or 0}")
    if len(digits) == 5 and 10_000 < int(digits) < 73_051:
        return _EXCEL_ZERO + timedelta(int(digits), round(86_400 * fraction))
    if fraction:
        return None
    if len(digits) in (10, 12, 13):
        return datetime(1970, 1, 1) + timedelta(seconds=int(digits[:-3] if digits[10:] else digits))
    if len(digits) == 8:
        return datetime(int(digits[:4]), int(digits[4:6]), int(digits[6:]))
    if len(digits) in (4, 6) and 1900 <= int(digits[:4]) <= 2100:
        end = _month_end(int(digits[:4]), int(digits[4:] or 12))
        return datetime(end.year, end.month, end.day)
    return None


@lru_cache(maxsize=2**15)
def parse_date(text: str, order: str = "day-first", bare_numbers: bool = True) -> datetime | None:
    moment = None
    with suppress(ValueError, OverflowError):
        if len(text) == 10 and text[4] == text[7] == "-":
            moment = datetime.fromisoformat(text)
        elif re.fullmatch(r"\d+([.,]\d+)?", text):
            moment = _from_number(text) if bare_numbers else None
        elif 4 <= len(text) <= 45:
            bare, time = _without_time(text)
            compact = _from_number(bare) if len(bare) == 8 and bare.isdigit() else None
            if day := compact or _day(bare, order):
                moment = datetime(day.year, day.month, day.day) + time
    return moment if moment and _FIRST_YEAR <= moment.year <= _LAST_YEAR else None


def is_date(text: str, bare_numbers: bool = False) -> bool:
    return any(parse_date(text, order, bare_numbers) for order in _ORDERS)


def read_dates(
    cells: Cells, rows: NDArray[np.int32], heading: str, reading: Reading
) -> NDArray[np.datetime64]:
    """To the second, with NaT for what is no date. One order of day and month holds for all."""
    codes, texts = cells.distinct()
    numbered = {
        position: match
        for position, text in enumerate(texts)
        if text[4:5] != "-" or text[7:8] != "-"
        if (match := _TRIPLE.fullmatch(_without_time(text[:45])[0])) and is_date(text)
    }
    order = "day-first"
    if numbered:
        first_rows = rows[np.unique(codes, return_index=True)[1]]
        order = _order({m[0]: int(first_rows[p]) for p, m in numbered.items()}, heading, reading)
    moments = [parse_date(text, order) for text in texts]
    if numbered and (swapped := _half_converted(moments, set(numbered))) is not None:
        raise reading.fault(
            f"the date {texts[swapped][:10]} seems to have day and month swapped. A spreadsheet "
            "does that to the first twelve days of each month when it opens a file of another "
            "country. Upload the original file instead.",
            int(first_rows[swapped]),
        )
    dated = [(text, moment) for text, moment in zip(texts, moments, strict=True) if moment]
    if dated and not numbered and not dated[0][0].startswith(f"{dated[0][1]:%Y-%m-%d}"):
        reading.notes.add(f"Dates such as '{dated[0][0]}' are read as {_in_words(dated[0][1])}.")
    return np.array(moments, "datetime64[s]")[codes]


def _half_converted(moments: list[datetime | None], as_text: set[int]) -> int | None:
    """The first converted date, if swapping back day and month in those restores the order."""
    converted = {n: m for n, m in enumerate(moments) if m and n not in as_text}
    if any(moment.day > 12 for moment in converted.values()):
        return None
    swapped = {n: m.replace(month=m.day, day=m.month) for n, m in converted.items()}

    def path(days: list[datetime | None]) -> int:
        steps = np.diff(np.array([day for day in days if day], "datetime64[D]"))
        return int(np.abs(steps).astype(int).sum())

    if path([swapped.get(n, moment) for n, moment in enumerate(moments)]) < path(moments) / 2:
        return next(n for n in converted if converted[n] != swapped[n])
    return None


def _in_words(moment: datetime | None) -> str:
    return f"{moment.day} {moment:%B %Y}" if moment else "no date"


def _order(row_of: dict[str, int], heading: str, reading: Reading) -> str:
    texts = list(row_of)
    parsed = {order: [parse_date(text, order) for text in texts] for order in _ORDERS}
    valid = [order for order in _ORDERS if all(parsed[order])]
    offered = _ORDERS if "year-first" in valid else _ORDERS[:2]
    differing = [t for t in texts if parse_date(t, "day-first") != parse_date(t, "month-first")]
    example = (differing or texts)[0]
    order = reading.settings.date_order or _inferred_order(parsed, valid, texts, heading)
    if not order and valid:
        first, second = (_in_words(parse_date(example, order)) for order in valid[:2])
        problem = f"the date '{example}' may be {first} or {second}, and no other row decides."
        raise reading.ask("date_order", problem, row_of[example], offered)
    order = order or max(_ORDERS[:2], key=lambda order: sum(map(bool, parsed[order])))
    note = f"Dates are {order}: '{example}' is {_in_words(parse_date(example, order))}."
    unsure = "year-first" in valid and len(valid) > 1 and not _evenly_spaced(parsed[order])
    reading.choose("date_order", order, note, options=offered, doubtful=unsure)
    if order not in valid:
        wrong = texts[parsed[order].index(None)]
        problem = f"'{wrong}' is not a {order} date. Write every date of the table the same way."
        raise reading.fault(problem, row_of[wrong])
    return order


def _inferred_order(
    parsed: dict[str, list[datetime | None]], valid: list[str], texts: list[str], heading: str
) -> str:
    if len(valid) < 2:
        return valid[0] if valid else ""
    if spelt := re.search(r"\b(dd|tt|jj)\W?mm|\b(mm)\W?dd|\b(yy)\W?mm", heading.lower()):
        return _ORDERS[(spelt.lastindex or 1) - 1]
    # A monthly series read the wrong way round has a clump of days in each January.
    even = [order for order in valid if _evenly_spaced(parsed[order])]
    if len(even) == 1 and len(texts) > 5:
        years = {moment.year for moment in parsed["day-first"] + parsed["month-first"] if moment}
        if len(years) > 1:
            return even[0]
    usual = [order for order in valid if order != "year-first"]
    if "year-first" in even and _one_odd_day(parsed[usual[0]]):
        return ""
    if len(usual) == 1 or parsed["day-first"] == parsed["month-first"] or "." in texts[0]:
        return usual[0]
    return ""


def _one_odd_day(moments: list[datetime | None]) -> bool:
    """21/02/22, 21/02/23, 21/02/24: three days in a row, or each year's 21 February?"""
    days = {(moment.month, moment.day) for moment in moments if moment}
    return len(days) == 1 and 1 < days.pop()[1] < 28


def _evenly_spaced(moments: list[datetime | None]) -> bool:
    gaps = np.diff(np.unique(np.array(moments, "datetime64[D]"))).astype(int)
    return len(gaps) > 1 and gaps.max() <= 1.5 * np.median(gaps) + 7
