import io
import json
import re
from dataclasses import replace

import docx
import networkx as nx
import openpyxl
import pandas as pd
import pytest

from contagion_monitor.components.export_html import html_report
from contagion_monitor.components.figures import figure
from contagion_monitor.engine import Dataset, charts
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.reports.content import Pinned, Report, Text
from contagion_monitor.engine.reports.graphml import graphml
from contagion_monitor.engine.reports.snapshot import KINDS, frozen, thawed
from contagion_monitor.engine.reports.store import Reports
from contagion_monitor.engine.reports.word import word
from contagion_monitor.engine.reports.workbook import workbook
from contagion_monitor.engine.store.workspace import Workspace
from contagion_monitor.engine.version import VERSION
from tests.support.files import blank_png
from tests.support.gallery import bank_names, context_of, gallery

NAMES = bank_names(8, awkward=True)
CHARTS, CONTEXT = gallery(NAMES), context_of(NAMES)
MARKUP = NAMES[1]
REPORT = Report(
    f"Review of {MARKUP}",
    {
        "a": Text("=1+1", f"First {MARKUP}\x0b line.\n\nSecond.\n- A bullet"),
        "b": Pinned(CHARTS["stacked"], CONTEXT),
        "c": Pinned(CHARTS["table"], CONTEXT),
    },
)
HASH = CONTEXT.provenance[0]["data"]


@pytest.fixture
def reports(tmp_path):
    return Reports(Workspace(tmp_path / "workspace"))


@pytest.mark.slow
def test_every_chart_comes_back_from_the_disk_as_it_was_pinned(reports, tmp_path):
    assert set(KINDS.values()) == set(charts.Chart.__subclasses__())
    id = reports.create()
    for chart in CHARTS.values():
        reports.pin(id, Pinned(chart, CONTEXT))
    reopened = Reports(Workspace(tmp_path / "workspace")).open(id)
    for chart, item in zip(CHARTS.values(), reopened.items.values(), strict=True):
        assert figure(item.chart, item.context) == figure(chart, CONTEXT)
        assert dict(item.context.known_as) == CONTEXT.known_as


@pytest.mark.parametrize("mode", ["pseudonyms", "groups"])
@pytest.mark.parametrize("pinned_as", ["Watchlist", "Project Heron"])
def test_every_name_that_a_dataset_has_had_is_hidden(reports, tmp_path, mode, pinned_as):
    versions = Workspace(tmp_path / "workspace").versions
    spreads = pd.DataFrame({"A": [50.0]}, pd.to_datetime(["2021-02-22"]))
    versions.add("Watchlist", lambda _: Dataset({"cds": spreads}))
    versions.rename("Watchlist", "Project Heron")
    id = reports.create()
    reports.pin(id, Pinned(CHARTS["stacked"], replace(CONTEXT, datasets=(pinned_as,))))
    reports.rename(id, "Project Heron, once Watchlist")
    hidden = "confidential data, once confidential data"
    assert reports.for_export(id, mode).title == hidden
    assert reports.outgoing_text(id, mode) == [[hidden]]


def test_a_snapshot_outlives_changes_to_the_fields():
    document, tables = frozen("x", REPORT.items["b"])
    document["chart"]["values"]["added_later"] = 1
    del document["chart"]["values"]["vertical"]
    assert thawed(json.loads(json.dumps(document)), tables).chart.stacked


def test_a_column_of_mixed_cells_can_be_pinned(reports):
    data = pd.DataFrame({"Value": pd.Series(["weekly", 0.25, None], dtype=object), 7: 1})
    reports.pin(
        id := reports.create(), Pinned(charts.Table(title="T", unit="", data=data), CONTEXT)
    )
    (item,) = reports.open(id).items.values()
    assert item.chart.data.to_dict("list") == {"Value": ["weekly", "0.25", ""], "7": [1, 1, 1]}


