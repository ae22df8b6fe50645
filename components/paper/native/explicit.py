"""Say in a chart's XML what XlsxWriter leaves to the defaults of Excel 2007.

Readers of a presentation assume other defaults: gaps fall to zero, lines curve, labels list
everything, and negative bars turn white.
"""

from collections.abc import Sequence
from typing import Any

from pptx.chart.chart import Chart
from pptx.chart.series import BarSeries
from pptx.enum.chart import XL_LABEL_POSITION
from pptx.opc.oxml import serialize_part_xml
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Pt

from ....engine.reports.cells import legal_in_xml

_AXES = "//c:catAx | //c:valAx | //c:dateAx"
# In which elements, what to say with which value, and after which siblings (the schema's order).
_DEFAULTS = (
    ("/c:chartSpace", "date1904", "0", ""),
    ("/c:chartSpace", "roundedCorners", "0", "date1904 lang"),
    ("//c:chart", "dispBlanksAs", "gap", "plotArea legend plotVisOnly"),
    ("//c:title", "overlay", "0", "tx layout"),
    ("//c:legend", "overlay", "0", "legendPos legendEntry layout"),
    ("//c:plotArea/*[c:ser]", "varyColors", "0", "barDir grouping scatterStyle"),
    (_AXES, "delete", "0", "scaling"),
    (_AXES, "minorTickMark", "none", "majorTickMark"),
    ("//c:dateAx", "baseTimeUnit", "days", "auto lblOffset"),
    ("//c:lineChart/c:ser | //c:scatterChart/c:ser", "smooth", "0", "val yVal"),
    ("//c:barChart/c:ser", "invertIfNegative", "0", "order tx spPr"),
    ("//c:errBars", "noEndCap", "1", "errValType"),
    ("//c:dLbls", "showLegendKey", "0", "numFmt spPr txPr dLblPos"),
    ("//c:dLbls", "showCatName", "0", "showVal"),
    ("//c:dLbls", "showSerName", "0", "showCatName"),
    ("//c:dLbls", "showPercent", "0", "showSerName"),
    ("//c:dLbls", "showBubbleSize", "0", "showPercent"),
)


def explicit(xml: bytes, point_names: Sequence[Sequence[str]]) -> bytes:
    """`point_names` are written beside the points of the first series, as plain text."""
    space: Any = parse_xml(xml)
    for idle in space.xpath("c:printSettings | //c:pt[c:v = '']"):  # a gap has no point
        idle.getparent().remove(idle)
    for code in space.xpath("//c:plotArea[c:dateAx]//c:cat//c:formatCode"):
        code.text = r"yyyy\-mm\-dd"
    for where, name, value, after in _DEFAULTS:
        for parent in space.xpath(where):
            children = [child.tag.rpartition("}")[2] for child in parent]
            if name not in children:
                earlier = [i + 1 for i, child in enumerate(children) if child in after.split()]
                said = parse_xml(f'<c:{name} {nsdecls("c")} val="{value}"/>')
                parent.insert(max(earlier, default=0), said)
    for series, names in zip(Chart(space, None).series, point_names, strict=False):
        if names:
            _name_points(series, names)
    return bytes(serialize_part_xml(space))


def _name_points(series: Any, names: Sequence[str]) -> None:
    on_bars = isinstance(series, BarSeries)
    for point, name in zip(series.points, names, strict=True):
        run = point.data_label.text_frame.paragraphs[0].add_run()
        run.text, run.font.size = legal_in_xml(name), Pt(9)
        point.data_label.position = (
            XL_LABEL_POSITION.INSIDE_BASE if on_bars else XL_LABEL_POSITION.ABOVE
        )
    for shown in series._element.xpath("c:dLbls/c:dLbl/c:showSerName | c:dLbls/c:showVal"):
        shown.set("val", "0")
