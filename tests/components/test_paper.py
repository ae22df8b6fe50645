"""Slides and PDF, read back by other programs than those that wrote them."""

import io
import re
import shutil
import subprocess
import zipfile
from dataclasses import replace
from itertools import combinations

import docx
import docx.opc.part
import numpy as np
import openpyxl
import pandas as pd
import pptx
import pypdf
import pytest
from PIL import Image
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.opc.package import Part
from pptx.opc.packuri import PackURI
from pptx.util import Pt

from contagion_monitor.components.export_files import PAGE_WRITERS, WRITERS
from contagion_monitor.components.export_images import drawing, image
from contagion_monitor.components.paper.svg import svg
from contagion_monitor.engine import charts
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.reports.content import Pinned, Report, Text
from contagion_monitor.engine.reports.style import PLAIN, change_house_style, house_style
from contagion_monitor.engine.runs.request import engine_fingerprint
from tests.support.files import all_text, blank_png
from tests.support.gallery import AWKWARD, bank_names, context_of, gallery

NAMES = bank_names(8, awkward=True)
CHARTS, CONTEXT = gallery(NAMES), context_of(NAMES)
WORDS = Text("=1+1", f"First {NAMES[1]}\x0b line.\n\n- A bullet")
GALLERY = Report("Review", {"text": WORDS} | {k: Pinned(c, CONTEXT) for k, c in CHARTS.items()})
SHORT = Report("Review", {key: GALLERY.items[key] for key in ("text", "stacked", "table")})
MARKING = 'Restricted &P "</style>'


def deck_of(report):
    return pptx.Presentation(io.BytesIO(WRITERS["pptx"](report)))


def charts_of(*charts):
    deck = deck_of(Report("R", {str(i): Pinned(chart, CONTEXT) for i, chart in enumerate(charts)}))
    return [shape.chart for slide in deck.slides for shape in slide.shapes if shape.has_chart]


def sheet_of(chart):
    return openpyxl.load_workbook(io.BytesIO(chart.part.chart_workbook.xlsx_part.blob)).active


@pytest.fixture(scope="module")
def deck():
    return deck_of(GALLERY)


@pytest.mark.slow
def test_every_type_that_powerpoint_has_is_native_and_all_lies_on_its_slide(deck):
    slides = dict(zip(GALLERY.items, list(deck.slides)[1:], strict=False))
    native = {key for key, slide in slides.items() if any(s.has_chart for s in slide.shapes)}
    kinds = charts.Lines | charts.Bars | charts.Dots | charts.Histogram | charts.Scatter
    assert native == {k for k, c in CHARTS.items() if isinstance(c, kinds) and len(c.data)}
    assert all(slides[key].shapes.title.text == chart.title for key, chart in CHARTS.items())
    [table] = [shape.table for shape in slides["table"].shapes if shape.has_table]
    assert [row.cells[1].text for row in table.rows] == ["Institution", *NAMES]
    for shape in (shape for slide in deck.slides for shape in slide.shapes):
        assert 0 <= shape.left <= shape.left + shape.width <= deck.slide_width
        assert 0 <= shape.top <= shape.top + shape.height <= deck.slide_height