def test_items_are_ordered_edited_and_removed_with_their_numbers(reports, tmp_path):
    id, other = reports.create(), reports.create()
    assert len(set(reports.titles().values())) == 2
    reports.pin(id, REPORT.items["b"])
    (chart,) = reports.open(id).items
    text = reports.add_text(id, before=chart)
    reports.write(id, text, body="Words")
    reports.move(id, text, -1)
    assert list(reports.open(id).items) == [text, chart]
    reports.move(id, text, 1)
    assert list(reports.open(id).items) == [chart, text]
    reports.remove(id, chart)
    assert reports.open(id).items == {text: Text("", "Words")}
    assert not Workspace(tmp_path / "workspace").reports.tables(id)
    with pytest.raises(InputError, match="removed"):
        reports.move(id, chart, 1)
    with pytest.raises(InputError, match="empty"):
        reports.for_export(other)


def test_text_alone_is_disguised_with_the_names_of_the_workspace(tmp_path, demo):
    workspace = Workspace(tmp_path / "workspace")
    workspace.save_dataset(demo)
    reports, name = Reports(workspace), demo.entities.index[0]
    reports.write(id := reports.create(), reports.add_text(id), body=f"{name} is weak.")
    (text,) = reports.for_export(id, "pseudonyms").items.values()
    assert re.fullmatch(r"\w+ \w\d\w\w is weak\.", text.body)
    assert list(reports.for_export(id, "pseudonyms").items.values()) == [text]


def test_html_keeps_text_as_text_and_ends_with_its_provenance():
    page = html_report(REPORT).decode()
    assert MARKUP not in page
    assert "<p>Second.</p>\n<ul><li>A bullet</li></ul>" in page
    ending = page[page.index("Data, settings and version") : page.index("<script>")]
    assert all(fact in ending for fact in (HASH, "frequency=weekly", "seed=0", VERSION))


def test_word_has_text_images_real_tables_and_provenance():
    document = docx.Document(io.BytesIO(word(REPORT, {"b": blank_png(200, 100)})))
    texts = [paragraph.text for paragraph in document.paragraphs]
    assert texts[0] == REPORT.title and "simulated" in texts[1]
    assert f"Data hash\t{HASH}" in texts and VERSION in texts[-1]
    assert [round(shape.width.mm) for shape in document.inline_shapes] == [170]
    assert [cell.text for cell in document.tables[0].columns[1].cells] == ["Institution", *NAMES]


def test_a_workbook_has_exact_numbers_and_no_formula():
    book = openpyxl.load_workbook(io.BytesIO(workbook(REPORT)))
    assert book.sheetnames == ["Contents", "Chart 1", "Chart 2", "Data, settings and version"]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    estimates = [row[2] for row in book["Chart 2"].values][1:]
    assert estimates == pytest.approx(CHARTS["table"].data["Estimate"].tolist(), rel=1e-14)
    assert ("Data hash", HASH) in book.worksheets[-1].values


def test_a_long_table_says_where_it_is_cut():
    table = charts.Table(title="T", unit="", data=pd.DataFrame({"n": range(1000)}))
    assert b"The first 300 of 1,000 rows" in html_report(Report("R", {"t": Pinned(table, CONTEXT)}))


def test_a_wide_table_continues_below_with_no_cell_cut():
    numbers = {f"Coefficient{k}": [1000.5 + k, 2000.5 + k] for k in range(14)}
    table = charts.Table(title="T", unit="", data=pd.DataFrame({"Bank": ["A", "B"]} | numbers))
    parts = docx.Document(io.BytesIO(word(Report("R", {"t": Pinned(table, CONTEXT)}), {}))).tables
    headings = [[cell.text for cell in part.rows[0].cells] for part in parts]
    assert len(parts) > 1 and {names[0] for names in headings} == {"Bank"}
    assert [name for names in headings for name in names[1:]] == list(numbers)
    drawn = json.dumps(figure(table, CONTEXT, 400, printed=True)["data"], ensure_ascii=False)
    assert "…" not in drawn and all(name in drawn for name in numbers)


def test_graphml_reads_back_with_direction_and_weights():
    chart = CHARTS["graph"]
    graph = nx.read_graphml(io.BytesIO(graphml(Pinned(chart, CONTEXT))))
    assert set(graph.edges(data="weight")) == set(map(tuple, chart.data.to_numpy()))
    assert graph.is_directed() and graph.nodes[MARKUP]["country"] == "DE"
    undirected = graphml(Pinned(replace(chart, directed=False), CONTEXT))
    assert not nx.read_graphml(io.BytesIO(undirected)).is_directed()
