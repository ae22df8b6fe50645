"""Split CSV and its relatives into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa

from .. import limits
from ..account import NoTable, Reading
from ..settings import SEPARATORS
from .encoding import as_utf8
from .grid import Cells, Grid

_EDGE = 2**16  # titles and footers lie within this many bytes of the two ends
_BATCH = 50_000
_NUMBER = re.compile(r"\s*[-+]?[\d.,]*\d[\d.,]*\s*")

Block = tuple[list[pa.ChunkedArray], np.ndarray]  # columns, and the number of fields in each row


def delimited_grid(data: bytes, reading: Reading) -> Grid:
    data = as_utf8(data, reading).removesuffix(b"\x1a")
    if not re.search(rb"\S", data):
        raise NoTable(f"{reading.label} is empty. Export it again.")
    if re.match(rb"\s*(<[!?a-zA-Z]|[{[]\s*[\"{[]|%PDF)", data):
        raise NoTable(
            f"{reading.label} is a web page, PDF, XML or JSON, whatever its name says. "
            "Open it in a spreadsheet and save it as xlsx or CSV."
        )
    if b"\n" not in data[:_EDGE]:
        data = data.replace(b"\r", b"\n")
    hint = re.match(rb'"?sep=(.)"?[^\w\r\n]*\r?\n', data, re.IGNORECASE)
    data = data[hint.end() :] if hint else data
    first_row = 2 if hint else 1
    named = {mark.encode(): name for name, mark in SEPARATORS.items()}
    inferred = named.get(hint[1]) if hint else None
    separator = SEPARATORS[reading.choose("separator", inferred or _likeliest_separator(data))]
    if re.match(rb"\s*#", data):
        # A comment may hold separators or a lone quote. A header such as "# date,A" stays.
        data = _without_comments(data, separator.encode())
    blocks = _blocks(data, separator, first_row, reading)
    if not blocks:
        raise NoTable(f"{reading.label} is empty. Export it again.")
    fields = np.concatenate([counts for _, counts in blocks])
    limits.check_cells(reading.label, len(fields), int(fields.max()), limits.CELLS)
    columns = [_column(blocks, position) for position in range(fields.max())]
    _check_row_lengths(columns, fields, data.endswith((b"\n", b"\r")), first_row, reading)
    if not data.endswith((b"\n", b"\r")) and fields[-1] == len(columns):
        _check_last_number(columns[-1], first_row + len(fields) - 1, reading)
    return Grid.of(columns, first_row)


def _check_last_number(column: Cells, row: int, reading: Reading) -> None:
    """A file cut off within its last number still has all its fields."""
    *earlier, last = column.text[-6:].to_pylist()
    longer = [re.match(rf"\d{{{len(last) + 1}}}", cell) for cell in earlier[1:]]
    if last.isdecimal() and longer and all(longer):
        reading.notes.warn(
            f"Row {row} ends in '{last}', which is shorter than the numbers above it, and without "
            "a line break. If the file is cut off, export it again."
        )


def _without_comments(data: bytes, separator: bytes) -> bytes:
    lines = data.split(b"\n", 200)
    comments = next((n for n, line in enumerate(lines[:-1]) if not line.startswith(b"#")), 0)
    width = lines[comments].count(separator)
    if comments and lines[comments - 1].count(separator) == width and lines[comments][:1].isdigit():
        comments -= 1
        lines[comments] = lines[comments].lstrip(b"# ")
    return b"\n" * comments + b"\n".join(lines[comments:])


def _likeliest_separator(data: bytes) -> str:
    """The one that cuts most lines into equally many fields. Commas come last: they also stand
    in numbers and in compound labels."""
    lines = data[: 4 * _EDGE].decode(errors="ignore").splitlines()[:300]
    shares = {}
    for name in ("tab", "semicolon", "pipe", "comma", "space"):
        try:
            rows = csv.reader(lines, delimiter=SEPARATORS[name], skipinitialspace=True)
            widths = [len(row) for row in rows if row]
        except csv.Error:
            continue
        usual = Counter(width for width in widths if width > 1).most_common(1)
        # The rows of a table may stop at their last value, so uneven ones count too.
        split = sum(width > 1 for width in widths)
        shares[name] = (usual[0][1] + split) / 2 / len(widths) if usual else 0.0
    spaced = shares.pop("space", 0)
    best = max(shares.values(), default=0)
    if best < 0.2:
        return "space" if spaced > 0.9 and re.search(r"\d", lines[-1]) else "comma"
    header = next((line for line in lines if line.strip()), "")
    close = [name for name, share in shares.items() if share >= 0.8 * best]
    # Semicolons inside the cells of a comma-separated file, as in aliases, miss the header.
    if shares.get("comma") == 1 and SEPARATORS[close[0]] not in header:
        return "comma"
    return close[0]


def _blocks(data: bytes, separator: str, first_row: int, reading: Reading) -> list[Block]:
    """Arrow splits the regular middle of a large file; the ends may be ragged."""
    start, stop = data.find(b"\n", _EDGE) + 1, data.rfind(b"\n", 0, -_EDGE) + 1
    balanced = not (data.count(b'"', 0, start) % 2 or data.count(b'"', stop) % 2)
    padded = separator == " " or f'{separator} "'.encode() in data
    if 0 < start < stop and balanced and not padded:
        head = list(_split(data[:start], separator, first_row, reading))
        if middle := _split_regular(memoryview(data)[start:stop], separator, int(head[-1][1][-1])):
            tail_row = first_row + sum(len(counts) for _, counts in (*head, middle))
            return [*head, middle, *_split(data[stop:], separator, tail_row, reading)]
    return list(_split(data, separator, first_row, reading))


def _split_regular(data: memoryview, separator: str, width: int) -> Block | None:
    from pyarrow import csv as arrow_csv

    if not 0 < width <= limits.COLUMNS:
        return None
    names = [str(position) for position in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=2**22),
            arrow_csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return table.columns, np.full(len(table), width, np.int32)


def _split(data: bytes, separator: str, first_row: int, reading: Reading) -> Iterator[Block]:
    # A quote that is never closed swallows this last line.
    lines = io.TextIOWrapper(io.BytesIO(data + b"\n\0"), encoding="utf-8", newline="")
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    done = 0
    while True:
        batch: list[list[str]] = []
        try:
            batch.extend(islice(rows, _BATCH))
        except csv.Error:
            batch.append(["\n\0"])
        if batch and batch[-1] and batch[-1][-1].endswith("\0") and batch.pop() != ["\0"]:
            raise reading.fault(
                "a quotation mark opens here and is never closed, so the file is cut off or "
                "damaged. Export it again.",
                first_row + done + len(batch),
            )
        if len(batch) < _BATCH and batch and not batch[-1]:
            batch.pop()
        if not batch:
            return
        done += len(batch)
        counts = np.fromiter(map(len, batch), np.int32)
        limits.check_cells(reading.label, done, int(counts.max()), limits.CELLS)
        columns = zip_longest(*batch, fillvalue="")
        yield [pa.chunked_array([column], pa.string()) for column in columns], counts


def _column(blocks: list[Block], position: int) -> Cells:
    chunks = []
    for columns, counts in blocks:
        if position < len(columns):
            chunks += columns[position].chunks
            columns[position] = None  # frees the untrimmed text as soon as it is copied
        else:
            chunks.append(pa.nulls(len(counts), pa.string()))
    return Cells.of(pa.chunked_array(chunks, pa.string()))


def _check_row_lengths(
    columns: list[Cells], fields: np.ndarray, ends_line: bool, first_row: int, reading: Reading
) -> None:
    """A row of another length than all the others has its values under the wrong names."""
    counts = np.bincount(fields, minlength=3)
    usual = int(np.flatnonzero(counts == counts[2:].max())[-1])
    regular = np.flatnonzero(fields == usual)
    if not len(regular):
        return
    odd = np.flatnonzero((fields != usual) & (fields > 0))
    odd = odd[odd > regular[0]]
    if len(odd) > max(3, len(regular) / 10):
        return  # this file's rows simply stop at their last value
    for row in odd:
        cells = [column.at(row) for column in columns]
        numeric = any(map(_NUMBER.fullmatch, cells))
        begun = numeric or cells[0][:1].isdigit()
        last = row == len(fields) - 1
        if fields[row] < usual and begun and last and (len(odd) == 1 or not ends_line):
            raise reading.fault(
                f"the file is cut off: its last row has {fields[row]} of {usual} fields. "
                "Export it again, or delete that row.",
                first_row + row,
            )
        if fields[row] < usual and numeric:
            reading.notes.warn(
                f"Row {first_row + row} has {fields[row]} fields where the others have {usual}. "
                "Its last columns are read as empty."
            )
        if numeric and any(cells[usual:]) and fields[: regular[0]].max(initial=0) < fields[row]:
            raise reading.fault(
                f"this row has {fields[row]} fields where the others have {usual}. "
                "Remove the extra separator, or put the cell that holds it in quotes.",
                first_row + row,
            )
