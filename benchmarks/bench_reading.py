"""Reading holdings by the million, beside pandas, which is told the format and checks nothing."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from contagion_monitor.engine.data.quality.checks import findings
from contagion_monitor.engine.data.reading import read

from .harness import REAL_DATA, measure, report

BANKS, SECURITIES, QUARTERS = 120, 240_000, 8


def write_holdings(path: Path, rows: int) -> None:
    rng = np.random.default_rng(0)
    keys = rng.choice(QUARTERS * BANKS * SECURITIES, rows, replace=False)
    names = {
        "date": pd.date_range("2020-03-31", periods=QUARTERS, freq="QE").strftime("%Y-%m-%d"),
        "entity": [f"Bank {number}" for number in range(BANKS)],
        "security": [f"XS{number:010}" for number in range(SECURITIES)],
    }
    codes = np.unravel_index(keys, (QUARTERS, BANKS, SECURITIES))
    columns = {c: pa.array(list(names[c])).take(own) for c, own in zip(names, codes, strict=True)}
    table = pa.table(columns | {"amount": rng.lognormal(3, 2, rows).round(2)})
    csv.write_csv(table, path, csv.WriteOptions(quoting_style="none"))


def digest(table: pd.DataFrame) -> tuple[int, float]:
    """Weighted by position, so that a value in another row changes it."""
    return len(table), float(table["amount"].to_numpy() @ np.arange(len(table), dtype=float))


def ours(path: Path) -> tuple[int, float]:
    return digest(read(path).table("holdings"))


def with_pandas(path: Path) -> tuple[int, float]:
    table = pd.read_csv(path, parse_dates=["date"])
    return digest(table.sort_values(["date", "entity", "security"]))


def transparency() -> None:
    names = ("credit-risk.parquet", "metadata.xlsx")
    files = [REAL_DATA / f"exports/eba-2025-{name}" for name in names]
    if not files[0].exists():
        print(f"The EBA's file is skipped: it needs the real data at {REAL_DATA}.")
        return
    for kind in ("covariates", "holdings"):
        own = measure(partial(_length, files, kind))
        report(f"Read the EBA's 648,951 rows as {kind}", own, "under 10 s and 1,000 MB")


def _length(files: list[Path], kind: str) -> int:
    return len(read(*files, kind=kind).table(kind))


def banks() -> None:
    if not (folder := REAL_DATA / "us-2024").exists():
        return
    report("Read 149 banks over 21 years", measure(lambda: len(read(folder).tables)), "")
    report("The same, with quality checks", measure(lambda: len(findings(read(folder)))), "")


def main() -> None:
    transparency()
    banks()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "holdings.csv")
        for rows in (1_250_000, 2_500_000, 5_000_000):
            measure(partial(write_holdings, path, rows))  # apart, to keep this process small
            own, peer = measure(partial(ours, path)), measure(partial(with_pandas, path))
            assert own.value[0] == peer.value[0] == rows
            difference = abs(own.value[1] / peer.value[1] - 1)
            assert difference < 1e-12
            goal = "about 10 s, under 1,500 MB" if rows == 5_000_000 else "in line with the size"
            work = f"Read {rows:,} rows of holdings"
            report(work, own, goal, "pandas read_csv and sort", peer, f"{difference:.0e}")
        checked = measure(lambda: len(findings(read(path))))
        assert checked.value == 0
        report("The same, with quality checks", checked, "")


if __name__ == "__main__":
    main()
