"""Where an item came from, in terms that outlast a version, and its address on the latest.

An address holds ids. An origin adds, for each id, the name of its dataset and what its run was
asked, so that it still leads somewhere once that version or run is deleted.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError
from ..models.registry import get_model
from ..models.wording import in_words
from ..runs.request import make_request
from ..store.packing import dataset_id_of
from ..store.standing_requests import answer
from ..store.versions import Line
from ..store.workspace import Workspace
from .address import canonical, locate, source_of, text_at, views_at
from .content import Item, Origin, Pinned, Text, this_program
from .snapshot import frozen, same_table
from .sources.source import Address, OnRefresh


@dataclass(frozen=True)
class Wanted:
    """A run that a refresh needs."""

    model: str
    dataset_id: str
    settings: Mapping[str, Any]


Failures = Sequence[tuple[Wanted, str]]  # runs that could not be made, and why


def _fields(address: Address, kind: OnRefresh) -> list[str]:
    declared = source_of(address).fields.on_refresh()
    return [name for name in declared if declared[name] is kind and address.get(name)]


def origin_of(workspace: Workspace, address: Address) -> Origin:
    versions = [address[name] for name in _fields(address, OnRefresh.VERSION)]
    runs = [address[name] for name in _fields(address, OnRefresh.RUN)]
    runs += [run for name in _fields(address, OnRefresh.RUNS) for run in address[name]]
    ids: dict[str, dict[str, Any]] = {id: {"dataset": id} for id in versions}
    for id in runs:
        run = workspace.run_info(id)
        ids[id] = {"dataset": run.dataset_id, "model": run.model, "settings": dict(run.requested)}
    datasets = {each["dataset"] for each in ids.values()}
    lines = {id: workspace.versions.of(id) for id in datasets}
    for each in ids.values():
        line = lines[each["dataset"]]
        newest = max(line.number(id) for id in datasets if lines[id] == line)
        # This week beside last week stays this week beside last week.
        each |= {"name": line.name, "back": newest - line.number(each["dataset"])}
    return {"address": canonical(address), "ids": ids}


def as_drawn(workspace: Workspace, address: Address) -> Origin:
    return {**origin_of(workspace, address), "made_with": this_program()}


def item_at(workspace: Workspace, address: Address) -> Item:
    return replace(drawn_at(workspace, address), origin=as_drawn(workspace, address))


def drawn_at(workspace: Workspace, address: Address, exactly: bool = False) -> Item:
    """With `exactly`, a choice that is gone is refused, where a page would show the default."""
    if (text := text_at(workspace, address)) is not None:
        return Text("", text, typed=False)
    view, context = locate(workspace, address)
    choices = address.get("choices") or {}
    for control in view.controls if exactly else ():
        if control.name in choices and control.key_of(choices[control.name]) is None:
            raise InputError(
                f"'{choices[control.name]}' is no longer a choice under '{control.label}'."
            )
    return Pinned(view.chart(choices), context)


def traced(workspace: Workspace, item: Pinned) -> Origin | None:
    """For a pin that was stored with no origin: the view of a stored run that still matches it."""
    if len(item.context.provenance) != 1:
        return None
    [made], pinned = item.context.provenance, _numbers(item)
    for run in workspace.runs(dataset_id_of(str(made.get("data")))):
        if run.model != made.get("model"):
            continue
        for view, context in views_at(workspace, address := {"source": "run", "run": run.id}):
            with suppress(InputError):
                chart = view.chart()
                same = type(chart) is type(item.chart) and chart.title == item.chart.title
                if same and same_table(_numbers(Pinned(chart, context)), pinned):
                    return origin_of(workspace, address | {"view": view.key})
    return None


def _numbers(item: Pinned) -> Any:
    return frozen("", item)[1]["/chart/data"]


class Latest:
    """The latest versions, as they stand at one moment."""

    def __init__(self, workspace: Workspace, failures: Failures = ()) -> None:
        self._workspace, self._failures = workspace, failures
        self._lines = workspace.versions.lines()

    def versions(self, origin: Origin) -> list[str]:
        """The datasets that the item would now be drawn from."""
        return sorted({self._version(each) for each in origin["ids"].values()})

    def is_deleted(self, origin: Origin) -> bool:
        try:
            for each in origin["ids"].values():
                self._line(each)
        except InputError:
            return True
        return False

    def holds(self, dataset_id: str) -> bool:
        return any(dataset_id in line.ids for line in self._lines)

    def is_latest(self, dataset_id: str) -> bool:
        return any(line.latest == dataset_id for line in self._lines)

    def wanted(self, origin: Origin) -> Iterator[Wanted]:
        for id, each in origin["ids"].items():
            with suppress(InputError):  # `address` gives the reason
                carried = "model" in each and not self._stored(id, each)
                if carried and not self._answer(wanted := self._request(each)):
                    yield wanted

    def address(self, origin: Origin) -> tuple[Address, list[str]]:
        """With the titles of the models that it goes without. InputError says why there is none."""
        address, ids = dict(origin["address"]), origin["ids"]
        for name in _fields(address, OnRefresh.VERSION):
            address[name] = self._version(ids[address[name]])
        for name in _fields(address, OnRefresh.RUN):
            address[name] = self._run(address[name], ids[address[name]])
        lacking = {}
        for name in _fields(address, OnRefresh.RUNS):
            runs = []
            for id in address[name]:
                try:
                    runs.append(self._run(id, ids[id]))
                except InputError as error:
                    lacking[get_model(ids[id]["model"]).title] = error
            if not runs:
                raise next(iter(lacking.values()))
            address[name] = runs
        return address, list(lacking)

    def _line(self, each: Mapping[str, Any]) -> Line:
        def likeness(line: Line) -> tuple[bool, bool]:
            return each["dataset"] in line.ids, each["name"] in (line.name, *line.former_names)

        line = max(self._lines, key=likeness, default=None)
        if line is None or not any(likeness(line)):
            raise InputError(f"The dataset '{each['name']}' was deleted.")
        return line

    def _version(self, each: Mapping[str, Any]) -> str:
        line = self._line(each)
        if each["back"] >= len(line.ids):
            raise InputError(f"'{line.name}' no longer has the earlier version that this needs.")
        return line.ids[-1 - each["back"]]

    def _stored(self, id: str, each: Mapping[str, Any]) -> bool:
        return self._version(each) == each["dataset"] and self._workspace.has_run(id)

    def _request(self, each: Mapping[str, Any]) -> Wanted:
        dataset = self._workspace.dataset(id := self._version(each))
        request = make_request(each["model"], dataset, each["settings"])
        return Wanted(request.model, id, request.settings)

    def _answer(self, wanted: Wanted) -> Any:
        return answer(self._workspace, wanted.dataset_id, (wanted.model, wanted.settings))

    def _run(self, id: str, each: Mapping[str, Any]) -> str:
        if self._stored(id, each):
            return id
        wanted, title = self._request(each), get_model(each["model"]).title
        if not (run := self._answer(wanted)):
            why = next((why for run, why in self._failures if run == wanted), "It was not run.")
            raise InputError(f"{title} has no estimate on the latest version. {in_words(why)}")
        if not run.converged:
            raise InputError(f"{title} did not converge on the latest version.")
        return str(run.id)
