"""Bounds that turn an oversized input into a quick refusal instead of an exhausted machine."""

from ...errors import InputError

FILE_BYTES = 500 * 2**20
UNPACKED_BYTES = 2**30
FILES = 1000
COLUMNS = 20_000
CELLS = 100_000_000
WORKBOOK_CELLS = 20_000_000  # each passes through a Python object
BANKS = 500
READING_SECONDS = 300  # for each uploaded file
READING_BYTES = 4 * 2**30


def protected(label: str) -> InputError:
    return InputError(f"{label} is protected by a password. Save a copy without one.")


def damaged(label: str) -> InputError:
    return InputError(f"{label} is cut off or damaged. Export or copy it again.")


def too_large(label: str) -> InputError:
    return InputError(
        f"{label} is larger than the limit of {FILE_BYTES // 2**20} MB a file. "
        "Split it, for instance by year, or save it as Parquet."
    )


def too_slow(label: str) -> str:
    return (
        f"{label} takes longer to read than the limit of {READING_SECONDS:,} seconds. "
        "Split it, or save it as CSV or Parquet."
    )


def too_much_memory(label: str) -> str:
    return (
        f"{label} needs more memory than the limit of {READING_BYTES // 2**20:,} MB. "
        "Split it, or delete the columns and sheets that you do not need."
    )


def check_file_size(label: str, size: int) -> None:
    if size > FILE_BYTES:
        raise too_large(label)


def check_unpacked_size(label: str, size: int) -> None:
    if size > UNPACKED_BYTES:
        raise InputError(
            f"{label} unpacks to more than the limit of {UNPACKED_BYTES // 2**20:,} MB. "
            "Split it into smaller files."
        )


def check_file_count(label: str, count: int) -> None:
    if count > FILES:
        raise InputError(
            f"{label} holds {count:,} files; the limit is {FILES:,}. Join files of the same kind."
        )


def check_zip_directory(label: str, entries: int) -> None:
    """Before the directory is parsed. Folders, hidden files and a workbook's parts count too."""
    if entries > 100 * FILES:
        check_file_count(label, entries)


def check_cells(label: str, rows: int, columns: int, limit: int) -> None:
    if columns > COLUMNS:
        raise InputError(
            f"{label} has {columns:,} columns; the limit is {COLUMNS:,}. "
            "Save it in the long form, with a row for each value."
        )
    if rows * columns > limit:
        raise InputError(
            f"{label} spans {rows:,} rows and {columns:,} columns; the limit is {limit:,} cells. "
            "Delete stray cells far from the table, or split it."
        )


def check_banks(label: str, count: int) -> None:
    if count > BANKS:
        raise InputError(
            f"{label} names {count:,} institutions; the limit is {BANKS}. "
            "Keep those that you want to study, in the file or with where=HEADING=VALUE."
        )
