"""Read exported files back."""

import html
import io
import re
import struct
import zipfile
import zlib

import pypdf
from plotly.offline import get_plotlyjs


def all_text(content):
    """Everything a file holds, however it is packed or escaped, but for the chart library."""
    if content.startswith(b"%PDF"):
        file = pypdf.PdfReader(io.BytesIO(content))
        return " ".join([str(file.metadata), *(page.extract_text() for page in file.pages)])
    if zipfile.is_zipfile(io.BytesIO(content)):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = [name for name in archive.namelist() if name.endswith((".xml", ".rels"))]
            books = [archive.read(name) for name in archive.namelist() if name.endswith(".xlsx")]
            content = b" ".join([*map(archive.read, parts), *(all_text(b).encode() for b in books)])
    text = content.decode().replace(get_plotlyjs(), "")
    return html.unescape(re.sub(r"\\u([0-9a-f]{4})", lambda m: chr(int(m[1], 16)), text))


def blank_png(width, height):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0)
    pixels = b"IDAT" + zlib.compress(bytes((width + 1) * height))
    return b"\x89PNG\r\n\x1a\n" + chunk(header) + chunk(pixels) + chunk(b"IEND")
