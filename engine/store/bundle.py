"""The one stored form: a zip of JSON, Parquet and NumPy files. Nothing in it is a pickle.

One file makes a write atomic, and the zip's checksums reveal damage to what is read. Its comment
is the SHA-256 of all before it, which reveals any other.
"""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ..errors import InputError
from ..files import json_bytes, patiently

FORMAT = 1
_SEAL_LENGTH = 64
Source = Path | bytes


class DamagedError(InputError):
    """A stored file that does not read back as it was written."""


@dataclass(frozen=True)
class Bundle:
    document: Mapping[str, Any]  # small: listings read it alone
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    facts: Mapping[str, Any] = field(default_factory=dict)


def pack(bundle: Bundle) -> bytes:
    # Members are numbered, so that no table's name is ever a path.
    contents = {"format": FORMAT, "tables": list(bundle.tables), "arrays": list(bundle.arrays)}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.comment = b"0" * _SEAL_LENGTH
        archive.writestr("contents.json", json_bytes(contents))
        archive.writestr(
            "document.json", json_bytes(dict(bundle.document)), zipfile.ZIP_DEFLATED, 1
        )
        archive.writestr("facts.json", json.dumps(dict(bundle.facts)), zipfile.ZIP_DEFLATED, 1)
        for number, table in enumerate(bundle.tables.values()):
            archive.writestr(f"tables/{number}.parquet", table.to_parquet(compression="zstd"))
        for number, array in enumerate(bundle.arrays.values()):
            with archive.open(f"arrays/{number}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    content = buffer.getvalue()[:-_SEAL_LENGTH]
    return content + _seal(content)


def _seal(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


def check_whole(path: Path, what: str) -> None:
    """Every byte of a zip against its checksums. Those of formats 1 and 2 have no seal."""
    content = patiently(path.read_bytes)
    with opened(content, what) as archive:
        unsealed = not archive.comment and content[-22:].startswith(b"PK\x05\x06")
        intact = unsealed or _seal(content[:-_SEAL_LENGTH]) == content[-_SEAL_LENGTH:]
        if not intact or archive.testzip():
            raise ValueError("a checksum differs")


def unpack(source: Source, what: str) -> Bundle:
    with opened(source, what) as archive:
        contents = _contents(archive, what)
        tables = {
            name: _table(archive.read(f"tables/{number}.parquet"))
            for number, name in enumerate(contents["tables"])
        }
        arrays = {
            name: np.load(io.BytesIO(archive.read(f"arrays/{number}.npy")), allow_pickle=False)
            for number, name in enumerate(contents["arrays"])
        }
        return Bundle(_json(archive, "document.json"), tables, arrays, _json(archive, "facts.json"))


def read_document(source: Source, what: str) -> dict[str, Any]:
    with opened(source, what) as archive:
        _contents(archive, what)
        return _json(archive, "document.json")


@contextmanager
def opened(source: Source, what: str) -> Iterator[zipfile.ZipFile]:
    """The zip, with any fault in what it holds raised as a DamagedError."""
    with (
        io.BytesIO(source) if isinstance(source, bytes) else source.open("rb") as file,
        damage_to(what),
        zipfile.ZipFile(file) as archive,
    ):
        yield archive


@contextmanager
def damage_to(what: str) -> Iterator[None]:
    faults = (zipfile.BadZipFile, zlib.error, pa.ArrowException, OSError, EOFError, RuntimeError)
    try:
        yield
    except InputError:
        raise
    except (*faults, LookupError, ValueError, TypeError, AttributeError) as error:
        raise DamagedError(
            f"{what} is damaged and cannot be read. Restore it from a copy, or make it again."
        ) from error


def check_format(found: int, what: str, known: int = FORMAT) -> None:
    if found > known:
        raise InputError(
            f"{what} was written by a newer version of Contagion Monitor (format {found}; this "
            f"version reads {known}) and was left untouched. Upgrade to open it."
        )


def _contents(archive: zipfile.ZipFile, what: str) -> dict[str, Any]:
    contents = _json(archive, "contents.json")
    check_format(contents["format"], what)
    return contents


def _json(archive: zipfile.ZipFile, name: str) -> dict[str, Any]:
    return dict(json.loads(archive.read(name)))


def _table(content: bytes) -> pd.DataFrame:
    return pq.ParquetFile(pa.BufferReader(content)).read().to_pandas()
