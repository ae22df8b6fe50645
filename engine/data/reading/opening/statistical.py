"""Cells from Stata and R files. They are read as data: no code in them is ever run."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ....errors import InputError
from .. import limits
from ..account import NoTable
from .grid import Grid
from .workbooks import typed_grid

_STATA_ZERO = 1960
_LATIN_1 = 4  # a flag on one of R's strings


def is_stata(data: bytes) -> bool:
    return bool(re.match(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01[\x00\x01]", data))


def is_r(data: bytes) -> bool:
    return bool(re.match(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\x02\x03]|A\r?\n[23]\r?\n\d{6}", data))


@contextmanager
def _parsing(label: str) -> Iterator[None]:
    """These parsers trust their input, and fail on damage in every way."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception:
        raise InputError(
            f"{label} is cut off or damaged, or holds what cannot be read as data. "
            "Save its table alone, or as CSV."
        ) from None


def stata_grid(data: bytes, label: str) -> Grid:
    with _parsing(label):
        limits.check_cells(label, *_stata_extent(data), limits.CELLS)
        raw = pd.read_stata(io.BytesIO(data), convert_dates=False, convert_categoricals=False)
        try:
            frame = pd.read_stata(io.BytesIO(data))
        except ValueError:  # two codes have the same label
            frame = pd.read_stata(io.BytesIO(data), convert_categoricals=False)
        columns = [_stata_column(frame[name], raw[name]) for name in frame]
        return typed_grid(list(map(str, frame)), columns, label)


def _stata_extent(data: bytes) -> tuple[int, int]:
    tagged = rb"(?s)<byteorder>(.)SF</byteorder><K>(.{2,4}?)</K><N>(.{4,8}?)</N>"
    if match := re.search(tagged, data[:200]):
        little, columns, rows = match[1] == b"L", match[2], match[3]
    else:
        little, columns, rows = data[1] == 2, data[4:6], data[6:10]
    extent = [int.from_bytes(number, "little" if little else "big") for number in (rows, columns)]
    if extent[0] * extent[1] > len(data):
        raise ValueError
    return extent[0], extent[1]


def _stata_column(column: pd.Series, raw: pd.Series) -> pa.ChunkedArray:
    """Stata dates a month, quarter or year by its first day, and this program by its last."""
    if column.dtype.kind == "M":
        months = 12 * (column.dt.year - _STATA_ZERO) + column.dt.month - 1
        counts = {1: months, 3: months / 3, 6: months / 6, 12: column.dt.year}
        for length, count in counts.items():
            if (
                (column.dt.day.dropna() == 1).all()
                and raw.any()
                and (count == raw)[raw.notna()].all()
            ):
                return pa.chunked_array([pa.array(column + pd.offsets.MonthEnd(length))])
    if (
        column.dtype.kind == "O"
    ):  # as categories, so that a long text is measured before it is spelt
        column = column.astype("category")
        column = column.cat.rename_categories([str(name) for name in column.cat.categories])
    return pa.chunked_array([pa.array(column)])


def r_grids(data: bytes, label: str) -> list[tuple[str, Grid]]:
    """Data frames, matrices and dated series, by name. Functions and the like are passed over."""
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    counted = [0]

    def bounded(expand: Any) -> Any:
        def sequence(state: Any) -> Any:  # stored as its length, start and step
            counted[0] += int(state.value[0])
            limits.check_cells(label, counted[0], 1, limits.WORKBOOK_CELLS)
            return expand(state)

        return sequence

    forms = {n: bounded(f) if b"compact" in n else f for n, f in DEFAULT_ALTREP_MAP.items()}
    limits.check_unpacked_size(label, 16 * len(data))  # each text becomes several Python objects
    with _parsing(label):
        top = parse_data(data, altrep_constructor_dict=forms).object
        objects = _pairs(top) if data.startswith(b"RD") else {"": top}
        tables = {
            name: found for own, item in objects.items() for name, found in _r_tables(own, item)
        }
        grids = [(name, _r_grid(columns, label)) for name, columns in tables.items()]
    if not grids:
        raise NoTable(f"{label} is an R file without a data frame or matrix. Save one in it.")
    return grids


