import html
import json
from base64 import b64decode
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.components.figures import GRAPH_CONFIG, figure
from contagion_monitor.components.figures.labels import place_labels
from contagion_monitor.components.figures.palette import Palette
from contagion_monitor.components.figures.text import escape, measure, wrap
from contagion_monitor.components.grid import grid
from contagion_monitor.engine import charts
from contagion_monitor.engine.analyses.confidential import Disguise
from contagion_monitor.engine.reports.cells import written
from tests.support.gallery import AWKWARD, bank_names, context_of, gallery

NAMES = bank_names(12, awkward=True)
CHARTS, CONTEXT = gallery(NAMES), context_of(NAMES)


def words(drawing):
    texts = (note["text"].replace("<br>", " ") for note in drawing["layout"]["annotations"])
    return html.unescape(" ".join(texts))


def traces(drawing, kind):
    return [trace for trace in drawing["data"] if trace["type"] == kind]


def test_the_gallery_has_every_kind_of_chart():
    assert {type(chart) for chart in CHARTS.values()} == set(charts.Chart.__subclasses__())


@pytest.mark.parametrize("printed", [False, True])
@pytest.mark.parametrize("key", CHARTS)
def test_a_figure_is_valid_and_carries_its_own_words(key, printed):
    chart = CHARTS[key]
    drawing = figure(chart, CONTEXT, 700, printed=printed)
    go.Figure(json.loads(json.dumps(drawing, allow_nan=False)))
    for text in (chart.title, chart.unit, chart.note, CONTEXT.sample, CONTEXT.source, "Simulated"):
        assert text in words(drawing)
    assert not any(trace["type"].endswith("gl") for trace in drawing["data"])
    assert not (printed and traces(drawing, "heatmap"))


def test_warnings_follow_the_context():
    sound = replace(CONTEXT, simulated=False)
    assert "Simulated" not in words(figure(CHARTS["band"], sound))
    assert "converge" not in words(figure(CHARTS["band"], sound))
    assert "did not converge" in words(figure(CHARTS["band"], replace(sound, converged=False)))
    assert GRAPH_CONFIG["showSendToCloud"] is False


@pytest.mark.parametrize("key", CHARTS)
@pytest.mark.parametrize("damage", ["one row", "no values", "no entities"])
def test_thin_data_still_draws(key, damage):
    chart, context = CHARTS[key], CONTEXT
    if damage == "one row":
        chart = replace(chart, data=chart.data.head(1))
    elif damage == "no values":
        gaps = dict.fromkeys(
            chart.data.select_dtypes("float").columns.difference(["x", "y"]), np.nan
        )
        chart = replace(chart, data=chart.data.assign(**gaps))
    else:
        context = replace(CONTEXT, entities=CONTEXT.entities[:0], events=CONTEXT.events[:0])
    go.Figure(json.loads(json.dumps(figure(chart, context, 400), allow_nan=False)))


@pytest.mark.parametrize(
    "key", ["stacked", "ranking", "matrix", "graph", "chord", "dots", "scatter"]
)
def test_marks_carry_the_plain_name(key):
    found = set()
    for trace in figure(CHARTS[key], CONTEXT)["data"]:
        found |= set(np.ravel(trace.get("customdata", [])))
    assert found == set(NAMES)


def test_in_a_matrix_the_row_receives_and_the_scale_is_centred():
    a, b, c = NAMES[6:9]
    data = pd.DataFrame(
        {"row": [a, c], "column": [b, a], "value": [3.0, -1.0], "significant": [True, False]}
    )
    drawing = figure(
        charts.Matrix(title="T", unit="", data=data, rows=[a, b, c], columns=[a, b, c]), CONTEXT
    )
    (cells,) = traces(drawing, "heatmap")
    assert cells["z"] == [[None, 3, None], [None, None, None], [-1, None, None]]
    assert (cells["zmin"], cells["zmax"]) == (-3, 3)
    assert (cells["text"][0][1], cells["customdata"][0][1]) == (f"{b} → {a}", a)
    assert drawing["layout"]["yaxis"]["ticktext"] == [a, b, c]
    (dots,) = (t for t in drawing["data"] if t.get("mode") == "markers" and t["x"] != [None])
    assert (np.round(dots["x"]).tolist(), dots["y"]) == ([1], [0])


def test_a_printed_matrix_has_one_shape_a_cell_in_its_colour():
    data = pd.DataFrame({"row": ["a", "b"], "column": ["b", "c"], "value": [2.0, -2.0]})
    drawing = figure(charts.Matrix(title="T", unit="", data=data), CONTEXT, printed=True)
    cells = {s["path"]: s["fillcolor"] for s in drawing["layout"]["shapes"] if "path" in s}
    assert cells == {
        "M-0.5,-0.5H0.5V0.5H-0.5Z": "rgb(115,11,33)",
        "M0.5,0.5H1.5V1.5H0.5Z": "rgb(11,58,107)",
    }


