"""The confidential mode on every chart of every page and model, with real European banks.

One desk has market prices, and the other balance sheets.
"""

import json
import re
import unicodedata
from collections import Counter
from dataclasses import fields
from itertools import chain
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from contagion_monitor.components.export_files import WRITERS
from contagion_monitor.components.export_images import drawing
from contagion_monitor.components.figures import figure
from contagion_monitor.components.figures.palette import Palette
from contagion_monitor.components.figures.text import levels
from contagion_monitor.components.paper.native import has_native, natives
from contagion_monitor.components.paper.svg import svg
from contagion_monitor.engine import charts
from contagion_monitor.engine.analyses.confidential import MODES
from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.reports.address import _sources, text_at
from contagion_monitor.engine.reports.content import Report, Text, disguised
from contagion_monitor.engine.reports.graphml import graphml
from contagion_monitor.engine.reports.runs import report_of
from contagion_monitor.engine.reports.word import word
from contagion_monitor.engine.runs.track_records import make_record
from contagion_monitor.engine.store.workspace import Workspace
from tests.support.everything import every_chart, quick_results
from tests.support.files import all_text, blank_png

pytestmark = pytest.mark.slow

# Parts of names, and of events that are named after a bank.
WORDS = "BNP|Paribas|Agricole|Societe|Generale|Deutsche|Intesa|Sanpaolo|Lehman|HSBC|Barclays"
CRISIS = "2016-02-12"


@pytest.fixture(scope="module")
def datasets(europe, real_data):
    return {"markets": europe, "balance": read(real_data("eba-2016"))}


def whole_report(dataset, workspace):
    results, banks, further = quick_results(dataset), list(dataset.entities.index[:1]), []
    place = {"dataset": workspace.save_dataset(dataset), "runs": list(results)}
    if dataset.has("cds"):
        make_record(workspace, dataset, {"cutoffs": "2010-12-31", "models": "spatial-lag"})
        banks, place = ["KBC", "Italy"], place | {"as_of": CRISIS}
        further = [place | {"source": source} for source in ("record", "changes")]
    pinned = every_chart(workspace, dataset, results, banks, further)
    words = {k: v for k, v in report_of([*results.values()]).items.items() if isinstance(v, Text)}
    words["verdict"] = Text("", text_at(workspace, place | {"source": "verdict"}), typed=False)
    return Report("Review", pinned | words)


@pytest.fixture(scope="module")
def reports(datasets, tmp_path_factory):
    return {
        desk: whole_report(dataset, Workspace(tmp_path_factory.mktemp(desk) / "workspace"))
        for desk, dataset in datasets.items()
    }


@pytest.fixture(scope="module", params=["markets", "balance"])
def desk(request):
    return request.param


@pytest.fixture(scope="module")
def report(reports, desk):
    return reports[desk]


@pytest.fixture(scope="module")
def hidden(report):
    return {mode: disguised(report, mode, b"a secret") for mode in MODES}


def test_every_source_of_charts_is_swept(reports):
    swept = {key.split()[1] for report in reports.values() for key in report.pinned}
    assert swept == set(_sources()) - {"verdict"}


def test_the_server_draws_every_chart_for_paper_and_for_slides(report):
    for key, item in report.pinned.items():
        if "{" not in key and len(item.chart.data) < 5000:
            drawn = ElementTree.fromstring(svg(drawing(item)))
            assert item.chart.title.split()[0] in "".join(drawn.itertext()), key
            assert not any("nan" in shape.get("d", "") for shape in drawn.iter()), key
            if has_native(item.chart):
                labels = levels(item.chart.data, "label")[1]
                for native in natives(item.chart, Palette(item.context.entities), labels):
                    assert b"<c:ser>" in native.xml, key


def unaccented(text):
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()


@pytest.fixture(scope="module")
def leaks(datasets, desk):
    """Written apart from the mode's own search for names."""
    dataset = datasets[desk]
    names = [dataset.name, *dataset.entities.index, *dataset.entities["lei"]]
    names += chain(*dataset.known_as.values())
    choices = "|".join(re.escape(unaccented(name)) for name in names if name)
    pattern = re.compile(f"(?<![a-z])(?:{choices}|{WORDS})(?![a-z])", re.IGNORECASE)
    return lambda text: set(pattern.findall(unaccented(text)))


def everything_in(item):
    """All that any format could be made from."""
    for part in (item.chart, item.context):
        for value in (getattr(part, field.name) for field in fields(part)):
            if isinstance(value, pd.DataFrame):
                texts = value.select_dtypes(exclude=["number", "datetime", "bool"])
                value = [*value.columns, *value.index.astype(str)[:99], *set(texts.to_numpy().flat)]
            yield repr(value)


