"""Cells from the rows of a query. No message repeats any part of the connection."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from decimal import Decimal
from operator import itemgetter
from pathlib import Path
from typing import Any

import pyarrow as pa

from ....errors import InputError
from .. import limits
from .grid import Cells, Grid

VARIABLE = "CONTAGION_DATABASE"
_EXAMPLE = "postgresql+psycopg://USER:PASSWORD@HOST/NAME or sqlite:///FILE"
_BATCH = 500  # rows; so few are freed before the garbage collector walks through them
_READ_ONLY = {"postgresql": "SET TRANSACTION READ ONLY", "sqlite": "PRAGMA query_only = ON"}
# A driver's own words name the host and the user.
_CAUSES = {
    r"password|authenticat|login|access denied|\brole\b": "it does not accept the user or password",
    r"does not exist|unknown database|unable to open": "there is no database of that name",
    r"resolve|translate host": "its host is unknown",
    r"refused|timeout|timed out|no such file": "its server does not answer",
}


def is_query(path: Path) -> bool:
    return path.suffix.lower() == ".sql" and path.is_file()


def query_grid(path: Path, label: str) -> Grid:
    query = _text_of(path, label)
    with _connected(label) as connection:
        names, batches = _fetched(connection, query, label)
    if not batches:
        raise InputError(f"The query in {label} gave no rows. Check its conditions and dates.")
    headings = [Cells.of(pa.array([str(name)])) for name in names]
    return Grid.of([Cells.joined(parts) for parts in zip(headings, *batches, strict=True)])


def _text_of(path: Path, label: str) -> str:
    try:
        data = path.read_bytes()
        query = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"{label} cannot be opened: {error.strerror}.") from None
    except UnicodeError:
        raise InputError(f"{label} is not in UTF-8. Save it in that encoding.") from None
    if not query.strip():
        raise InputError(f"{label} is empty. Write one SELECT in it.")
    return query.strip().removesuffix(";")  # which some drivers refuse


@contextmanager
def _connected(label: str) -> Iterator[Any]:
    """Nothing is ever committed."""
    if not (address := os.environ.get(VARIABLE, "").strip()):
        raise InputError(f"{label} is a query. Set {VARIABLE} to the database, as {_EXAMPLE}.")
    try:
        import sqlalchemy
    except ImportError:
        raise InputError(
            f"{label} is a query, which needs SQLAlchemy: "
            "pip install 'contagion-monitor[database]', and your database's driver."
        ) from None
    try:
        database = sqlalchemy.create_engine(address, poolclass=sqlalchemy.NullPool)
    except ImportError as error:
        driver = f" '{error.name}'" if error.name else ""
        raise InputError(f"The driver{driver} for {VARIABLE} is missing. Install it.") from None
    except (sqlalchemy.exc.SQLAlchemyError, ValueError, TypeError):
        raise InputError(f"{VARIABLE} is not a known kind of URL. Write {_EXAMPLE}.") from None
    url = database.url
    try:
        named_file = database.name == "sqlite" and url.database and "uri" not in url.query
        if named_file and not Path(str(url.database)).is_file():
            raise OSError("does not exist")  # SQLite would create it
        connection = database.connect()
    except Exception as error:  # drivers share no class of errors
        found = (cause for words, cause in _CAUSES.items() if re.search(words, str(error), re.I))
        raise InputError(
            f"The database cannot be reached: {next(found, 'the driver gave up')}. "
            f"Check {VARIABLE}, then try again."
        ) from None
    with connection:
        yield connection


def _fetched(connection: Any, query: str, label: str) -> tuple[list[str], list[list[Cells]]]:
    dialect, driver = connection.dialect, connection.connection
    batches: list[list[Cells]] = []
    try:
        # The driver's own cursor: SQLAlchemy's rows take twice as long.
        cursor = driver.cursor()
        if read_only := _READ_ONLY.get(dialect.name):
            cursor.execute(read_only)
        cursor.execute(query)
        if not cursor.description:
            raise InputError(f"{label} gives no table. Write one SELECT in it.")
        names = [column[0] for column in cursor.description]
        for number, columns in enumerate(_columns(cursor, len(names)), 1):
            limits.check_cells(label, number * len(columns[0]), len(names), limits.CELLS)
            batches.append([_cells(column) for column in columns])
    except dialect.loaded_dbapi.Error as error:
        if dialect.is_disconnect(error, driver.dbapi_connection, None):
            connection.invalidate()
            raise InputError(
                f"The connection to the database was lost while {label} ran. Try again."
            ) from None
        cause = str(error).partition("\n")[0].rstrip(".")
        url = connection.engine.url
        for secret in filter(None, (url.password, url.username, url.host)):
            cause = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "…", cause)
        raise InputError(f"The database refused {label}: {cause}. Correct the query.") from None
    return names, batches


def _columns(cursor: Any, width: int) -> Iterator[list[list[Any]]]:
    """The rows as columns, a hundred batches at a time."""
    columns: list[list[Any]] = [[] for _ in range(width)]
    while rows := cursor.fetchmany(_BATCH):
        for position, column in enumerate(columns):
            column.extend(map(itemgetter(position), rows))
        if len(columns[0]) >= 100 * _BATCH:
            yield columns
            columns = [[] for _ in range(width)]
    if columns[0]:
        yield columns


def _cells(values: Sequence[Any]) -> Cells:
    types = set(map(type, values)) - {type(None)}
    if types <= {int, float} or types in ({str}, {date}):
        with suppress(pa.ArrowException, OverflowError):  # an integer too long for its column
            return Cells.of(pa.array(values).cast(pa.string()), float in types)
    # Decimals, times in their own zone, and SQLite's columns of mixed types.
    text = pa.array([None if value is None else str(value) for value in values], pa.string())
    if len(types) == 1:
        return Cells.of(text, Decimal in types)
    return Cells.of(text, [isinstance(value, float | Decimal) for value in values])