def node_places(drawing):
    (nodes,) = (trace for trace in drawing["data"] if trace.get("mode") == "markers+text")
    return dict(zip(nodes["customdata"], zip(nodes["x"], nodes["y"], strict=True), strict=True))


def test_nodes_stay_put_and_an_arrow_ends_at_the_receiver():
    whole, (sender, receiver) = CHARTS["graph"], NAMES[:2]
    link = pd.DataFrame({"source": [sender], "target": [receiver], "value": [1.0]})
    drawing = figure(replace(whole, data=link), CONTEXT)
    places = node_places(drawing)
    assert places == node_places(figure(whole, CONTEXT))
    head, _veil = (trace for trace in drawing["data"] if trace.get("fill"))
    assert np.hypot(*np.subtract(places[receiver], (head["x"][0], head["y"][0]))) < 15
    focused = figure(replace(whole, data=link, focus=sender), CONTEXT)
    assert node_places(focused).keys() == {sender, receiver}


def test_a_dense_graph_draws_its_largest_links_and_says_so():
    names = bank_names(40)
    chart = gallery(names)["graph"]
    drawing = figure(replace(chart, data=chart.skeleton), context_of(names))
    (hover,) = (t["text"] for t in drawing["data"] if " → " in str(t.get("text")))
    weakest = min(abs(float(text.rpartition(": ")[2])) for text in hover)
    assert weakest == pytest.approx(chart.skeleton["value"].abs().nlargest(1000).min(), rel=1e-3)
    assert "The 1,000 largest of 1,560 links" in words(drawing)


def test_a_bar_has_its_total_written_and_series_keep_their_colours():
    data = pd.DataFrame(
        {
            "label": ["a", "a", "b"],
            "series": ["Indirect", "Direct", "Indirect"],
            "value": [2.5, 100, -1.5],
        }
    )
    chart = charts.Bars(title="T", unit="", data=data, stacked=True)

    def colours(rows):
        return [
            t["marker"]["color"][0]
            for t in traces(figure(replace(chart, data=rows), CONTEXT), "bar")
        ]

    (totals,) = (t for t in figure(chart, CONTEXT)["data"] if t.get("mode") == "text")
    assert [text.strip() for text in totals["text"]] == ["102.5", "−1.5"]
    bounded = replace(chart, data=data.assign(lower=[101, None, -4], upper=[104, None, 0.5]))
    (totals,) = (t for t in figure(bounded, CONTEXT)["data"] if t.get("mode") == "text")
    assert [t.strip() for t in totals["text"]] == ["102.5 (101.0 to 104.0)", "−1.5 (−4.0 to 0.5)"]
    assert colours(data) == colours(data[1:])[::-1] and colours(data[2:]) == colours(data)[:1]


@pytest.mark.parametrize(("scale", "shared"), [(0.5, True), (0.01, False)])
def test_panels_share_a_range_that_holds_them_unless_one_would_be_flat(scale, shared):
    path = pd.DataFrame({"x": [0, 1], "value": [-50.0, 50.0], "panel": "A"})
    data = pd.concat([path, path.assign(panel="B", value=path["value"] * scale)])
    layout = figure(charts.Lines(title="T", unit="", data=data), CONTEXT)["layout"]
    ranges = [layout[axis].get("range") for axis in ("yaxis", "yaxis2")]
    assert ranges == [pytest.approx([-57, 57]) if shared else None] * 2


def test_a_folded_list_keeps_each_value_beside_its_name():
    names = bank_names(120)
    data = pd.DataFrame({"label": names, "value": np.arange(120.0)})
    drawing = figure(charts.Bars(title="T", unit="", data=data), context_of(names))
    shown = {}
    for bars in traces(drawing, "bar"):
        axis = drawing["layout"][f"yaxis{bars['yaxis'][1:]}"]
        label = dict(zip(axis["tickvals"], axis["ticktext"], strict=True))
        shown |= {label[y]: x for x, y in zip(bars["x"], bars["y"], strict=True)}
    assert shown == dict(zip(names, range(120), strict=True))


def test_a_gap_stays_a_gap_in_the_line_and_its_band():
    drawing = figure(CHARTS["band"], CONTEXT)
    assert [t["y"].count(None) for t in drawing["data"] if len(t["y"]) > 1] == [1, 1, 10]


def test_a_country_keeps_its_colour_whoever_else_is_there():
    everyone, some = Palette(CONTEXT.entities), Palette(CONTEXT.entities.iloc[6:])
    assert all(everyone.colour(name) == some.colour(name) for name in NAMES[6:])
    assert everyone.colour(NAMES[0]) == everyone.colour("DE") != everyone.colour(NAMES[-1])
    stateless = Palette(CONTEXT.entities.assign(country=""))
    assert stateless.colour(NAMES[0]) == stateless.colour("Core") != stateless.colour(NAMES[1])


