"""Read files into a Dataset."""

import zipfile
from pathlib import Path

import pandas as pd

from ...errors import InputError, unknown
from ..dataset import Dataset
from ..kinds import KINDS


def read(*sources: str | Path, kind: str | None = None, **settings: object) -> Dataset:
    """The dataset in folders, zips, workbooks, `KIND=FILE` or the word `demo`."""
    for name in settings:
        raise unknown("reading setting", name, [])
    if sources == ("demo",):
        from ..demo import demo

        return demo()
    tables: dict[str, pd.DataFrame] = {}
    for source in sources:
        named, _, rest = str(source).partition("=")
        stated, path = (named, Path(rest)) if named in KINDS and rest else (kind, Path(source))
        if not path.exists():
            raise InputError(f"There is no file or folder '{path}'. Check the path.")
        tables |= _tables(path, stated)
    return Dataset(tables, name=Path(sources[0]).stem)


def _tables(path: Path, kind: str | None) -> dict[str, pd.DataFrame]:
    options = {"float_precision": "round_trip", "keep_default_na": False, "na_values": [""]}
    if path.is_dir():
        return {file.stem: pd.read_csv(file, **options) for file in path.glob("*.csv")}
    if path.suffix == ".csv":
        return {kind or path.stem: pd.read_csv(path, **options)}
    if path.suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name.endswith(".csv")]
            return {Path(name).stem: pd.read_csv(archive.open(name), **options) for name in names}
    sheets = pd.read_excel(path, sheet_name=None, engine="calamine")
    return _systemic_risk(sheets) if "Shares" in sheets else sheets


def _systemic_risk(sheets: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    dated = {n: s.set_index("Date").rename_axis("date") for n, s in sheets.items() if "Date" in s}
    for name in ("Assets", "Equity"):
        quarters = pd.PeriodIndex([q[3:] + q[:2] for q in dated[name].index], freq="Q")
        dated[name].index = quarters.end_time.normalize()
    shares, cds, groups = dated["Shares"], dated["CDS"], sheets["Groups"]
    group_names = groups["Name"].repeat(groups["Count"]).to_numpy()
    return {
        "prices": shares.iloc[:, 1:],
        "market_cap": dated["Capitalizations"],
        "cds": cds.iloc[:, 1:],
        "rates": cds.iloc[:, :1].set_axis(["rate"], axis=1),
        "assets": dated["Assets"],
        "equity": dated["Equity"],
        "factors": shares.iloc[:, :1].join(dated["State Variables"]),
        "entities": pd.DataFrame({"entity": shares.columns[1:], "group": group_names}),
        "events": sheets["Crises"].set_axis(["name", "start", "end"], axis=1),
    }
