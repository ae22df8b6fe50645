"""The charts of a dataset itself."""

from dataclasses import replace

from ...analyses.context import dataset_context
from ...analyses.series import series_view
from ...charts import Chart
from ...contract.view import Control, View
from ...data.kinds import BANK_SERIES_KINDS, TITLES
from ...store.workspace import Workspace
from .source import (
    Fixed,
    Located,
    OfDataset,
    Source,
    parse_date,
)


class SeriesAddress(OfDataset):
    as_of: Fixed[str | None] = None


def _coverage(workspace: Workspace, at: OfDataset) -> list[Located]:
    from ...data.quality.coverage import coverage_chart

    dataset = workspace.dataset(at.dataset)
    kinds = [kind for kind in dataset.tables if kind in BANK_SERIES_KINDS] or list(dataset.tables)
    titled = {str(kind): TITLES[kind][0].upper() + TITLES[kind][1:] for kind in kinds}

    def build(kind: str) -> Chart:
        return coverage_chart(dataset, kind)

    view = View("coverage", "summary", build, [Control("kind", "Table", titled)])
    return [(view, dataset_context(dataset))]


def _series(workspace: Workspace, at: SeriesAddress) -> list[Located]:
    dataset = workspace.dataset(at.dataset)
    view = series_view(dataset, parse_date(at.as_of))
    return [(view, replace(dataset_context(dataset), sample=""))] if view else []


SOURCES = {
    "coverage": Source(OfDataset, _coverage),
    "series": Source(SeriesAddress, _series),
}
