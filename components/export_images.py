"""Charts laid out for paper, and drawn without a browser tab."""

import asyncio
from collections.abc import Mapping
from typing import Any

from engine.errors import InputError
from engine.reports.content import Pinned, Report
from engine.reports.images import WIDTHS, png_scale
from engine.reports.word import needs_image

from .figures import figure

Drawing = dict[str, Any]
# Chrome calls its maker of its own accord.
_OFFLINE = ("--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND")
_OTHER_WAYS = "Or write .html or .xlsx, which need neither, or export Word from the dashboard."


def drawing(item: Pinned, width: str = "page") -> Drawing:
    """A figure, and the scale at which its PNG has the resolution of print."""
    laid_out = figure(item.chart, item.context, WIDTHS[width][1], printed=True)
    return {"figure": laid_out, "scale": png_scale(width)}


def drawings(report: Report) -> dict[str, Drawing]:
    """Those that a Word document needs, by item."""
    return {id: drawing(item) for id, item in report.pinned.items() if needs_image(item)}


def drawn_in_chrome(wanted: Mapping[str, Drawing]) -> dict[str, bytes]:
    try:
        import kaleido
        from choreographer.browsers import Chromium
        from kaleido.errors import BrowserClosedError, BrowserFailedError, ChromeNotFoundError
    except ImportError:
        raise InputError(
            "Charts for Word are drawn with kaleido and Chrome, and kaleido is missing. "
            f"Install it with `pip install kaleido`. {_OTHER_WAYS}"
        ) from None

    class Offline(Chromium):
        def get_cli(self) -> list[str]:
            return [*super().get_cli(), *_OFFLINE]

    async def draw() -> dict[str, bytes]:
        images = {}
        # MathJax would be fetched.
        async with kaleido.Kaleido(mathjax=False, browser_cls=Offline) as chrome:
            for id, each in wanted.items():
                size = {side: each["figure"]["layout"][side] for side in ("width", "height")}
                options = {"format": "png", "scale": each["scale"], **size}
                images[id] = await chrome.calc_fig(each["figure"], options)
        return images

    try:
        return asyncio.run(draw())
    except (ChromeNotFoundError, BrowserFailedError, BrowserClosedError, OSError) as error:
        raise InputError(
            "Charts for Word are drawn with kaleido and Chrome, and Chrome is missing or did not "
            f"start. Install Chrome, Chromium or Edge, or set BROWSER_PATH to it. {_OTHER_WAYS}"
        ) from error
