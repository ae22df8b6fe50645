"""Give an image that a client drew its size on paper."""

import io
import re
from xml.etree import ElementTree

from ..components.paper.svg import pdf
from ..engine.errors import InputError
from ..engine.reports.images import DPI, WIDTHS

_SVG = "http://www.w3.org/2000/svg"
# All that a chart is drawn with. None of these can load a file or an address.
_ELEMENTS = {"svg", "g", "defs", "clipPath", "linearGradient", "stop", "text", "tspan"}
_ELEMENTS |= {"path", "rect", "line", "circle"}

ElementTree.register_namespace("", _SVG)


def png_scale(width: str) -> float:
    millimetres, pixels = WIDTHS[width]
    return round(millimetres / 25.4 * DPI) / pixels


def sized(content: bytes, ending: str, width: str) -> bytes:
    """A PNG as a PNG, or an SVG as an SVG or PDF, with its size on paper."""
    from PIL import Image

    millimetres = WIDTHS[width][0]
    try:
        if ending == "png":
            Image.open(io.BytesIO(content), formats=["PNG"]).save(
                file := io.BytesIO(), "PNG", dpi=(DPI, DPI)
            )
            return file.getvalue()
        if ending == "svg":
            return _svg(content, millimetres, "mm").encode()
        return pdf(_svg(content, millimetres / 25.4 * 72, ""))
    except (
        *(OSError, SyntaxError, ValueError, KeyError, ZeroDivisionError),
        Image.DecompressionBombError,
    ):
        raise InputError("The chart's image arrived damaged. Send it again.") from None


def _svg(content: bytes, width: float, unit: str) -> str:
    if re.search(r"<!(DOCTYPE|ENTITY)", text := content.decode()):
        raise ValueError("a chart declares no entities")
    root = ElementTree.fromstring(text)
    across, down = (float(root.attrib[side]) for side in ("width", "height"))
    for element in root.iter():
        if element.tag.removeprefix(f"{{{_SVG}}}") not in _ELEMENTS:
            raise ValueError("no part of a chart")
        for name in [name for name in element.attrib if re.match(r"on|data-|.*href$", name)]:
            del element.attrib[name]
    root.set("viewBox", f"0 0 {across:g} {down:g}")
    root.set("width", f"{width:.2f}{unit}")
    root.set("height", f"{width * down / across:.2f}{unit}")
    return ElementTree.tostring(root, encoding="unicode")
