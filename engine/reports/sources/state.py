"""The charts of the system and of one bank, across models."""

from dataclasses import replace

from ...analyses.bank import bank_views
from ...analyses.context import ChartContext, dataset_context, result_context
from ...analyses.overview import figures_by_title, overview_views
from ...contract.view import View
from ...runs.workspace import Workspace
from .source import Address, Located, Source, choices_of, parse_date, results_at


def _overview(workspace: Workspace, address: Address) -> list[Located]:
    dataset, results = workspace.dataset(address["dataset"]), results_at(workspace, address)
    context, as_of = dataset_context(dataset, *results), parse_date(address.get("as_of"))
    if date := as_of or (dataset.span and dataset.span[1]):
        context = replace(context, sample=f"as of {date:%Y-%m-%d}")

    def context_of(view: View) -> ChartContext:
        if view.key != "history":
            return context
        figure = view.controls[0].pick(choices_of(address).get("figure"))
        _, run = figures_by_title(dataset, results)[figure]
        used = dataset_context(dataset, run) if run else dataset_context(dataset)
        return replace(context, provenance=used.provenance)

    return [(view, context_of(view)) for view in overview_views(dataset, results, as_of)]


def _bank(workspace: Workspace, address: Address) -> list[Located]:
    dataset = workspace.dataset(address["dataset"])
    return [
        (view, result_context(*used) if used else dataset_context(dataset))
        for view, used in bank_views(dataset, results_at(workspace, address), address["bank"])
    ]


SOURCES: dict[str, Source] = {
    "overview": (_overview, {"dataset": str, "runs": list}),
    "bank": (_bank, {"dataset": str, "runs": list, "bank": str}),
}
