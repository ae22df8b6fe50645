"""The charts of a dataset's track record, and its line under the charts of others."""

from collections.abc import Callable
from dataclasses import replace

from ...analyses.context import dataset_context
from ...analyses.track_record.scores import Record
from ...analyses.track_record.views import record_views
from ...charts import Chart
from ...common.wording import sentences
from ...contract.result import Result, made_with
from ...contract.view import View
from ...errors import InputError
from ...runs.track_records import find_record
from ...store.packing import dataset_id_of
from ...store.workspace import Workspace
from .source import (
    Located,
    OfDataset,
    Source,
    in_context,
)


def _record(workspace: Workspace, at: OfDataset) -> list[Located]:
    context = dataset_context(workspace.dataset(at.dataset))
    record = find_record(workspace, at.dataset)
    if record is None:
        raise InputError("This dataset has no track record yet. Make one on the Track record page.")
    cutoffs = record.settings["cutoffs"]
    used = {
        "data": record.data,
        "settings": dict(record.settings),
        "made_with": made_with(record.software),
    }
    context = replace(
        context,
        sample=f"cut-offs {cutoffs[0]} to {cutoffs[-1]}"
        if cutoffs[1:]
        else f"cut-off {cutoffs[0]}",
        source=f"{context.source.removesuffix('.')}; Contagion Monitor (track record).",
        provenance=({"model": "backtest", **used},),
    )
    return in_context(record_views(record), context)


def with_record(
    view: View, workspace: Workspace, result: Result, line: Callable[[Record, str], str]
) -> View:
    """The view of a run, with a line on how its model fared under the same preset."""

    def build(**choices: str) -> Chart:
        chart, record = view.build(**choices), find_record(workspace, dataset_id_of(result.data))
        if record is None or record.settings["preset"] != result.settings.get("preset"):
            return chart
        return replace(chart, note=sentences(chart.note, line(record, result.model)))

    return replace(view, build=build)


SOURCES = {"record": Source(OfDataset, _record)}