@pytest.mark.parametrize("mode", MODES)
def test_no_chart_holds_a_name_even_on_hover(report, hidden, leaks, mode):
    assert all(leaks(" ".join(everything_in(item))) for item in report.pinned.values())
    found = {}
    for key, item in hidden[mode].pinned.items():
        text = " ".join(everything_in(item))
        if "{" not in key:  # as it opens
            text += json.dumps(
                figure(item.chart, item.context), ensure_ascii=False, allow_nan=False
            )
        if names := leaks(text):
            found[key] = names
    assert not found


@pytest.mark.parametrize("desk", ["markets"], indirect=True)
@pytest.mark.parametrize("mode", ["", *MODES])
def test_no_file_holds_a_name(report, hidden, leaks, mode):
    whole = hidden[mode] if mode else report
    # The smallest chart of each kind that names a bank, and the first text.
    named = [k for k, item in report.pinned.items() if leaks(item.chart.data[:3].to_csv())]
    named.sort(key=lambda key: -len(report.pinned[key].chart.data))
    keys = {type(report.pinned[key].chart): key for key in named}.values()
    items = {key: whole.items[key] for key in (*keys, "0", "verdict")}
    chosen = Report(whole.title, items, whole.statement)
    networks = [item for item in chosen.pinned.values() if isinstance(item.chart, charts.Graph)]
    pictures = dict.fromkeys(chosen.pinned, blank_png(20, 10))
    files = [
        *(WRITERS[ending](chosen) for ending in ("html", "xlsx", "pptx", "pdf")),
        word(chosen, pictures),
        *map(graphml, networks),
    ]
    assert [bool(leaks(all_text(content))) for content in files] == [not mode] * len(files)


def figures(data):
    """Each number with its date, as quotes on a grid meet by chance over the years."""
    dated = "x" in data and data["x"].dtype.kind == "M"
    days = data["x"].astype(int).tolist() if dated else [0] * len(data)
    columns = data.select_dtypes("float").to_numpy(float, na_value=np.nan).T.tolist()
    return [pair for cells in columns for pair in zip(days, cells, strict=True)]


def single_figures(chart, singles):
    """Those in rows, or under a title, that name one institution; but for round or common ones."""
    data = chart.data
    own = np.full(len(data), any(name in singles for name in chart.title.split(": ")))
    for _, cells in data.select_dtypes(exclude=["number", "datetime", "bool"]).items():
        own |= cells.astype(str).str.removeprefix("from ").isin(singles).to_numpy()
    rare = {
        f
        for f, n in Counter(figures(data[own])).items()
        if n <= 2 and abs(f[1] - round(f[1], 3)) > 0
    }
    return rare - set(figures(data[~own]))


def singles_of(item):
    entities = item.context.entities
    banks = entities[entities["type"] != "sovereign"]["country"].value_counts()
    return {*entities.index, *banks.index[banks < 3]}


def test_group_averages_show_no_figure_of_one_bank(report, hidden):
    found, checked = {}, 0
    for key, item in report.pinned.items():
        own = single_figures(item.chart, singles_of(item))
        checked += len(own)
        if left := own & set(figures(hidden["groups"].pinned[key].chart.data)):
            found[key] = left
    assert not found
    assert checked > 1000
    # Sums over books that name no bank have nothing to average, and may all be withheld.
    shown = [item.chart for item in hidden["groups"].pinned.values()]
    assert np.mean([len(c.data) > 0 for c in shown if not c.note.startswith("Sums that")]) > 0.6


def passages(item):
    """Each sentence of a text or a note, and each row of a table that has words."""
    if isinstance(item, Text):
        return re.split(r"(?<=[.!?])\s+(?!Its?\b)", item.body)
    chart = item.chart
    words = chart.data.select_dtypes(exclude=["number", "datetime", "bool"]).drop_duplicates()
    rows = [" | ".join(map(str, row)) for row in words.to_numpy()]
    return [*passages(Text("", chart.note)), *rows * isinstance(chart, charts.Table)]


def test_group_averages_tell_no_figure_of_one_bank_in_words(report, hidden, leaks):
    def told(texts):
        of_banks = re.sub(r"[ρλ] = \S+", "", " ".join(texts))  # those are the system's
        return set(re.findall(r"(?<![\w.-])\d[\d,]*\.\d+|\d[\d,]{2,} bp", of_banks))

    found, checked = {}, 0
    for key, item in report.items.items():
        said = passages(item)
        own = told(filter(leaks, said)) - told(text for text in said if not leaks(text))
        checked += len(own)
        if left := own & told(passages(hidden["groups"].items[key])):
            found[key] = left
    assert not found
    assert checked > 0


def test_pseudonyms_lose_no_number(report, hidden):
    for key, item in report.pinned.items():
        before, after = (
            np.sort(each.chart.data.select_dtypes("number").to_numpy(float, na_value=np.nan), None)
            for each in (item, hidden["pseudonyms"].pinned[key])
        )
        np.testing.assert_array_equal(before, after, key)
