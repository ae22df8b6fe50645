"""How much a workbook would take once opened, measured before its parser sees it.

The parser holds a sheet as a full rectangle, however few of its cells are used, and copies a shared
text into every cell that shows it.
"""

import re
import struct
import zipfile
from collections.abc import Iterator
from itertools import pairwise, takewhile

import numpy as np

from .. import limits

_USED_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br\s*=\s*["\']([A-Za-z]+)(\d+)["\'][^>/]*>')
_SHARED_TEXT = re.compile(rb't="s"[^>]*>\s*<(?:\w+:)?v>(\d+)')
_ODS_ROW = re.compile(rb"<table:table-row\b([^>]*)>(.*?)</table:table-row>", re.DOTALL)
_ODS_TEXT = re.compile(rb">([^<]{100,})")
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b([^>]*)>")
_UNPLACED_CELL = re.compile(rb"<(?:\w+:)?c(?![^>]*\br\s*=)[\s>/]")
_ROW = re.compile(rb"<(?:\w+:)?row\b(?:[^>]*?\br\s*=\s*[\"'](\d{1,12}))?")
_LONG_TEXT = 200
_BYTES_A_CELL = 16
# Record types of the binary formats.
_XLSB_ROW, _XLSB_CELLS, _XLSB_SHARED_CELL, _XLSB_TEXT = 0, range(2, 12), 7, 19
_XLS_CELLS = (0x0006, 0x0203, 0x0204, 0x0205, 0x027E, 0x00FD, 0x00BD, 0x00D6)
_XLS_SHARED_CELL, _XLS_RUN, _XLS_TEXTS, _XLS_SIZE, _XLS_END = 0x00FD, 0x00BD, 0x00FC, 0x0200, 0x000A
_XLS_SHEET = 0x0085
_END_OF_CHAIN = 0xFFFFFFFA


def check_extent(archive: zipfile.ZipFile, label: str) -> None:
    """For xlsx, xlsb and ods. A sheet may be stored under any name, so each part is looked at."""
    if "content.xml" in archive.namelist():
        _check_ods_extent(archive.read("content.xml"), label)
        return
    binary = any(name.lower().endswith("workbook.bin") for name in archive.namelist())
    shared = [name for name in archive.namelist() if "sharedstrings" in name.lower()]
    texts = archive.read(shared[0]) if shared else b""
    long_texts = _long_binary_texts(texts) if binary else _long_xml_texts(texts)
    size = 0
    for name in set(archive.namelist()) - set(shared):
        with archive.open(name) as part:
            is_binary_sheet = binary and part.read(2) == b"\x81\x01"
        if is_binary_sheet or (binary and "worksheets/" in name and name.endswith(".bin")):
            size += _binary_sheet_size(archive.read(name), long_texts, label)
        elif not binary:
            size += _xml_sheet_size(archive, name, long_texts, label)
        limits.check_unpacked_size(label, size)


def _xml_sheet_size(
    archive: zipfile.ZipFile, name: str, long_texts: dict[int, int], label: str
) -> int:
    rows = columns = spelt = 0
    rest, unplaced = b"", False
    with archive.open(name) as sheet:
        while chunk := sheet.read(2**22):
            if cells := _USED_CELL.findall(rest + chunk):
                letters, numbers = map(set, zip(*cells, strict=True))
                rows = max(rows, *(int(number[:12]) for number in numbers))
                columns = max(columns, *(_column_number(own.upper()) for own in letters))
            if long_texts:
                spelt += sum(long_texts.get(int(n[:12]), 0) for n in _SHARED_TEXT.findall(chunk))
            whole_tags = (rest + chunk).rpartition(b">")[0] + b">"
            unplaced = unplaced or bool(_UNPLACED_CELL.search(whole_tags))
            rest = chunk[-200:]
            limits.check_cells(label, rows, columns, limits.WORKBOOK_CELLS)
    if unplaced:
        rows, columns = _counted_extent(archive.read(name), rows, columns)
        limits.check_cells(label, rows, columns, limits.WORKBOOK_CELLS)
    return _BYTES_A_CELL * rows * columns + spelt