def test_names_are_text_in_the_embedded_workbooks(deck):
    drawn = [shape.chart for slide in deck.slides for shape in slide.shapes if shape.has_chart]
    cells = [cell for chart in drawn for row in sheet_of(chart) for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    assert set(AWKWARD) <= {cell.value for cell in cells}


def test_bars_hold_their_numbers_and_the_interval_of_their_total():
    [chart], data = charts_of(CHARTS["stacked"]), CHARTS["stacked"].data
    assert list(chart.plots[0].categories) == NAMES
    *parts, totals = chart.series
    written = [float(point.data_label.text_frame.text) for point in totals.points]
    sums = data.groupby("label", sort=False)["value"].sum()
    assert written == pytest.approx(sums.tolist(), rel=0.01) and not any(totals.values)
    for series in parts:
        assert series.values == pytest.approx(data[data["series"] == series.name]["value"].tolist())
    sheet = pd.DataFrame(list(sheet_of(chart).values)).T.set_index(0).T
    tip = sheet["Direct"].clip(lower=0) + sheet["Indirect"]
    assert (tip + sheet["Interval above"]).tolist() == pytest.approx(data["upper"][:8].tolist())
    assert (tip - sheet["Interval below"]).tolist() == pytest.approx(data["lower"][:8].tolist())


def test_a_response_keeps_the_range_of_its_outcome():
    data = CHARTS["stacked"].data.assign(outcome_lower=-40.0, outcome_upper=190.0)
    [chart] = charts_of(replace(CHARTS["stacked"], data=data))
    sheet = pd.DataFrame(list(sheet_of(chart).values)).T.set_index(0).T
    assert (sheet["Direct"] + sheet["Outcome above"]).tolist() == pytest.approx([190] * 8)
    assert chart.value_axis.minimum_scale <= -40 and chart.value_axis.maximum_scale >= 190


def test_on_paper_the_outcomes_band_lies_behind_the_stack_and_does_not_shift_it():
    data = pd.DataFrame({"label": "A", "series": ["Direct", "Indirect"], "value": [10.0, 30.0]})
    data = data.assign(outcome_lower=20.0, outcome_upper=80.0)
    chart = charts.Bars(title="T", unit="", data=data, stacked=True)
    drawn = svg(drawing(Pinned(chart, CONTEXT)))
    boxes = re.findall(r'd="M([\d.]+),[\d.]+L([\d.]+),[^"]*Z" fill', drawn)
    edges = np.array(boxes[1:4], float)  # after the background: the band, and the two parts
    edges = (edges - edges[1, 0]) / np.ptp(edges[1]) * 10
    np.testing.assert_allclose(edges, [[20, 80], [0, 10], [10, 40]], atol=0.05)


def test_a_gap_stays_a_gap_and_a_band_reaches_its_quantiles():
    data = CHARTS["band"].data
    broken, whole = charts_of(CHARTS["band"], replace(CHARTS["band"], data=data[:100]))
    np.testing.assert_allclose(np.array(broken.series[0].values, float), data["value"])
    assert broken._chartSpace.xpath("//c:dispBlanksAs/@val") == ["gap"]
    layers = np.cumsum([series.values for series in whole.plots[0].series], axis=0)
    np.testing.assert_allclose(layers.T, data[["q05", "q25", "q75", "q95"]][:100])


def test_series_on_different_dates_gain_no_invented_number():
    days = pd.date_range("2020-01-01", periods=30)
    rows = [(day, "Daily", 1.0) for day in days] + [(d, "Rare", d.day**2) for d in days[::7]]
    data = pd.DataFrame(rows, columns=["x", "series", "value"])
    [chart] = charts_of(charts.Lines(title="T", unit="", data=data))
    assert list(chart.series[1].values) == [1, 64, 225, 484, 841]


def test_many_bars_go_on_over_slides_with_one_scale():
    names = bank_names(120)
    parts = charts_of(gallery(names)["stacked"])
    assert [name for part in parts for name in part.plots[0].categories] == names
    assert len(parts) > 1 and len({part.value_axis.maximum_scale for part in parts} - {None}) == 1


def test_long_text_goes_on_over_slides_and_loses_no_word():
    words = [f"word{number}" for number in range(1500)]
    slides = list(deck_of(Report("R", {"t": Text("Long", " ".join(words))})).slides)[1:-1]
    assert len(slides) > 3
    assert " ".join(slide.shapes[-1].text_frame.text for slide in slides).split() == words


@pytest.fixture
def poppler(tmp_path, unavailable):
    if not shutil.which("pdftotext"):
        unavailable("needs poppler")

    def run(tool, content, *more):
        (tmp_path / "report.pdf").write_bytes(content)
        return subprocess.check_output([tool, tmp_path / "report.pdf", *more], text=True)

    return run


@pytest.mark.slow
def test_a_pdf_is_a4_with_text_as_text_and_no_bitmap(poppler):
    long = charts.Table(title="Long", unit="", data=pd.DataFrame({"Row": range(1000, 1120)}))
    content = WRITERS["pdf"](replace(GALLERY, items=GALLERY.items | {"n": Pinned(long, CONTEXT)}))
    text = poppler("pdftotext", content, "-")
    assert all(part in text for part in (*AWKWARD, *(chart.title for chart in CHARTS.values())))
    assert all(f"{row:,}" in text for row in long.data["Row"]) and text.count("Row\n") >= 3
    assert "(A4)" in poppler("pdfinfo", content)
    assert not re.search(rb"/Subtype\s*/Image", content)


@pytest.fixture
def styled(workspace):
    logo = blank_png(300, 100)
    change_house_style(
        workspace, colours="7A1F3D, #2e8b57", font="Georgia", marking=MARKING, logo=logo
    )
    return replace(SHORT, style=house_style(workspace))


@pytest.mark.parametrize("ending", WRITERS)
def test_every_format_has_the_marking_and_says_what_made_it(styled, ending):
    text = " ".join(all_text(WRITERS[ending](styled)).split())
    assert MARKING in text and engine_fingerprint()[:12] in text and np.__version__ in text
    assert ending == "pdf" or "Georgia" in text
    assert ending in ("pdf", "xlsx") or "7a1f3d" in text.lower()


@pytest.mark.slow
def test_the_logo_and_marking_are_on_every_slide_page_and_image(styled, poppler):
    for slide in deck_of(styled).slides:
        assert MARKING in [shape.text_frame.text for shape in slide.shapes if shape.has_text_frame]
        assert "Logo" in [shape.name for shape in slide.shapes]
    content = WRITERS["pdf"](replace(GALLERY, style=styled.style))
    assert all(
        page.count(MARKING) == 2 for page in poppler("pdftotext", content, "-").split("\f")[:-1]
    )
    assert re.search(rb"/Subtype\s*/Image", content)
    header = docx.Document(io.BytesIO(WRITERS["docx"](styled))).sections[0].header
    assert header.paragraphs[0].text == MARKING and header._element.xpath(".//pic:pic")
    assert WRITERS["html"](styled).count(b"</style>") == WRITERS["html"](SHORT).count(b"</style>")
    picture = str(drawing(styled.items["stacked"], style=styled.style))
    assert "Restricted" in picture and "#7a1f3d" in picture and "Georgia" in picture


def saved(file):
    file.core_properties.subject = "Last month's secret"
    file.save(buffer := io.BytesIO())
    return buffer.getvalue()


def test_a_template_gives_its_look_and_nothing_of_its_content(workspace):
    slides, document = pptx.Presentation(), docx.Document()
    slides.slides.add_slide(slides.slide_layouts[1]).shapes.title.text = "Last month's secret"
    slides.slides[0].notes_slide.notes_text_frame.text = "Last month's secret"
    document.add_comment(document.add_paragraph("Last month's secret").runs, "Last month's secret")
    Image.new("RGB", (7, 7)).save(picture := io.BytesIO(), "JPEG")
    document.add_picture(picture)
    document.sections[0].header.paragraphs[0].text = "The letterhead"
    document.styles["Heading 1"].font.size = Pt(31)
    document.styles["List Bullet"].delete()
    change_house_style(workspace, slides_template=saved(slides), word_template=saved(document))
    report = replace(SHORT, style=house_style(workspace))
    made = {ending: WRITERS[ending](report) for ending in ("pptx", "docx")}
    assert not any("secret" in all_text(content) for content in made.values())
    assert not any(
        n.endswith(("jpg", "jpeg")) for n in zipfile.ZipFile(io.BytesIO(made["docx"])).namelist()
    )
    assert pptx.Presentation(io.BytesIO(made["pptx"])).slide_width == slides.slide_width
    opened = docx.Document(io.BytesIO(made["docx"]))
    assert opened.sections[0].header.paragraphs[0].text == "The letterhead"
    assert opened.styles["Heading 1"].font.size == Pt(31)
    assert opened.inline_shapes[0].width.inches == pytest.approx(6, abs=0.01)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"colours": "navy"}, "not a colour"),
        ({"font": "x'; }"}, "font"),
        ({"marking": "x" * 81}, "80 characters"),
        ({"logo": b"<svg/>"}, "PNG or JPEG"),
        ({"word_template": saved(pptx.Presentation())}, "not a template for Word"),
        ({"slides_template": b"text"}, "not a template for PowerPoint"),
    ],
)
def test_a_bad_style_gets_one_message_and_changes_nothing(workspace, change, cause):
    with pytest.raises(InputError, match=cause):
        change_house_style(workspace, **{"marking": "Restricted"} | change)
    assert house_style(workspace) == PLAIN


