"""The confidential mode on every chart of every page and model, with real European banks."""

import json
import re
import unicodedata
from collections import Counter
from dataclasses import fields
from itertools import chain

import numpy as np
import pandas as pd
import pytest

from components.export_html import html_report
from components.figures import figure
from engine import charts
from engine.analyses.confidential import MODES
from engine.reports.content import Report, Text, disguised
from engine.reports.graphml import graphml
from engine.reports.runs import report_of
from engine.reports.word import word
from engine.reports.workbook import workbook
from engine.runs.workspace import Workspace
from tests.support.everything import every_chart, quick_results
from tests.support.files import all_text, blank_png

# Parts of names, and of events that are named after a bank.
WORDS = "BNP|Paribas|Agricole|Societe|Generale|Deutsche|Intesa|Sanpaolo|Lehman|europe"


@pytest.fixture(scope="module")
def results(europe):
    return quick_results(europe)


@pytest.fixture(scope="module")
def report(europe, results, tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("views") / "workspace")
    pinned = every_chart(workspace, europe, results, ["KBC", "Italy"])
    words = report_of(list(results.values())).items
    return Report("Review", pinned | {k: v for k, v in words.items() if isinstance(v, Text)})


@pytest.fixture(scope="module")
def hidden(report):
    return {mode: disguised(report, mode, b"a secret") for mode in MODES}


def unaccented(text):
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()


@pytest.fixture(scope="module")
def leaks(europe):
    """Written apart from the mode's own search for names."""
    names = [
        *europe.entities.index,
        *europe.entities["lei"],
        *chain(*europe.known_as.values()),
    ]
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


@pytest.mark.parametrize("mode", ["", *MODES])
def test_no_file_holds_a_name(report, hidden, leaks, mode):
    whole = hidden[mode] if mode else report
    # All the text, and one chart of each kind.
    kinds = {type(item.chart): key for key, item in whole.pinned.items()}
    networks = [whole.pinned[key] for kind, key in kinds.items() if kind is charts.Graph]
    small = {key for key in kinds.values() if len(whole.pinned[key].chart.data) < 1000}
    items = {k: v for k, v in whole.items.items() if k in small or isinstance(v, Text)}
    chosen = Report(whole.title, items, whole.statement)
    pictures = dict.fromkeys(chosen.pinned, blank_png(20, 10))
    files = [
        html_report(chosen),
        word(chosen, pictures),
        workbook(chosen),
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


def test_group_averages_show_no_figure_of_one_bank(report, hidden):
    found, checked = {}, 0
    for key, item in report.pinned.items():
        entities = item.context.entities
        banks = entities[entities["type"] != "sovereign"]["country"].value_counts()
        own = single_figures(item.chart, {*entities.index, *banks.index[banks < 3]})
        checked += len(own)
        if left := own & set(figures(hidden["groups"].pinned[key].chart.data)):
            found[key] = left
    assert not found
    assert checked > 10_000
    assert np.mean([len(item.chart.data) > 0 for item in hidden["groups"].pinned.values()]) > 0.6


def test_pseudonyms_lose_no_number(report, hidden):
    for key, item in report.pinned.items():
        before, after = (
            np.sort(each.chart.data.select_dtypes("number").to_numpy(float, na_value=np.nan), None)
            for each in (item, hidden["pseudonyms"].pinned[key])
        )
        np.testing.assert_array_equal(before, after, key)