def _counted_extent(sheet: bytes, rows: int, columns: int) -> tuple[int, int]:
    """A cell without an address follows the one before it."""
    parts, row, widest = _ROW.split(sheet), 0, 0
    for number, cells in zip(parts[1::2], parts[2::2], strict=True):
        row = int(number) if number else row + 1
        if count := len(_UNPLACED_CELL.findall(cells)):
            rows, widest = max(rows, row), max(widest, count)
    return rows, columns + widest


def _long_xml_texts(part: bytes) -> dict[int, int]:
    """Lengths by number."""
    texts = re.finditer(rb"<(?:\w+:)?si\b", part + b"<si")
    lengths = (end - start for start, end in pairwise(text.start() for text in texts))
    return {number: length for number, length in enumerate(lengths) if length > _LONG_TEXT}


def _column_number(letters: bytes) -> int:
    return sum(26**place * (letter - 64) for place, letter in enumerate(letters[:-6:-1]))


def _check_ods_extent(content: bytes, label: str) -> None:
    def repeats(attributes: bytes) -> int:
        count = re.search(rb"-repeated=[\"'](\d{1,12})", attributes)
        return int(count[1]) if count else 1

    spelt = 0
    for sheet in content.split(b"</table:table>"):
        row = columns = 0
        for attributes, cells in _ODS_ROW.findall(sheet):
            row += repeats(attributes)
            column, most_copies = 0, 0
            for cell in _ODS_CELL.findall(cells):
                column += (copies := repeats(cell) if b"-repeated" in cell else 1)
                if b"value" in cell:
                    columns, most_copies = max(columns, column), max(most_copies, copies)
            if b"value" in cells:
                limits.check_cells(label, row, columns, limits.WORKBOOK_CELLS)
                text = len(b"".join(_ODS_TEXT.findall(cells))) if most_copies > 1 else len(cells)
                spelt += text * most_copies * repeats(attributes)
                limits.check_unpacked_size(label, spelt)


def _xlsb_records(part: bytes) -> Iterator[tuple[int, int, int]]:
    """Type, start and length. Both numbers are written seven bits to a byte."""
    position, end = 0, len(part) - 1
    while position < end:
        kind = part[position]
        position += 1
        if kind & 0x80:
            kind = kind & 0x7F | (part[position] & 0x7F) << 7
            position += 1
        length = 0
        for shift in (0, 7, 14, 21):
            byte = part[min(position, end)]
            length |= (byte & 0x7F) << shift
            position += 1
            if byte < 0x80:
                break
        yield kind, position, length
        position += length


def _number_at(data: bytes, start: int, size: int = 4) -> int:
    return int.from_bytes(data[start : start + size], "little")


def _long_binary_texts(part: bytes) -> dict[int, int]:
    lengths = (length for kind, _, length in _xlsb_records(part) if kind == _XLSB_TEXT)
    return {number: length for number, length in enumerate(lengths) if length > _LONG_TEXT}


def _binary_sheet_size(part: bytes, long_texts: dict[int, int], label: str) -> int:
    row = rows = columns = spelt = 0
    for kind, start, length in _xlsb_records(part):
        if start + length > len(part):
            raise limits.damaged(label)
        if kind == _XLSB_ROW:
            row = _number_at(part, start) + 1
        elif kind in _XLSB_CELLS:
            rows, columns = max(rows, row), max(columns, _number_at(part, start) + 1)
            if kind == _XLSB_SHARED_CELL and long_texts:
                spelt += long_texts.get(_number_at(part, start + 8), 0)
    limits.check_cells(label, rows, columns, limits.WORKBOOK_CELLS)
    return _BYTES_A_CELL * rows * columns + spelt


def check_binary_extent(data: bytes, label: str) -> None:
    """For xls, whose records lie in a stream of a compound file."""
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise limits.protected(label)
    try:
        size = _xls_size(_workbook_stream(data), label)
    except (struct.error, IndexError, StopIteration, OverflowError):
        raise limits.damaged(label) from None
    limits.check_unpacked_size(label, size)


