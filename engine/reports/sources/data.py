"""The charts of a dataset itself."""

from dataclasses import replace

from ...analyses.context import dataset_context
from ...analyses.series import series_view
from ...charts import Chart
from ...contract.view import Control, View
from ...data.kinds import BANK_SERIES_KINDS, TITLES
from ...store.workspace import Workspace
from .source import Address, Located, Source, parse_date


def _coverage(workspace: Workspace, address: Address) -> list[Located]:
    from ...data.quality.coverage import coverage_chart

    dataset = workspace.dataset(address["dataset"])
    kinds = [kind for kind in dataset.tables if kind in BANK_SERIES_KINDS] or list(dataset.tables)
    titled = {TITLES[kind][0].upper() + TITLES[kind][1:]: kind for kind in kinds}

    def build(kind: str) -> Chart:
        return coverage_chart(dataset, titled[kind])

    view = View("coverage", "summary", build, [Control("kind", "Table", list(titled))])
    return [(view, dataset_context(dataset))]


def _series(workspace: Workspace, address: Address) -> list[Located]:
    dataset = workspace.dataset(address["dataset"])
    view = series_view(dataset, parse_date(address.get("as_of")))
    return [(view, replace(dataset_context(dataset), sample=""))] if view else []


SOURCES: dict[str, Source] = {
    "coverage": (_coverage, {"dataset": str}),
    "series": (_series, {"dataset": str}),
}