@given(st.sets(st.text("abcdef", min_size=1, max_size=4), min_size=2, max_size=40))
def test_countries_differ_in_colour_while_colours_last(countries):
    palette = Palette(pd.DataFrame({"country": sorted(countries), "group": ""}))
    assert len({palette.colour(country) for country in countries}) == min(len(countries), 16)


@given(st.text(st.characters(categories=["L", "N", "P", "S"])) | st.sampled_from(AWKWARD))
def test_escaped_text_holds_no_markup_and_reads_back(text):
    assert not set(escape(text)) & set("<>${")
    assert html.unescape(escape(text)) == text


@given(st.text("Wil .", max_size=200), st.integers(60, 400))
def test_wrapped_lines_fit(text, room):
    assert all(measure(line, 12) <= room + 0.5 for line in wrap(text, room, 12))


@given(st.integers(0, 1000))
def test_labels_that_are_placed_do_not_collide(seed):
    points = np.random.default_rng(seed).uniform(0, 400, (40, 2))
    placed = place_labels(bank_names(40), points, np.full(40, 4.0), (400, 400), 10)
    boxes = []
    for (text, side), point in zip(placed, points, strict=True):
        if text:
            half = np.array([measure(text, 10) / 2, 5])
            away = [("right" in side) - ("left" in side), ("bottom" in side) - ("top" in side)]
            boxes.append((point + away * (half + 6), half))
    assert boxes
    for i, (centre, half) in enumerate(boxes):
        assert all((abs(centre - other) >= half + size).any() for other, size in boxes[:i])


def test_most_labels_find_room_in_a_crowd():
    crowds = np.random.default_rng(0).uniform(0, 400, (20, 40, 2))
    placed = [place_labels(bank_names(40), c, np.full(40, 4.0), (400, 400), 10) for c in crowds]
    assert np.mean([bool(text) for crowd in placed for text, _ in crowd]) > 0.8


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("Estimate", [0.5, -0.01234, np.nan, 2], ["0.500", "-0.012", "", "2.000"]),
        ("Estimate", [12345.6, 0.00001234, 0.5, 0.002], ["12,346", "1.234e-05", "0.5", "0.002"]),
        ("p-value", [0.0004, 0.04999], ["<0.001", "0.050"]),
        ("Count", [1200.0, 3.0], ["1,200", "3"]),
        ("Rank", [2.0, 53.5], ["2", "53.5"]),
        ("Year", [2020], ["2020"]),
        ("Kept", [True, False], ["yes", "no"]),
        ("End", pd.to_datetime(["2020-03-01", None]), ["2020-03-01", ""]),
    ],
)
def test_cells_are_written_for_a_reader(name, values, expected):
    assert written(pd.Series(values, name=name)) == expected


def test_a_grid_takes_any_heading_and_sorts_numbers_as_numbers():
    frame = pd.DataFrame([["=1+1", 10.5, np.nan]], columns=["Bank", "HSBA.L", "HSBA.L"])
    table = grid(frame, links={"Bank": lambda name: f"/bank/{name}"})
    assert [column["headerName"] for column in table.columnDefs] == list(frame)
    (row,) = table.rowData
    assert [row[column["field"]] for column in table.columnDefs] == ["=1+1", 10.5, None]
    assert "/bank/=1+1" in row.values()


def test_numbers_on_screen_stand_in_the_cells_where_print_has_them():
    data = pd.DataFrame({"row": [*"aab"], "column": [*"xzy"], "value": [9.5, -0.3, 1.0]})
    chart = charts.Matrix(title="T", unit="", data=data, rows=[*"abc"], columns=[*"xyz"])
    on_screen = {}
    (image,) = figure(chart, CONTEXT)["layout"]["images"]
    for text in ElementTree.fromstring(b64decode(image["source"].partition(",")[2])):
        place = (image[a] + image[f"size{a}"] * float(text.get(a)[:-1]) / 100 for a in "xy")
        on_screen[text.text] = tuple(round(at, 3) for at in place)
        assert (text.get("fill") == "white") == (text.text == "9.5")
    in_print = {
        text: (x, y)
        for trace in figure(chart, CONTEXT, printed=True)["data"]
        if trace["mode"] == "text"
        for text, x, y in zip(trace["text"], trace["x"], trace["y"], strict=True)
    }
    assert on_screen == in_print == {"9.5": (0, 0), "−0.3": (2, 0), "1.0": (1, 1)}