def _xls_records(stream: bytes, position: int) -> Iterator[tuple[int, int, int]]:
    """Type, start and length, up to the end of the part that begins here."""
    while position + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, position)
        if kind == _XLS_END:
            return
        yield kind, position + 4, length
        position += 4 + length


def _xls_size(stream: bytes, label: str) -> int:
    sheets, size, text_length = [], 0, 0
    for kind, start, length in _xls_records(stream, 0):
        if kind == _XLS_SHEET:
            sheets.append(_number_at(stream, start))
        elif kind == _XLS_TEXTS:
            if _number_at(stream, start + 4) > len(stream):
                raise limits.damaged(label)
            text_length = _mean_text_length(stream, start, length)
    limits.check_file_count(label, len(sheets))
    for position in sheets:
        rows = columns = 0
        for kind, start, length in _xls_records(stream, position):
            if kind in _XLS_CELLS:
                row, column = struct.unpack_from("<HH", stream, start)
                column += (length - 6) // 6 - 1 if kind == _XLS_RUN else 0
                rows, columns = max(rows, row + 1), max(columns, column + 1)
                size += text_length if kind == _XLS_SHARED_CELL else 0
            elif kind == _XLS_SIZE and length == 14:  # the parser reserves what this declares
                first, last, left, right = struct.unpack_from("<IIHH", stream, start)
                if first > last or left > right or last > 2**16 or right > 2**8 + 1:
                    raise limits.damaged(label)
        limits.check_cells(label, rows, columns, limits.WORKBOOK_CELLS)
        size += _BYTES_A_CELL * rows * columns
        limits.check_unpacked_size(label, size)
    return size


def _mean_text_length(stream: bytes, start: int, length: int) -> int:
    """Of the shared texts, whose table runs on through further records."""
    records = _xls_records(stream, start + length)
    continued = takewhile(lambda record: record[0] == 0x003C, records)
    return (length + sum(record[2] for record in continued)) // max(
        _number_at(stream, start + 4), 1
    )


def _workbook_stream(data: bytes) -> bytes:
    shift, _, _, tables, directory, _, cutoff, small_table, _, more, _ = struct.unpack_from(
        "<HH6xIIIIIIIII", data, 30
    )
    if shift not in (9, 12) or tables << shift > len(data):
        raise IndexError
    size = 1 << shift

    def sector(number: int) -> bytes:
        return data[(number + 1) * size : (number + 2) * size]

    def numbers(content: bytes) -> list[int]:
        return list(np.frombuffer(content[: len(content) // 4 * 4], "<u4").tolist())

    def chain(first: int, table: list[int]) -> Iterator[int]:
        for _ in range(len(table) + 1):
            if first >= _END_OF_CHAIN:
                return
            yield first
            first = table[first]
        raise IndexError  # a loop

    listed = numbers(data[76:512])
    for _ in range(len(data) // size):
        if more < _END_OF_CHAIN:
            *own, more = numbers(sector(more)) or [0]
            listed += own
    if more < _END_OF_CHAIN or _number_at(data, 72) > len(data) // size:
        raise IndexError
    table = numbers(b"".join(sector(n) for n in listed[:tables] if n < _END_OF_CHAIN))

    def stream(first: int) -> bytes:
        return b"".join(map(sector, chain(first, table)))

    entries = stream(directory)
    found = {
        entries[n : n + 64].decode("utf-16-le", "replace").partition("\0")[0].lower(): n
        for n in reversed(range(0, len(entries), 128))
    }
    entry = next(found[name] for name in ("workbook", "book") if name in found)
    first, length = struct.unpack_from("<II", entries, entry + 116)
    root, root_length = struct.unpack_from("<II", entries, 116)
    if max(length, root_length, _number_at(data, 64) << shift) > len(data):
        raise IndexError
    small, index = stream(root), numbers(stream(small_table))
    if length >= cutoff:
        return stream(first)[:length]
    return b"".join(small[64 * n : 64 * n + 64] for n in chain(first, index))[:length]
