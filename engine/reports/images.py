"""Give a drawn chart its size on paper, as PNG, SVG or PDF."""

import re
import struct
import zlib
from xml.etree import ElementTree

from ..errors import InputError

DPI = 300
# Millimetres on paper, and the pixels that a chart is laid out for: type is 7 to 9 points.
WIDTHS = {"page": (170, 680), "column": (85, 400)}
_PNG = b"\x89PNG\r\n\x1a\n"
_HEADER_END = 33
_SVG = "http://www.w3.org/2000/svg"
# All that a chart is drawn with. None of these can load a file or an address.
_ELEMENTS = {"svg", "g", "defs", "clipPath", "linearGradient", "stop", "text", "tspan"}
_ELEMENTS |= {"path", "rect", "line", "circle"}
_UNREADABLE = "The chart's image arrived damaged. Try the download again."

ElementTree.register_namespace("", _SVG)


def png_scale(width: str) -> float:
    millimetres, pixels = WIDTHS[width]
    return round(millimetres / 25.4 * DPI) / pixels


def png_size(content: bytes) -> tuple[int, int]:
    if len(content) <= _HEADER_END or content[:8] != _PNG or content[12:16] != b"IHDR":
        raise InputError(_UNREADABLE)
    width, height = struct.unpack(">II", content[16:24])
    return width, height


def png(content: bytes) -> bytes:
    """With the resolution in the file, so that a word processor places it at its true size."""
    png_size(content)
    per_metre = round(DPI / 0.0254)
    body = b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1)
    chunks = [
        content[:_HEADER_END],
        struct.pack(">I", 9),
        body,
        struct.pack(">I", zlib.crc32(body)),
    ]
    start = _HEADER_END
    while start < len(content):
        end = start + 12 + int.from_bytes(content[start : start + 4])
        if content[start + 4 : start + 8] != b"pHYs":
            chunks.append(content[start:end])
        start = end
    return b"".join(chunks)


def svg(content: bytes, width: str) -> bytes:
    return _sized(content, WIDTHS[width][0], "mm").encode()


def pdf(content: bytes, width: str) -> bytes:
    from vl_convert import svg_to_pdf

    try:  # the converter takes a pixel for a point
        return bytes(svg_to_pdf(_sized(content, WIDTHS[width][0] / 25.4 * 72, "")))
    except ValueError as error:
        raise InputError(_UNREADABLE) from error


def _sized(content: bytes, width: float, unit: str) -> str:
    try:
        text = content.decode()
        if re.search(r"<!(DOCTYPE|ENTITY)", text):
            raise ValueError("a chart declares no entities")
        root = ElementTree.fromstring(text)
        across, down = (float(root.attrib[side]) for side in ("width", "height"))
        height = width * down / across
    except (ElementTree.ParseError, ValueError, KeyError, ZeroDivisionError) as error:
        raise InputError(_UNREADABLE) from error
    for element in root.iter():
        if element.tag.removeprefix(f"{{{_SVG}}}") not in _ELEMENTS:
            raise InputError(_UNREADABLE)
        for name in [name for name in element.attrib if re.match(r"on|data-|.*href$", name)]:
            del element.attrib[name]
    root.set("viewBox", f"0 0 {across:g} {down:g}")
    root.set("width", f"{width:.2f}{unit}")
    root.set("height", f"{height:.2f}{unit}")
    return ElementTree.tostring(root, encoding="unicode")