def with_template(**templates):
    return replace(SHORT, style=replace(PLAIN, **{k: saved(v) for k, v in templates.items()}))


def test_no_part_of_a_template_leads_to_its_old_slides():
    old = pptx.Presentation()
    slide = old.slides.add_slide(old.slide_layouts[1])
    slide.shapes.title.text = slide.notes_slide.notes_text_frame.text = "Last month's secret"
    outline = old.part.part_related_by(RELATIONSHIP_TYPE.VIEW_PROPS)
    outline.relate_to(slide.part, RELATIONSHIP_TYPE.SLIDE)
    old.slide_layouts[5].placeholders[0].click_action.target_slide = slide
    content = WRITERS["pptx"](with_template(slides_template=old))
    assert "secret" not in all_text(content)
    names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    assert len(set(names)) == len(names) and not any("notes" in name for name in names)
    for part in pptx.Presentation(io.BytesIO(content)).part.package.iter_parts():
        assert set(re.findall(rb'r:id="(\w+)"', part.blob)) <= {id.encode() for id in part.rels}


def test_a_templates_classification_label_stays_and_drawings_have_ids_of_their_own():
    slides, document = pptx.Presentation(), docx.Document()
    for kind, package in ((Part, slides.part.package), (docx.opc.part.Part, document.part.package)):
        name = PackURI("/docProps/custom.xml")
        part = kind(name, "application/xml", package=package, blob=b"<a>MSIP_Label</a>")
        package.relate_to(part, RELATIONSHIP_TYPE.CUSTOM_PROPERTIES)
    document.sections[0].header.paragraphs[0].add_run().add_picture(io.BytesIO(blank_png(9, 9)))
    report = with_template(slides_template=slides, word_template=document)
    assert "MSIP_Label" in all_text(WRITERS["pptx"](report))
    text = all_text(WRITERS["docx"](report))
    assert "MSIP_Label" in text and sorted(re.findall(r'docPr id="(\d+)"', text)) == ["1", "2"]


