"""Numbers as people and vendors write them."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..account import Reading
from ..opening.grid import Cells, Grid, flags

_MISSING = (
    r"(?i)^(|[-–—.:…?_]+|:\s*[a-z]{1,3}|n\.?/?\s?[adm]\.?|nan|nat|null|none|nil|missing|<na>|nr|wr"
    r"|k\.\s?a\.|#n/?[av].*|#[a-z/0]+[!?]|#error|\$\$er.*|not available|no data)$"
)
_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_SPACES = "[ '’\u00a0\u202f\u2009]"
_UNIT = r"(?:%|bps?|[€$£¥]|EUR|USD|GBP|CHF|JPY)"
_LOOKS_NUMERIC = (
    rf"(?i)^[(]?[-+−–]?{_UNIT}?\s?[-+−]?[.,]?\p{{Nd}}([\p{{Nd}}.,]|{_SPACES}\d{{3}})*"
    rf"(e[-+]?\d+)?[-)]?\s?{_UNIT}?( [bcdefpsu]{{1,3}})?$"
)
_DRESSED = re.compile(
    rf"(?P<bracket>\()?(?P<sign>[-+])?(?P<before>{_UNIT})? ?(?P<inner>[-+])?"
    r"(?P<digits>[\d.,' ]*\d[.,]?)(?P<exponent>e[-+]?\d+)?(?P<after>[-)])?"
    rf" ?(?P<unit>{_UNIT})?(?P<flag> [bcdefpsu]{{1,3}})?",
    re.IGNORECASE,
)
_EITHER = r"^[^\d.,]*[1-9]\d{0,2}[.,]\d{3}[^\d.,eE]*$"  # 1.234 or 1,234
_DECIMAL = {
    "point": r"^[^.]*\.\d+[^.,]*$|^[^.]*\d,\d{3},\d{3}[^.]*$",
    "comma": r"^[^,]*,\d+[^.,]*$|^[^,]*\d\.\d{3}\.\d{3}[^,]*$",
}

_GRADES = (
    "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C D",
    "AAA AA1 AA2 AA3 A1 A2 A3 BAA1 BAA2 BAA3 BA1 BA2 BA3 B1 B2 B3 CAA1 CAA2 CAA3 CA C",
)
_RATINGS = {"SD": 22, "RD": 22} | {
    grade: step for scale in _GRADES for step, grade in enumerate(scale.split(), 1)
}


def is_missing(text: pa.Array, extra: str = "") -> NDArray[np.bool_]:
    missing = flags(pc.match_substring_regex(text, _MISSING))
    if extra:
        own = pa.array([word.strip().lower() for word in extra.split(",")], pa.string())
        missing = missing | flags(pc.is_in(pc.utf8_lower(text), own))
    return missing


def looks_numeric(text: pa.Array) -> NDArray[np.bool_]:
    return flags(pc.match_substring_regex(text, _LOOKS_NUMERIC))


def rating_step(text: str) -> int | None:
    """AAA is 1 and default 22. An outlook or watch mark after the grade is ignored."""
    grade = re.sub(r"\s*(\*[-+]?|\(.*\))$|(?<=[A-D1-3+-])u$", "", text.replace("−", "-"))
    return _RATINGS.get(grade.upper())


@dataclass(frozen=True)
class Numbers:
    values: NDArray[np.float64]  # NaN where missing
    unit: str = ""  # "percent" or "bp", if that was typed beside each number


def read_numbers(grid: Grid, columns: list[int], reading: Reading) -> dict[int, Numbers]:
    """These columns, under one decimal mark. A cell that is neither number nor missing fails."""
    if not columns:
        return {}
    cells = Cells.joined([grid.columns[column] for column in columns])
    present = np.flatnonzero(~is_missing(cells.text, reading.missing_words))
    given = cells if len(present) == len(cells) else cells[present]

    def place(position: int) -> tuple[int, str]:
        column, row = divmod(int(present[position]), grid.height)
        return grid.place(row, columns[column])

    mark = _mark_of_other_columns(given, grid, columns, reading) or _decimal_mark(given, reading)
    if not mark:
        position = int(np.argmax(flags(pc.match_substring_regex(given.text, _EITHER))))
        problem = f"'{given.at(position)}' may have a decimal mark or a thousands mark."
        raise reading.ask("decimal", problem, place(position)[0])
    text = given.text
    if mark == "comma":
        # With its points out of the way, a plain number has at most its decimal comma.
        swapped = pc.replace_substring(pc.replace_substring(text, ".", "_"), ",", ".")
        text = pc.if_else(pa.array(given.stored), text, swapped)
    plain = flags(pc.match_substring_regex(text, _PLAIN))
    found, units = np.empty(len(given)), np.zeros(len(given), np.int8)
    found[plain] = (text if plain.all() else text.filter(plain)).cast(pa.float64()).to_numpy()
    if len(dressed := np.flatnonzero(~plain)):
        codes, texts = given[dressed].distinct()
        parsed = [_undressed(text, mark, grid.across is not None, reading) for text in texts]
        found[dressed] = np.array([value for value, _ in parsed])[codes]
        units[dressed] = np.array([unit for _, unit in parsed])[codes]
    if len(bad := np.flatnonzero(~np.isfinite(found))):
        reading.choose("missing", "", doubtful=True)
        if len(odd := given[bad].distinct()[1]) < 4 and not re.search(r"[\d,]", "".join(odd)):
            reading.likely.append({"missing": ",".join(odd)})
        elif len(columns) > 1 and len(bad) > 1 and not reading.settings.leave_out:
            reading.likely.append({"leave_out": f"column {place(bad[0])[1]}"})
        raise reading.fault(
            f"'{given.at(bad[0])[:60]}' is not a number with a decimal {mark}. Correct it or "
            "leave the cell empty; if it means that the value is missing, name it in missing=...",
            *place(bad[0]),
        )
    values = np.full(len(cells), np.nan)
    values[present] = found
    result = {}
    bounds = np.searchsorted(present, np.arange(len(columns) + 1) * grid.height)
    for index, column in enumerate(columns):
        own = slice(bounds[index], bounds[index + 1])
        unit = int(units[own].max(initial=0))
        if unit == 2 and len(bare := np.flatnonzero((units[own] != 2) & (found[own] != 0))):
            raise reading.fault(
                f"'{given.at(own.start + bare[0])}' has no percent sign, unlike others in its "
                "column. Write the whole column in one unit.",
                *place(own.start + bare[0]),
            )
        rows = slice(index * grid.height, (index + 1) * grid.height)
        result[column] = Numbers(values[rows], ("", "bp", "percent")[unit])
    return result


def _mark_of_other_columns(cells: Cells, grid: Grid, used: list[int], reading: Reading) -> str:
    """Prices such as 4.320 are in the thousands if the changes beside them read 0,93%."""
    top = cells.text[:1000].filter(~cells.stored[:1000])
    marked = top.filter(pc.match_substring_regex(top, "[.,]"))
    if reading.settings.decimal or not len(marked) or len(used) == grid.width:
        return ""
    if not flags(pc.match_substring_regex(marked, _EITHER)).all():
        return ""
    text = Cells.joined([column[:1000] for column in grid.columns]).text
    text = pa.concat_arrays([text.filter(looks_numeric(text)), cells.text])
    votes = _votes(text)
    if votes["comma"] and not votes["point"]:
        return reading.choose("decimal", "comma", "Numbers are read with a decimal comma.")
    return ""


def _votes(text: pa.Array) -> dict[str, int]:
    either = flags(pc.match_substring_regex(text, _EITHER))
    return {
        mark: int((flags(pc.match_substring_regex(text, pattern)) & ~either).sum())
        for mark, pattern in _DECIMAL.items()
    }


def _decimal_mark(cells: Cells, reading: Reading) -> str:
    """ "point", "comma", or "" if every number with a mark could have either."""
    text = cells.text.filter(~cells.stored) if cells.stored.any() else cells.text
    commas = pc.any(pc.match_substring(text, ",")).as_py()
    separator = reading.choices["separator"].value if "separator" in reading.choices else ""
    if reading.settings.decimal or not (commas or separator in ("semicolon", "tab")):
        return reading.choose("decimal", "point") if len(text) else "point"
    either, votes = flags(pc.match_substring_regex(text, _EITHER)), _votes(text)
    if votes["comma"] > votes["point"]:
        return reading.choose("decimal", "comma", "Numbers are read with a decimal comma.")
    if votes["point"] or not either.any():
        return reading.choose("decimal", "point")
    if commas and separator == "comma":
        note = f"The comma in '{text[int(np.argmax(either))]}' is read as a thousands mark."
        return reading.choose("decimal", "point", note, doubtful=True)
    return ""


def _undressed(text: str, mark: str, flagged: bool, reading: Reading) -> tuple[float, int]:
    """The value of a number with marks, signs or a unit, or NaN; and 1 for bp, 2 for %."""
    plain = unicodedata.normalize("NFKC", text).translate(str.maketrans("−–’", "--'"))
    match = _DRESSED.fullmatch(plain)
    if not match or bool(match["bracket"]) != (match["after"] == ")"):
        return np.nan, 0
    if match["flag"] and not flagged:
        return np.nan, 0
    point, thousands = (".", ",") if mark == "point" else (",", ".")
    whole, _, fraction = match["digits"].partition(point)
    grouped = rf"\d*|[1-9]\d{{0,2}}([{thousands}' ]\d{{2,3}})*[{thousands}' ]\d{{3}}"
    if not re.fullmatch(grouped, whole) or not re.fullmatch(r"\d*", fraction):
        return np.nan, 0
    if match["flag"]:
        reading.notes.add("Status letters after numbers, such as p for provisional, are ignored.")
    value = float("".join(filter(str.isdigit, whole)) + f".{fraction}0" + (match["exponent"] or ""))
    negative = match["after"] or "-" in (match["sign"], match["inner"])
    unit = (match["unit"] or match["before"] or "").lower()
    return -value if negative else value, {"%": 2, "bp": 1, "bps": 1}.get(unit, 0)


def read_ratings(grid: Grid, column: int, reading: Reading) -> Numbers:
    codes, texts = grid.columns[column].distinct()
    missing = is_missing(pa.array(texts, pa.string()), reading.missing_words)
    steps = [np.nan if gone else rating_step(t) for t, gone in zip(texts, missing, strict=True)]
    if None in steps:
        wrong = steps.index(None)
        raise reading.fault(
            f"'{texts[wrong][:60]}' is not a rating such as AA- or Baa1. Correct it or leave the "
            "cell empty.",
            *grid.place(int(np.argmax(codes == wrong)), column),
        )
    reading.notes.add("Rating letters are read as numbers that rise with risk: AAA is 1 and D 22.")
    return Numbers(np.array(steps, float)[codes])
