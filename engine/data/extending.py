"""Extend a dataset with newer files, which may overlap it and revise it."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..errors import InputError, counted, unknown
from .dataset import Dataset
from .kinds import COLUMNS, POSITION_KINDS, TITLES, key_columns

REVISIONS = ("new", "old", "refuse")
_SAME = 1e-9  # relative: a number that went through a spreadsheet is not a revision
_REVISED = ["kind", "date", "subject", "old", "new"]


@dataclass(frozen=True, eq=False)
class Extension:
    dataset: Dataset
    added: dict[str, pd.DataFrame] = field(default_factory=dict)  # by kind, the new rows
    # kind, date, subject, old, new; a row that goes has no new value
    revised: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_REVISED))
    lost: dict[str, pd.DataFrame] = field(default_factory=dict)  # by a replacement or a removal
    remedies: list[str] = field(default_factory=list)  # a sentence for each that it touches


def extended(base: Dataset, addition: Dataset, revisions: str = "new") -> Extension:
    """Whatever the addition lacks stays. Where the two differ, `revisions` says which stands."""
    if revisions not in REVISIONS:
        raise unknown("choice for revisions", str(revisions), REVISIONS)
    _check_origin(base, addition)
    old_tables, tables, added, revised = base.tables, {}, {}, []
    for kind, new in addition.tables.items():
        if kind not in old_tables:
            tables[kind] = added[kind] = new
            continue
        table, rows, cells = _merged(kind, old_tables[kind], new, revisions == "new")
        revised += cells
        if len(rows):
            added[kind] = rows
        if table is not None:
            tables[kind] = table
    found = pd.concat(revised, ignore_index=True) if revised else pd.DataFrame(columns=_REVISED)
    if revisions == "refuse" and len(found):
        raise InputError(
            f"The files revise {counted(len(found), 'value')}, such as "
            f"{revision_in_words(found.iloc[0])}. Nothing was added. "
            "Choose whether the new or the old values stand."
        )
    notes = [*base.notes, *_unsaid(addition.notes, base.notes)]
    recipe = addition.recipe if any(addition.recipe.values()) else base.recipe
    return Extension(base.with_tables(tables, notes=notes, recipe=recipe), added, found)


def revision_in_words(row: pd.Series) -> str:
    where = filter(None, (TITLES[row["kind"]], row["subject"], cell_text(row["date"])))
    old, new = (cell_text(row[side]) or "nothing" for side in ("old", "new"))
    return f"{', '.join(where)}: from {old} to {new}"


def cell_text(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    return f"{value:,.10g}" if isinstance(value, float) else str(value)


def restates(earlier: Dataset, later: Dataset) -> bool:
    """Whether the later one differs in anything but rows at later dates."""
    old, new = earlier.tables, later.tables
    if set(old) - {"events"} != set(new) - {"events"}:
        return True
    for kind in set(old) - {"events"}:
        table = new[kind]
        if "date" in table:
            table = table[~(table["date"] > old[kind]["date"].iloc[-1])]
        if not table.select_dtypes(exclude="category").equals(
            old[kind].select_dtypes(exclude="category")
        ):
            return True
    return False


def up_to(dataset: Dataset, date: pd.Timestamp) -> Dataset:
    """The dataset as it stood at a date."""
    dated = {kind: table for kind, table in dataset.tables.items() if "date" in table}
    return dataset.with_tables({kind: t[~(t["date"] > date)] for kind, t in dated.items()})


def stacked(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """One above the other, with names still as sorted categories."""
    return pd.concat(_with_same_categories(first, second), ignore_index=True)


def _with_same_categories(first: pd.DataFrame, second: pd.DataFrame) -> list[pd.DataFrame]:
    types = {
        name: pd.CategoricalDtype(first[name].cat.categories.union(second[name].cat.categories))
        for name in first.select_dtypes("category")
    }
    return [first.astype(types), second.astype(types)]


def _check_origin(base: Dataset, addition: Dataset) -> None:
    strangers = len(addition.entities.index.difference(base.entities.index))
    if base.simulated != addition.simulated and (addition.simulated or strangers):
        raise InputError(
            "Simulated and real data cannot be mixed. Make a new dataset of the files."
        )


def _merged(
    kind: str, old: pd.DataFrame, new: pd.DataFrame, take_new: bool
) -> tuple[pd.DataFrame | None, pd.DataFrame, list[pd.DataFrame]]:
    """The table, or None if it stays as it is; its new rows; and its revised cells."""
    undated = kind in POSITION_KINDS and _undated(kind, old, new)
    old, new = _with_same_categories(old, new)
    keys = ["name", "start"] if kind == "events" else key_columns(kind)
    # The rows are in the order of their dates, and most files reach back only a little.
    first = 0 if undated or "date" not in old else old["date"].searchsorted(new["date"].iloc[0])
    known = old.iloc[first:][keys].reset_index(names="row").drop_duplicates(keys)
    rows = new[keys].merge(known, how="left", on=keys)["row"].to_numpy(float)
    shared, at = new[~np.isnan(rows)], rows[~np.isnan(rows)].astype(int)

    table, revised = old.copy(), []
    for column in (name for name in COLUMNS[kind] if name not in keys):
        was, now = old[column].iloc[at], shared[column].set_axis(at)
        if column == "aliases":
            table.loc[at, column] = [_all_aliases(*both) for both in zip(was, now, strict=True)]
            continue
        differs = _stated(now) & ~_same(was, now)
        clash = differs & _stated(was)
        taken = differs if take_new else differs & ~clash
        table.loc[at[taken], column] = now[taken]
        if clash.any():
            revised.append(_cells(kind, old.iloc[at[clash]], column, now[clash]))
    if undated:  # such a table is a state, and not a history: a position that is gone was sold
        holder, column = keys[1], COLUMNS[kind][-1]
        gone = old[old[holder].isin(new[holder]) & ~old.index.isin(at)]
        revised += [_cells(kind, gone, column, np.nan)] if len(gone) else []
        table = table.drop(gone.index) if take_new else table
    fresh = new[np.isnan(rows)]
    if fresh.empty and table.equals(old):
        return None, fresh, revised
    return pd.concat([table, fresh], ignore_index=True), fresh, revised


def _undated(kind: str, old: pd.DataFrame, new: pd.DataFrame) -> bool:
    was, now = (bool(table["date"].isna().all()) for table in (old, new))
    if was != now:
        raise InputError(
            f"The dataset's {kind} table has no dates, unlike the files. Replace that table."
            if was
            else f"The files' {kind} table has no dates, unlike the dataset's. Set its date."
        )
    return was


def _stated(cells: pd.Series) -> np.ndarray:
    """A list's default, which also stands where a file has no such column, states nothing."""
    default = {"type": "bank", "simulated": False, "marketable": True}.get(str(cells.name), "")
    return np.asarray(cells.notna() & (cells != default), bool)