@pytest.mark.parametrize("kept", [2, 5, 7, 8, 10])  # section, title only, captions, upright
def test_no_layout_lays_its_title_over_the_chart(kept):
    template = pptx.Presentation()
    for layout in [each for i, each in enumerate(template.slide_layouts) if i != kept]:
        template.slide_layouts.remove(layout)
    item = Pinned(replace(CHARTS["stacked"], title="A long title, " * 5), CONTEXT)
    shapes = (
        deck_of(replace(with_template(slides_template=template), items={"c": item}))
        .slides[1]
        .shapes
    )
    [title] = [s for s in shapes if s.has_text_frame and s.text_frame.text == item.chart.title]
    assert all(title.top + title.height <= s.top for s in shapes if s.has_chart)
    size = title.text_frame.paragraphs[0].runs[0].font.size
    assert size is None if kept == 7 else size < Pt(36)  # the caption's own 20 points fit


def test_characters_without_a_font_are_owned_up_to():
    def text(heading):
        return " ".join(all_text(WRITERS["docx"](Report("R", {"t": Text(heading, "")}))).split())

    assert "U+F0123, are drawn as boxes" in text("Bank \U000f0123")
    assert "boxes" not in text("Société ρ − Банк … €")


def test_an_image_has_its_size_on_paper_and_stays_vector():
    item = GALLERY.items["matrix"]
    picture = docx.image.image.Image.from_blob(image(item, "png", "column"))
    assert (picture.horz_dpi, round(picture.width.mm)) == (300, 85)
    assert b'width="85.00mm"' in image(item, "svg", "column") and b"<image" not in image(
        item, "svg"
    )
    points = re.search(rb"MediaBox \[0 0 ([\d.]+)", image(item, "pdf"))[1]
    assert float(points) / 72 * 25.4 == pytest.approx(170, abs=0.01)


@pytest.mark.parametrize("count", [4, 5, 6])
def test_a_page_is_one_page_and_one_slide_with_nothing_overlapping(styled, count):
    keys = ["text", *["stacked", "graph", "table", "band", "matrix", "dots"][:count]]
    report = replace(styled, items={key: GALLERY.items[key] for key in keys}, id="7K3QD-9XD2M")
    content = PAGE_WRITERS["pdf"](report)
    text = " ".join(all_text(content).split())
    assert len(pypdf.PdfReader(io.BytesIO(content)).pages) == 1 and text.count("Source:") == 1
    assert all(part in text for part in (MARKING, "A bullet", report.id, CHARTS["band"].title))
    deck = pptx.Presentation(io.BytesIO(PAGE_WRITERS["pptx"](report)))
    [slide] = deck.slides
    boxes = [
        (s.left, s.top, s.left + s.width, s.top + s.height)
        for s in slide.shapes
        if s.name.startswith("Picture")
    ]
    assert len(boxes) == count and max(box[3] for box in boxes) < deck.slide_height
    for a, b in combinations(boxes, 2):
        assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]
