"""Bring a typed frame in a native layout to the long form that a Dataset keeps."""

import numpy as np
import pandas as pd

from ..errors import InputError, listing, unknown
from .kinds import (
    BANK_SERIES_KINDS,
    COLUMNS,
    DATE_COLUMNS,
    ENTITY_TYPES,
    KINDS,
    LIST_KINDS,
    NO,
    NUMBER_COLUMNS,
    ONE_VALUE_KINDS,
    POSITION_KINDS,
    SERIES_KINDS,
    STANDARD_TENOR,
    YES,
    key_columns,
    measures,
)

_REQUIRED = {
    "entities": ("entity",),
    "events": ("name", "start"),
    "claim_totals": ("entity", "lending"),
    "securities": ("security",),
}


def canonical(kind: str, frame: pd.DataFrame) -> pd.DataFrame:
    """The table with the kind's columns, types and order, so that equal data is equal bytes.

    Names become sorted categories, in which a missing name is "". Empty cells are not rows.
    """
    if kind not in KINDS:
        raise unknown("kind of table", kind, KINDS)
    if isinstance(frame.index, pd.DatetimeIndex) and "date" not in frame:
        frame = frame.rename_axis("date").reset_index()
    if twice := sorted(set(frame.columns[frame.columns.duplicated()]), key=str):
        raise InputError(f"The {kind} table has the column {listing(twice)} twice. Keep one.")
    long = _long_series(kind, frame) if kind in SERIES_KINDS else _long_other(kind, frame)
    table = pd.DataFrame({name: _typed(kind, name, long) for name in COLUMNS[kind]})
    if measures(kind):
        table = table[table[measures(kind)].notna().any(axis=1)]
    _check(kind, table)
    table = _sorted_once(kind, table)
    for name in table.select_dtypes("category"):
        table[name] = table[name].cat.remove_unused_categories()
    return table


def _long_series(kind: str, frame: pd.DataFrame) -> pd.DataFrame:
    _require(kind, frame, ["date"])
    if kind == "cds" and "entity" in frame:
        _require(kind, frame, [] if "value" in frame else ["spread"])
        frame = frame.rename(columns={"tenor": "variable", "spread": "value"})
        return frame if "variable" in frame else frame.assign(variable=STANDARD_TENOR)
    if kind == "cds":
        return _melt(frame, ["date"], "entity", "value").assign(variable=STANDARD_TENOR)
    if kind in ONE_VALUE_KINDS and "entity" in frame:
        _require(kind, frame, ["value"])
        return frame[["date", "entity", "value"]]
    if kind in ONE_VALUE_KINDS:
        return _melt(frame, ["date"], "entity", "value")
    if kind == "factors":
        frame = frame.rename(columns={"country": "entity"})
    if kind == "covariates":
        _require(kind, frame, ["entity"])
    if "variable" in frame and "value" in frame:
        return frame
    return _melt(frame, ["date", "entity"], "variable", "value")


def _long_other(kind: str, frame: pd.DataFrame) -> pd.DataFrame:
    if kind == "holdings" and "amount" not in frame and "entity" not in frame:
        return _melt_matrix(frame, rows="security", columns="entity", cells="amount")
    if kind == "network" and "source" not in frame and "weight" not in frame:
        if isinstance(frame.index, pd.RangeIndex) and not frame.index.equals(frame.columns):
            _require(kind, frame, ["target"])
        return _melt_matrix(frame, rows="target", columns="source", cells="weight")
    _require(kind, frame, list(_REQUIRED.get(kind, COLUMNS[kind][1:])))
    return frame


def _melt_matrix(frame: pd.DataFrame, rows: str, columns: str, cells: str) -> pd.DataFrame:
    if rows not in frame:
        frame = frame.rename_axis(rows).reset_index()
    return _melt(frame, ["date", rows], columns, cells)


def _melt(frame: pd.DataFrame, keys: list[str], columns: str, cells: str) -> pd.DataFrame:
    """Named afterwards, since pandas refuses a name such as "value" that heads a column too."""
    keys = [name for name in keys if name in frame]
    long = frame.melt(id_vars=keys, var_name="heading", value_name=None)
    return long.set_axis([*keys, columns, cells], axis=1)


def _require(kind: str, frame: pd.DataFrame, names: list[str]) -> None:
    if missing := [name for name in names if name not in frame]:
        raise InputError(f"The {kind} table has no column {listing(missing)}. Add it.")


