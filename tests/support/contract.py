"""What every model's result must satisfy."""

import numpy as np

from contagion_monitor.engine import charts
from contagion_monitor.engine.analyses.standard import views_of
from contagion_monitor.engine.analyses.stress.respond import respond, stress_options
from contagion_monitor.engine.contract.result import STANDARD_COLUMNS
from contagion_monitor.engine.contract.scenario import RESPONSE_COLUMNS
from contagion_monitor.engine.models.registry import get_model

REQUIRED_COLUMNS = {
    charts.Waterfall: {"label", "series", "value"},
    charts.Lines: {"x", "value"},
    charts.Bars: {"label", "value"},
    charts.Dots: {"label", "value"},
    charts.Boxes: {"label", "value"},
    charts.Histogram: {"value"},
    charts.Scatter: {"x", "y"},
    charts.Surface: {"x", "y", "value"},
    charts.Strip: {"label", "start"},
    charts.Matrix: {"row", "column", "value"},
    charts.Graph: {"source", "target", "value"},
    charts.Chord: {"source", "target", "value"},
    charts.Table: set(),
}


def check_chart(chart):
    assert chart.title
    if chart.data.empty:
        assert chart.note, f"'{chart.title}' is empty and does not say why"
        return
    assert REQUIRED_COLUMNS[type(chart)] <= set(chart.data), chart.title
    assert not np.isinf(chart.data.select_dtypes("float")).any(axis=None), chart.title
    if "value" in REQUIRED_COLUMNS[type(chart)]:
        assert chart.data["value"].notna().any(), chart.title


def check_contract(result):
    """Tables, words, every view at the ends of each control, and every offered stress."""
    model = get_model(result.model)
    for name, columns in STANDARD_COLUMNS.items():
        assert tuple(result.tables[name])[: len(columns)] == columns
    assert len(result.links) and len(result.ranking)
    assert not result.links.duplicated(["period", "source", "target"]).any()

    summary = model.summarise(result)
    for sentence in (summary.found, summary.certainty, summary.caution):
        assert sentence and not {"nan", "None", "inf"} & set(sentence.replace(".", " ").split())
    for headline in model.headlines(result):
        assert np.isfinite(headline.history.dropna()).all() and headline.history.notna().any()
    for _, _, names in model.bank_series(result):
        assert set(names) <= set(result.series["name"])

    for view in views_of(result):
        check_chart(view.chart())
        for control in view.controls:
            for option in {next(iter(control.options)), list(control.options)[-1]} - {
                control.pick(None)
            }:
                check_chart(view.chart({control.name: option}))

    if model.stress and result.converged:
        options = stress_options(result)
        simplest = {"shocks": [{"entity": options.entities[0], "size": options.typical_size}]}
        for scenario in (simplest, *options.presets):
            response = respond(result, scenario)
            table = response.table
            assert tuple(table)[: len(RESPONSE_COLUMNS)] == RESPONSE_COLUMNS
            assert table["total"].notna().any()
            np.testing.assert_allclose(table["direct"] + table["indirect"], table["total"])
            assert not (table["lower"] > table["upper"]).any()
            for chart in response.charts:
                check_chart(chart)