def test_a_long_band_on_screen_passes_through_every_dates_bounds():
    dates = pd.bdate_range("2020-01-03", periods=700)
    value = np.random.default_rng(0).normal(size=len(dates))
    data = pd.DataFrame({"x": dates, "value": value, "q05": value - 1, "q95": value + 2})
    low, high = figure(charts.Lines(title="T", unit="", data=data), CONTEXT)["data"][:2]
    assert (low["fill"], high["fill"]) == ("none", "tonexty")
    for edge, column in ((low, "q05"), (high, "q95")):
        y = np.frombuffer(b64decode(edge["y"]["bdata"]), "<f4")
        days = pd.date_range(edge["x0"], periods=len(y), freq=f"{edge['dx']}ms")
        assert days[-1] == dates[-1]
        np.testing.assert_allclose(pd.Series(y, days)[dates], data[column], atol=1e-6)


def test_a_node_keeps_its_home_whatever_the_links_and_the_other_nodes():
    whole = replace(CHARTS["moves"], height=400)
    few = NAMES[:2] + NAMES[7:]
    link = pd.DataFrame({"source": [NAMES[7]], "target": [NAMES[0]], "value": [1.0]})
    shuffled = dict(reversed(whole.homes.items()))
    other = replace(whole, nodes=few, data=link, homes=shuffled, subjects=[])
    before, after = (node_places(figure(chart, CONTEXT)) for chart in (whole, other))
    assert after == {name: before[name] for name in few}


def test_a_node_shows_its_assets_and_its_move():
    a, b, c = NAMES[:3]
    chart = replace(CHARTS["moves"], sizes={a: 400, b: 100}, colours={a: -30, b: 30}, worse=-1)
    (nodes,) = (t for t in figure(chart, CONTEXT)["data"] if t.get("mode") == "markers+text")
    size, colour = (
        dict(zip(nodes["customdata"], nodes["marker"][key], strict=True))
        for key in ("size", "color")
    )
    assert size[a] - size[c] == pytest.approx(2 * (size[b] - size[c]), abs=0.2)
    assert (colour[a], colour[b], colour[c]) == ("#730b21", "#0b3a6b", "#9aa3ad")


def test_a_large_network_names_only_the_neighbourhood_of_its_subject():
    names = bank_names(149)
    chart = gallery(names)["moves"]
    own = chart.data[(chart.data[["source", "target"]] == names[0]).any(axis=1)]
    drawing = figure(chart, context_of(names))
    assert set(node_places(drawing)) == {*own["source"], *own["target"]}
    assert "unnamed" not in words(drawing)


def test_a_waterfall_steps_from_its_start_and_flags_a_breach():
    cells = {"Before": [12, 9], "Bonds": [-3, -0.5], "Claims": [-2.04, np.nan], "Help": [0, 1]}
    wide = pd.DataFrame({"label": ["a", "b"], **cells, "Requirement": 7})
    chart = charts.Waterfall(title="T", unit="%", data=wide.melt("label", var_name="series"))
    drawing = figure(chart, CONTEXT)
    steps = [(bar["base"], bar["x"]) for bar in traces(drawing, "bar")]
    assert steps == [([12, 9], [None, 1]), ([12, 10], [-3, -0.5]), ([9, 9.5], [-2.04, None])]
    texts = [text for t in drawing["data"] if t.get("mode") == "text" for text in t["text"]]
    assert texts == ["9.0 → 9.5", "<b>12.00 → 6.96, below 7.00</b>"]

    drawing = figure(replace(chart, data=chart.data[chart.data["label"] == "b"]), CONTEXT)
    (bars,) = traces(drawing, "bar")
    assert (bars["base"], bars["x"]) == ([0, 9, 8.5, 8.5, 0], [9, -0.5, None, 1, 9.5])
    assert "not modelled" in json.dumps(drawing)


def test_an_extreme_range_is_cut_and_keeps_its_number():
    data = pd.DataFrame({"label": ["a", "b"], "value": [10, 5], "lower": 1, "upper": [3265, 30]})
    drawing = figure(charts.Bars(title="T", unit="%", data=data), CONTEXT)
    (whiskers,) = (t for t in drawing["data"] if t.get("mode") == "lines+markers")
    assert whiskers["x"] == [1, 20, None, 1, 30, None]
    assert "(1 to 3,265)" in json.dumps(drawing)
    assert "arrowhead" in words(drawing)


def test_a_confidential_network_gives_away_neither_assets_nor_one_banks_links():
    names = bank_names(12)
    chart, context = gallery(names)["moves"], context_of(names)
    hidden, _ = Disguise("pseudonyms", [context], b"secret").chart(chart, context)
    assert not hidden.sizes and set(hidden.nodes) == hidden.homes.keys()
    assert not {*hidden.homes, *hidden.colours, *hidden.subjects} & set(names)
    grouped = Disguise("groups", [context], b"secret")
    assert grouped.chart(replace(chart, focus=names[0]), context)[0].data.empty
