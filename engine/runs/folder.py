"""A run as files for other programs: summary.json, a CSV a table, and the exact state."""

import io
import json
import math
import zipfile
from contextlib import suppress
from pathlib import Path

from ..contract.result import Result
from ..errors import InputError
from ..files import PARTIAL, patiently, replace_files, writing_to
from ..spreadsheet import csv_bytes, safe_filename
from ..store.bundle import opened
from ..store.packing import pack_result, unpack_result

SUMMARY = "summary.json"
STATE = "state/result.zip"


def summary_of(result: Result) -> dict[str, object]:
    finite = result.loglik is not None and math.isfinite(result.loglik)
    return {
        "model": result.model,
        "settings": dict(result.settings),
        "data": result.data,
        "version": result.version,
        "software": dict(result.software),
        "n_obs": result.n_obs,
        "loglik": result.loglik if finite else None,
        "converged": result.converged,
        "seconds": result.seconds,
        "notes": list(result.notes),
        "warnings": list(result.warnings),
        "simulated": result.simulated,
        "start": result.start or None,
        "end": result.end or None,
    }


def run_files(result: Result) -> dict[str, bytes]:
    """In the order of writing: the state marks a folder as a run, and the summary as whole."""
    return {
        STATE: pack_result(result),
        **{_csv_name(name): csv_bytes(table) for name, table in result.tables.items()},
        SUMMARY: json.dumps(summary_of(result), indent=2).encode() + b"\n",
    }


def _csv_name(table: str) -> str:
    return f"{safe_filename(table)}.csv"


def run_zip(result: Result) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in run_files(result).items():
            archive.writestr(name, content)
    return buffer.getvalue()


def check_destination(folder: Path) -> None:
    with writing_to(folder):
        if folder.is_file():
            raise InputError(f"{folder} is a file, and a run is a folder. Choose another name.")
        if not folder.exists() or (folder / STATE).exists():
            return
        for path in folder.iterdir():
            left_by_a_kill = path.name.startswith(PARTIAL) or (
                path.name == "state" and path.is_dir() and not any(path.iterdir())
            )
            if not left_by_a_kill:
                raise InputError(
                    f"{folder} holds other files and is not a run. Choose a new or empty folder."
                )


def save_run(result: Result, folder: str | Path) -> None:
    """Write a run's folder, or replace the run in it. Files that you put beside that run stay."""
    folder = Path(folder)
    check_destination(folder)
    replace_files(folder, run_files(result), _earlier_tables(folder))


def _earlier_tables(folder: Path) -> list[str]:
    with suppress(OSError, InputError):
        return [_csv_name(name) for name in unpack_result(folder / STATE).tables]
    return []


def load_run(path: str | Path) -> Result:
    """The run in a folder written by `save_run`, or in a zip downloaded from the dashboard."""
    path = Path(path)
    what = f"The run {path}"
    try:
        if (path / STATE).is_file() and (path / SUMMARY).is_file():
            return patiently(lambda: unpack_result(path / STATE, what))
        if path.is_file() and zipfile.is_zipfile(path):
            with opened(path, what) as archive:
                if STATE in archive.namelist():
                    return unpack_result(archive.read(STATE), what)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    if not path.exists():
        raise InputError(f"There is no run at {path}. Check the path.")
    raise InputError(
        f"{path} is not a whole run: it needs {SUMMARY} and {STATE}. "
        "Write one with `contagion fit MODEL DATA --out RUN`."
    )
