"""The report of saved runs: for each, its findings in words, its notes and its main charts."""

import json
from collections.abc import Iterator, Sequence
from hashlib import sha256

from ..analyses.context import result_context
from ..analyses.standard import views_of
from ..contract.result import Result
from ..models.registry import get_model
from ..store.packing import dataset_id_of
from .content import Item, Origin, Pinned, Report, Text, this_program

_LEADING_TABS = ("matrix", "network", "time")  # the first chart of each follows the summary's


def report_of(results: Sequence[Result]) -> Report:
    items = (item for result in results for item in _section(result))
    return Report("Contagion report", {str(number): item for number, item in enumerate(items)})


def _section(result: Result) -> Iterator[Item]:
    model, context, views = get_model(result.model), result_context(result), views_of(result)
    summary = model.summarise(result)
    paragraphs = [model.question, summary.found, summary.certainty, summary.caution]
    yield Text(model.title, "\n\n".join([*paragraphs, *_bullets(result.warnings)]), typed=False)
    chosen = [view for view in views if view.tab == "summary"]
    for tab in _LEADING_TABS:
        chosen += [view for view in views if view.tab == tab][:1]
    chosen += [view for view in views if view.key == "parameters"]
    for view in {view.key: view for view in chosen}.values():
        yield Pinned(view.chart(), context, origin=_origin(result, view.key))
    if notes := [note for note in result.notes if note not in result.warnings]:
        yield Text(f"Notes: {model.title.lower()}", "\n".join(_bullets(notes)), typed=False)


def _origin(result: Result, view: str) -> Origin:
    """The run need not be in the workspace, so it gets an id from what would make it again."""
    run = {
        "dataset": dataset_id_of(result.data),
        "model": result.model,
        "settings": dict(result.settings),
    }
    id = sha256(json.dumps(run, sort_keys=True).encode()).hexdigest()[:16]
    return {
        "address": {"source": "run", "run": id, "view": view},
        "ids": {id: run | {"name": result.dataset_name}},
        "made_with": this_program(),
    }


def _bullets(sentences: Sequence[str]) -> list[str]:
    return [f"- {' '.join(sentence.split())}" for sentence in sentences]
