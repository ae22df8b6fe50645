"""Queries, on SQLite and on a real PostgreSQL."""

import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import sqlalchemy

from contagion_monitor import cli, engine
from contagion_monitor.engine.data.reading.settings import ScopedSettings
from contagion_monitor.engine.data.reading.sheets import readings_of
from tests.support.postgres import PASSWORD, USER, postgres, programs

DATES = pd.bdate_range("2020-01-06", periods=30)
BANKS = ["Crédit d'Oc", "Nord 100%", "Süd; Bank"]
ROWS = pd.DataFrame(
    {
        "date": np.repeat(DATES.date, 3),
        "bank": BANKS * 30,
        # Three decimals, which in a text file could be thousands.
        "spread": (100 + np.random.default_rng(0).random(90) * 50).round(3),
    }
)
ALL = "SELECT date, bank, spread FROM quotes"


@pytest.fixture(scope="module")
def server(unavailable):
    if not programs():
        unavailable("needs PostgreSQL")
    with postgres() as url:
        yield url


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def database(request, tmp_path, monkeypatch):
    sqlite = request.param == "sqlite"
    url = (
        f"sqlite:///{tmp_path / 'confidential.db'}" if sqlite else request.getfixturevalue("server")
    )
    made = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
    exact = {"spread": sqlalchemy.Numeric(9, 3)}
    ROWS.to_sql("quotes", made, index=False, if_exists="replace", dtype=exact)
    monkeypatch.setenv("CONTAGION_DATABASE", url)
    return made


@pytest.fixture
def add(save, tmp_path, capsys):
    def added(query):
        words = ["add", "Banks", f"cds={save('spreads.sql', query)}"]
        return cli.main([*words, "--workspace", str(tmp_path / "w")]), capsys.readouterr().err

    return added


def test_rows_read_as_the_same_csv_does(database, save):
    from_file = engine.read(f"cds={save('spreads.csv', ROWS.to_csv(index=False))}").table("cds")
    query = save("spreads.sql", f"\ufeff-- all: 100%\n{ALL} WHERE bank LIKE '%' ;\n")
    pd.testing.assert_frame_equal(engine.read(f"cds={query}").table("cds"), from_file)
    assert len(from_file) == 90


def test_next_week_makes_a_version_and_the_connection_is_stored_nowhere(database, add, tmp_path):
    assert "version 1" in add(f"{ALL} WHERE date < '2020-02-10'")[1]
    assert "Saved version 2" in add(ALL)[1]
    assert "Nothing new" in add(ALL)[1]
    stored = []
    for file in filter(lambda path: path.is_file(), (tmp_path / "w").rglob("*")):
        stored.append(file.read_bytes())
        if zipfile.is_zipfile(file):
            with zipfile.ZipFile(file) as parts:
                stored += map(parts.read, parts.namelist())
    assert any(b"spreads.sql" in content for content in stored)
    for secret in (PASSWORD, USER, "127.0.0.1", "confidential.db"):
        assert not any(secret.encode() in content for content in stored)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("SELECT date, spraed FROM quotes", "spraed"),
        ("SELEC 1", "syntax error"),
        (f"{ALL} WHERE spread < 0", "gave no rows"),
        (" \n", "is empty"),
        ("DELETE FROM quotes", "refused"),
        ("DROP TABLE quotes", "refused"),
    ],
)
def test_a_bad_query_is_explained_and_changes_nothing(database, add, query, message):
    status, said = add(query)
    assert status == 2 and message in said and "spreads.sql" in said
    assert "Saved version 1" in add(ALL)[1]
    assert len(pd.read_sql("quotes", database)) == 90


@pytest.mark.slow
def test_a_lost_or_refused_connection_is_explained_without_its_address(server, add, monkeypatch):
    with postgres() as stopped:
        pass
    for url, query, message in [
        (server, "SELECT pg_terminate_backend(pg_backend_pid())", "was lost"),
        (server.replace(PASSWORD, "wrong-word"), ALL, "user or password"),
        (server + "2", ALL, "no database of that name"),
        (stopped, ALL, "does not answer"),
        (server.replace("://", ":"), ALL, "not a known kind of URL"),
    ]:
        monkeypatch.setenv("CONTAGION_DATABASE", url)
        status, said = add(query)
        assert status == 2 and message in said
        assert not any(part in said for part in (PASSWORD, "wrong-word", USER, "127.0.0.1"))


@pytest.mark.slow
def test_midnight_in_the_servers_zone_keeps_its_day(server, save, monkeypatch):
    monkeypatch.setenv("CONTAGION_DATABASE", f"{server}?options=-c%20timezone%3DAsia/Tokyo")
    days = "generate_series('2020-01-06'::timestamptz, '2020-01-10', '1 day') AS day"
    query = save("q.sql", f"SELECT day AS date, 'A' AS bank, 80.5 AS spread FROM {days}")
    assert list(engine.read(f"cds={query}").table("cds")["date"]) == list(DATES[:5])


def test_what_is_missing_is_named(add, tmp_path, monkeypatch):
    monkeypatch.delenv("CONTAGION_DATABASE", raising=False)
    assert "Set CONTAGION_DATABASE" in add(ALL)[1]
    monkeypatch.setenv("CONTAGION_DATABASE", f"sqlite:///{tmp_path / 'typo.db'}")
    assert "no database of that name" in add(ALL)[1] and not (tmp_path / "typo.db").exists()
    monkeypatch.setitem(sys.modules, "sqlalchemy", None)
    assert "contagion-monitor[database]" in add(ALL)[1]


def test_an_uploaded_query_is_not_run(database, save):
    [reading] = readings_of(save("cds.sql", ALL), "cds.sql", ScopedSettings({}))
    assert not reading.tables and "contagion add" in str(reading.error)
