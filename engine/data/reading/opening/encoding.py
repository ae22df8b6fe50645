"""Bring the bytes of a text file to UTF-8."""

import codecs
import re

from ..account import Reading

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_OTHER_SCRIPTS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950")
_OFFERED = ("utf-8", "utf-16", _WESTERN, "cp1250", "cp1254", "cp1257", "mac-roman", *_OTHER_SCRIPTS)
_SAMPLE = 2**20


def as_utf8(data: bytes, reading: Reading) -> bytes:
    stated = reading.settings.encoding
    if marked := stated or _wide_encoding(data):
        reading.choose("encoding", marked, options=_OFFERED)
        return _decoded(data, marked, reading).removeprefix("\ufeff").encode()
    if (position := data.find(b"\0")) >= 0:
        raise reading.fault(
            "it holds binary data, so it is damaged or not a table. "
            "Save it again as CSV, xlsx, xls, ods or Parquet.",
            data.count(b"\n", 0, position) + 1,
        )
    data = data.removeprefix(codecs.BOM_UTF8)
    if data.isascii():
        return data
    try:
        data.decode()
    except UnicodeDecodeError as error:
        return _from_code_page(data, error.start, reading).encode()
    reading.choose("encoding", "utf-8", options=_OFFERED)
    return data


def _wide_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return ""


def _decoded(data: bytes, encoding: str, reading: Reading) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise reading.ask("encoding", f"'{encoding}' is no encoding.", options=_OFFERED) from None
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        problem = f"the text is cut off or is not in the encoding {encoding}."
        raise reading.ask("encoding", problem, row, _OFFERED) from None


def _from_code_page(data: bytes, position: int, reading: Reading) -> str:
    sample = data[max(0, position - _SAMPLE) : position + _SAMPLE]
    as_unicode = sample.decode(errors="replace")
    broken = as_unicode.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_unicode)) > 2 * broken:
        raise reading.fault(
            "the text is in UTF-8, but for a character here in another encoding. "
            "Type that character again and save the file as UTF-8.",
            data.count(b"\n", 0, position) + 1,
        )
    encoding = _likeliest_code_page(sample)
    text = _decoded(data, encoding, reading)
    example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    note = f"The text is not UTF-8. Read as {encoding}, it has '{example[0] if example else ''}'."
    reading.choose("encoding", encoding, note, options=_OFFERED, doubtful=True)
    return text


def _likeliest_code_page(sample: bytes) -> str:
    """Accents stand alone among plain letters; other scripts come in runs."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    # Japanese is the exception: many of its characters end in a plain letter.
    japanese = re.search(rb"(?:[\x81-\x9f][\x40-\xfc]){3}", sample)
    if sum(map(len, runs)) < 2 * len(runs) and not japanese:
        # These bytes are letters in Central Europe, and nothing in the West.
        return "cp1250" if re.search(rb"[\x8d\x8f\x9d]", sample) else _WESTERN
    from charset_normalizer import from_bytes

    words = [cell for cell in re.split(rb"[\n,;\t]", sample) if not cell.isascii()][:1000]
    best = from_bytes(b" ".join(words), cp_isolation=list(_OTHER_SCRIPTS)).best()
    return best.encoding if best else _WESTERN