def _resolved(item: Any) -> Any:
    return item.referenced_object or item


def _text(item: Any) -> str | None:
    if item.value is None:
        return None
    return str(item.value.decode("latin-1" if item.info.gp & _LATIN_1 else "utf-8", "replace"))


def _pairs(item: Any) -> dict[str, Any]:
    found = {}
    while item is not None and item.info.type.name == "LIST":
        name = _text(_resolved(item.tag).value) if item.tag else ""
        found[name or ""], item = _resolved(item.value[0]), item.value[1]
    return found


def _texts(item: Any) -> list[str | None]:
    return list(map(_text, item.value)) if item and item.info.type.name == "STR" else []


def _r_tables(name: str, item: Any, nested: bool = False) -> Iterator[tuple[str, list[Any]]]:
    """Each table as a list of headings and columns."""
    about = _pairs(item.attributes)
    names, kind = _texts(about.get("names")), item.info.type.name
    if "data.frame" in _texts(about.get("class")):
        rows = [("", pa.array(own))] if (own := _texts(about.get("row.names"))) else []
        yield name, [*rows, *zip(names, map(_r_column, item.value), strict=True)]
    elif kind in ("REAL", "INT") and ("dim" in about or "index" in about):
        yield name, _r_matrix(item, about)
    elif kind == "VEC" and names and not nested and "class" not in about:
        for inner, part in zip(names, item.value, strict=True):
            yield from _r_tables(inner or name, part, nested=True)


def _r_matrix(item: Any, about: dict[str, Any]) -> list[tuple[str | None, pa.Array]]:
    height, width = map(int, about["dim"].value) if "dim" in about else (len(item.value), 1)
    if height * width != len(item.value) or width > limits.COLUMNS:
        raise ValueError
    rows, headings = map(_texts, about["dimnames"].value) if "dimnames" in about else ([], [])
    values = _r_values(item)
    columns = [
        (headings[n] if headings else "", values[n * height : (n + 1) * height])
        for n in range(width)
    ]
    if "index" in about:  # zoo and xts, which counts seconds whatever it shows
        is_xts = "xts" in _texts(about.get("class"))
        return [("date", _r_column(about["index"], "POSIXct" if is_xts else "")), *columns]
    return [("", pa.array(rows)), *columns] if rows else columns


def _r_values(item: Any) -> pa.Array:
    if item.info.type.name == "STR":
        return pa.array(_texts(item), pa.string())
    if item.info.type.name not in ("REAL", "INT", "LGL"):
        raise ValueError
    values = np.ma.getdata(item.value)
    return pa.array(values, mask=np.ma.getmaskarray(item.value) | (values != values))


def _r_column(item: Any, assumed: str = "") -> pa.Array:
    about, values = _pairs(item.attributes), _r_values(item)
    classes = {assumed, *_texts(about.get("class"))}
    if "factor" in classes:
        codes = pa.array(values.to_pandas().astype("Int32") - 1)
        return pa.DictionaryArray.from_arrays(codes, pa.array(_texts(about["levels"]), pa.string()))
    numbers = values.to_pandas() if classes & {"Date", "POSIXct", "yearmon", "yearqtr"} else None
    if numbers is None:
        return values
    if "Date" in classes:
        return pa.array(pd.to_datetime(numbers // 1, unit="D").dt.date)
    if "POSIXct" in classes:
        zone = (_texts(about.get("tzone")) or [""])[0] or "UTC"
        moments = pd.to_datetime(numbers // 1, unit="s", utc=True).dt.tz_convert(zone)
        return pa.array(moments.dt.strftime("%Y-%m-%d %H:%M:%S%z"))
    months = (12 * numbers).round() + (2 if "yearqtr" in classes else 0)
    return pa.array([None if m != m else f"{m // 12:.0f}-{m % 12 + 1:02.0f}" for m in months])


def _r_grid(columns: list[Any], label: str) -> Grid:
    limits.check_cells(
        label, max((len(c) for _, c in columns), default=0), len(columns), limits.CELLS
    )
    arrays = [pa.chunked_array([column]) for _, column in columns]
    return typed_grid([heading or "" for heading, _ in columns], arrays, label)
