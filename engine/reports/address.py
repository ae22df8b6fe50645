"""Every chart has an address, in JSON, from which it can be drawn again for a page or an export."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from ..analyses.context import ChartContext
from ..charts import Chart
from ..errors import InputError, unknown
from ..store.workspace import Workspace
from . import sources
from .sources.source import Address, Located, Source, choices_of


def resolve(workspace: Workspace, address: Address) -> tuple[Chart, ChartContext]:
    view, context = locate(workspace, address)
    return view.chart(choices_of(address)), context


def locate(workspace: Workspace, address: Address) -> Located:
    found = {view.key: (view, context) for view, context in views_at(workspace, address)}
    key = str(address.get("view", next(iter(found), "")))
    if key not in found:
        raise unknown("chart", key, found)
    return found[key]


def views_at(workspace: Workspace, address: Address) -> list[Located]:
    """All the views of an address's source."""
    source = str(address.get("source")) if isinstance(address, Mapping) else ""
    if source not in _sources():
        raise unknown("source of charts", source, _sources())
    build, needs = _sources()[source]
    if not all(isinstance(address.get(name), kind) for name, kind in needs.items()):
        raise InputError("This chart's address is incomplete. Reload the page.")
    return build(workspace, address)


@cache
def _sources() -> dict[str, Source]:
    names = (f"{sources.__name__}.{module.name}" for module in iter_modules(sources.__path__))
    offered = (getattr(import_module(name), "SOURCES", {}) for name in names)
    return {name: source for some in offered for name, source in some.items()}
