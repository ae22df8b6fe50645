"""The charts of a dataset itself."""

from functools import partial

from ...analyses.context import dataset_context
from ...contract.view import Control, View
from ...data.kinds import BANK_SERIES_KINDS
from ...runs.workspace import Workspace
from .source import Address, Located, Source


def _coverage(workspace: Workspace, address: Address) -> list[Located]:
    from ...data.quality.coverage import coverage_chart

    dataset = workspace.dataset(address["dataset"])
    kinds = [kind for kind in dataset.tables if kind in BANK_SERIES_KINDS] or list(dataset.tables)
    build = partial(coverage_chart, dataset)
    view = View("coverage", "summary", build, [Control("kind", "Table", kinds)])
    return [(view, dataset_context(dataset))]


SOURCES: dict[str, Source] = {"coverage": (_coverage, {"dataset": str})}
