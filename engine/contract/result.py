"""The Result: the same plain tables from every model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from ..data.conventions import Conventions
from ..version import VERSION

STANDARD_COLUMNS = {
    "parameters": ("name", "entity", "estimate", "std_error", "p_value"),
    "links": ("period", "source", "target", "estimate", "std_error", "p_value", "significant"),
    "series": ("date", "name", "entity", "value", "q05", "q25", "q75", "q95"),
    "ranking": ("entity", "spreads", "receives"),
}
_TEXT_COLUMNS = ("name", "entity", "period", "source", "target")


def standard_table(name: str, frame: pd.DataFrame | None = None) -> pd.DataFrame:
    """The standard columns first, typed, and empty where they do not apply."""
    given = pd.DataFrame() if frame is None else frame.reset_index(drop=True)
    absent = pd.Series(float("nan"), given.index)
    standard = {c: _typed(c, given.get(c, absent)) for c in STANDARD_COLUMNS[name]}
    return pd.DataFrame(standard | {c: given[c] for c in given if c not in standard})


def _typed(column: str, cells: pd.Series) -> pd.Series:
    if column in _TEXT_COLUMNS:
        if cells.dtype == "str" and not cells.hasnans:
            return cells
        if cells.dtype.kind == "M":
            cells = cells.dt.strftime("%Y-%m-%d")
        return cells.astype(str).fillna("")
    if column == "date":
        return pd.to_datetime(cells).astype("datetime64[ns]")
    return cells.astype("boolean" if column == "significant" else float)


def made_with(software: Mapping[str, str], version: str = VERSION) -> str:
    """For a report's small print. A run from before these were recorded has only a version."""
    names = {"python": "Python", "numpy": "NumPy", "scipy": "SciPy", "pandas": "pandas"}
    program = f"Contagion Monitor {version}"
    if "fingerprint" in software:
        program += f" (fingerprint {software['fingerprint'][:12]})"
    return ", ".join([program, *(f"{names[n]} {software[n]}" for n in names if n in software)])


@dataclass(frozen=True, eq=False)
class Result:
    """An estimate, complete in itself: its views and stress responses need no dataset.

    Beside the four standard tables, `tables` has `entities`, `events` and the model's own.
    In a standard table, text that does not apply is "" and a number that does not apply is NaN.
    """

    model: str
    settings: Mapping[str, Any]
    data: str
    version: str
    n_obs: int
    loglik: float | None
    converged: bool
    seconds: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...]  # the notes that change how to read the result
    dataset_name: str
    simulated: bool
    start: str  # first and last date of the sample; "" for undated data
    end: str
    tables: Mapping[str, pd.DataFrame] = field(repr=False)
    # The model's own working state. Unlike the rest, it is not a public format.
    facts: Mapping[str, Any] = field(repr=False)
    arrays: Mapping[str, NDArray[Any]] = field(repr=False)
    # Every entity of the dataset with its other names, for the confidential mode to find in notes.
    known_as: Mapping[str, Sequence[str]] = field(default_factory=dict, repr=False)
    # What computed it: the program's `fingerprint`, and the versions of Python and the libraries.
    software: Mapping[str, str] = field(default_factory=dict, repr=False)
    conventions: Conventions = field(default_factory=Conventions, repr=False)  # the dataset's

    def _repr_html_(self) -> str:
        from ..analyses.notebook import result_html

        return result_html(self)

    @property
    def made_with(self) -> str:
        return made_with(self.software, self.version)

    @property
    def parameters(self) -> pd.DataFrame:
        return self.tables["parameters"]

    @property
    def links(self) -> pd.DataFrame:
        return self.tables["links"]

    @property
    def series(self) -> pd.DataFrame:
        return self.tables["series"]

    @property
    def ranking(self) -> pd.DataFrame:
        return self.tables["ranking"]

    @property
    def entities(self) -> pd.DataFrame:
        """Country, type and group of each institution in the estimate, indexed by name."""
        return self.tables["entities"].set_index("entity")

    def parameter(self, name: str, entity: str = "") -> pd.Series:
        """One row of `parameters`."""
        table = self.parameters
        rows = table[(table["name"] == name) & (table["entity"] == entity)]
        if rows.empty:
            raise KeyError(f"No parameter '{name}'" + (f" for {entity}" if entity else ""))
        return rows.iloc[0]