def _same(was: pd.Series, now: pd.Series) -> np.ndarray:
    if was.dtype.kind == "f":
        return np.isclose(was, now, rtol=_SAME, atol=0)
    return np.asarray(was == now, bool)


def _all_aliases(*lists: str) -> str:
    old, new = ([a.strip() for a in text.split(";") if a.strip()] for text in lists)
    return lists[0] if set(new) <= set(old) else ";".join(dict.fromkeys([*old, *new]))


def _cells(kind: str, rows: pd.DataFrame, column: str, new: pd.Series | float) -> pd.DataFrame:
    names = [rows[key].astype(str) for key in key_columns(kind) if rows[key].dtype.kind != "M"]
    subject = names[0].str.cat(names[1:], sep=", ").str.strip(", ") if names[1:] else names[0]
    if len(COLUMNS[kind]) - len(key_columns(kind)) != 1:
        subject += f", {column.replace('_', ' ')}"
    cells = {"date": rows.get("date", pd.NaT), "subject": subject, "old": rows[column], "new": new}
    return pd.DataFrame({"kind": kind, **cells})


def _unsaid(notes: tuple[str, ...], earlier: tuple[str, ...]) -> list[str]:
    """Every week's file is read alike, and only its name before the colon differs."""
    said = {note.partition(": ")[2] or note for note in earlier}
    return [note for note in notes if (note.partition(": ")[2] or note) not in said]
