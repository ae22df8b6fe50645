"""The sizes of images."""

import struct

DPI = 300
# Millimetres on paper, and the pixels that a chart is laid out for: type is 7 to 9 points.
WIDTHS = {"page": (170, 680), "column": (85, 400)}


def png_size(content: bytes) -> tuple[int, int]:
    width, height = struct.unpack(">II", content[16:24])
    return width, height
