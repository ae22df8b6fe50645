"""Adding a million rows from a query, beside adding the same rows from a CSV."""

import os
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import sqlalchemy

from contagion_monitor import engine
from tests.support.postgres import postgres, programs

from .harness import measure, report

BANKS, DAYS = 200, 5000


def rows() -> pd.DataFrame:
    walks = np.random.default_rng(0).normal(0, 0.02, (DAYS, BANKS)).cumsum(0)
    return pd.DataFrame(
        {
            "date": np.repeat(pd.bdate_range("2005-01-03", periods=DAYS).date, BANKS),
            "bank": [f"Bank {number}" for number in range(BANKS)] * DAYS,
            "spread": (100 * np.exp(walks / 3)).round(2).ravel(),
        }
    )


def fill(url: str, csv: Path) -> None:
    with sqlalchemy.create_engine(url).begin() as connection:
        connection.exec_driver_sql("CREATE TABLE quotes (date date, bank text, spread float)")
        if connection.dialect.name == "sqlite":
            pd.read_csv(csv).to_sql("quotes", connection, index=False, if_exists="append")
        else:
            with connection.connection.cursor().copy("COPY quotes FROM STDIN CSV HEADER") as copy:
                copy.write(csv.read_bytes())


def add(source: Path) -> float:
    with tempfile.TemporaryDirectory() as workspace:
        table = engine.add("Banks", f"cds={source}", workspace=workspace).dataset.table("cds")
    return float(table["value"].to_numpy() @ np.arange(len(table)))


def compare(name: str, url: str, csv: Path) -> None:
    measure(partial(fill, url, csv))
    (query := csv.with_suffix(".sql")).write_text("SELECT * FROM quotes")
    os.environ["CONTAGION_DATABASE"] = url
    own, peer = measure(partial(add, query), 2), measure(partial(add, csv), 2)
    assert own.value == peer.value
    report(f"Add 1,000,000 rows from {name}", own, "at least 0.5×", "the same CSV", peer, "equal")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        csv = Path(folder, "spreads.csv")
        measure(lambda: rows().to_csv(csv, index=False))
        compare("SQLite", f"sqlite:///{folder}/quotes.db", csv)
        if programs():
            with postgres() as url:
                compare("PostgreSQL", url, csv)


if __name__ == "__main__":
    main()