def _typed(kind: str, name: str, long: pd.DataFrame) -> pd.Series:
    rows = pd.RangeIndex(len(long))
    column = long[name].set_axis(rows) if name in long else pd.Series(np.nan, index=rows)
    try:
        if name in DATE_COLUMNS:
            dates = pd.to_datetime(column, format="ISO8601")
            return dates.dt.tz_localize(None).dt.normalize().astype("datetime64[ns]")
        if name in NUMBER_COLUMNS:
            numbers = column.astype(float) + 0.0  # -0.0 would hash apart from 0.0
            return numbers.where(numbers.notna())  # and so would one NaN from another
    except (TypeError, ValueError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"Column '{name}' of the {kind} table: {cause}") from error
    if name == "simulated":
        return column.astype(str).str.lower().isin(["true", "1", "1.0", "yes"])
    if name == "marketable":
        text = column.astype(object).fillna("").astype(str).str.lower()
        for word in set(text) - {*YES, *NO, ""}:
            raise unknown("value of marketable", word, ("true", "false"))
        return ~text.isin(NO)
    if kind in LIST_KINDS:
        text = column.astype(object).fillna("").astype(str)
        return text.str.lower().replace("", "bank") if name == "type" else text
    codes, found = pd.factorize(column)
    labels, positions = np.unique([*map(str, found), ""], return_inverse=True)
    categories = pd.Index(labels.tolist(), dtype=str)
    return pd.Series(pd.Categorical.from_codes(positions[codes], categories), index=rows)


def _name_columns(kind: str) -> list[str]:
    """The names that every row must have."""
    if kind in SERIES_KINDS:
        entity = ["entity"] if kind in BANK_SERIES_KINDS else []
        return entity if kind in ONE_VALUE_KINDS else [*entity, "variable"]
    return [] if kind == "events" else [name for name in key_columns(kind) if name != "date"]


def _check(kind: str, table: pd.DataFrame) -> None:
    for name in _name_columns(kind):
        if (blank := table[name] == "").any():
            raise InputError(
                f"The {kind} table has no {name} for {_describe(table[blank].iloc[0])}. Name it."
            )
    if kind == "entities":
        for entity_type in set(table["type"]) - set(ENTITY_TYPES):
            raise unknown("type of entity", entity_type, ENTITY_TYPES)
        return
    if np.isinf(numbers := table.select_dtypes(float)).any(axis=None):
        row = table[np.isinf(numbers).any(axis=1)].iloc[0]
        raise InputError(
            f"The {kind} table has an infinite value at {_describe(row)}. "
            "Correct it or leave the cell empty."
        )
    if kind == "securities":
        return
    date = "start" if kind == "events" else "date"
    undated = table[date].isna()
    if undated.any() and not (kind in POSITION_KINDS and undated.all()):
        raise InputError(
            f"The {kind} table has no {date} for {_describe(table[undated].iloc[0])}. "
            f"Give every row a {date}."
        )
    if kind == "events":
        for name in table.loc[table["end"] < table["start"], "name"]:
            raise InputError(f"The event '{name}' ends before it starts. Swap its dates.")


def _sorted_once(kind: str, table: pd.DataFrame) -> pd.DataFrame:
    keys = key_columns(kind)
    if kind != "events" and _strictly_rising(table[keys]):
        return table.reset_index(drop=True)
    if table.duplicated(keys).any():
        table = table.drop_duplicates()
        if (clash := table.duplicated(keys)).any():
            row = table.loc[clash, keys].iloc[0]
            raise InputError(
                f"The {kind} table has two different values for {_describe(row)}. Keep one."
            )
    order = ["start", "name", "end"] if kind == "events" else keys
    return table.sort_values(order, kind="stable", ignore_index=True)


def _strictly_rising(keys: pd.DataFrame) -> bool:
    """Whether the rows are in order and distinct already, which is quicker to see than to sort."""
    rising = np.zeros(max(len(keys) - 1, 0), bool)
    for name in keys.columns[::-1]:
        column = keys[name]
        cells = (column.cat.codes if column.dtype == "category" else column).to_numpy()
        rising = (cells[1:] > cells[:-1]) | ((cells[1:] == cells[:-1]) & rising)
    return bool(rising.all())


def _describe(row: pd.Series) -> str:
    cells = [cell for cell in row if not pd.isna(cell) and cell != ""]
    return ", ".join(f"{c:%Y-%m-%d}" if isinstance(c, pd.Timestamp) else str(c) for c in cells)
