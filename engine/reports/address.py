"""Every chart has an address, in JSON, from which it can be drawn again for a page or an export."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from ..analyses.context import ChartContext
from ..charts import Chart
from ..errors import unknown
from ..store.workspace import Workspace
from . import sources
from .sources.source import TEXT, Address, Located, Source


def resolve(workspace: Workspace, address: Address) -> tuple[Chart, ChartContext]:
    view, context = locate(workspace, address)
    return view.chart(address.get("choices")), context


def locate(workspace: Workspace, address: Address) -> Located:
    found = {view.key: (view, context) for view, context in views_at(workspace, address)}
    key = str(address.get("view", next(iter(found), "")))
    if key not in found:
        raise unknown("chart", key, found)
    return found[key]


def views_at(workspace: Workspace, address: Address) -> list[Located]:
    """All the views of an address's source."""
    source = source_of(address)
    return source.views(workspace, source.fields.of(address))


def text_at(workspace: Workspace, address: Address) -> str | None:
    """The source's sentences, if the address names them and no chart."""
    source = source_of(address)
    if source.text is None or address.get("view", TEXT) != TEXT:
        return None
    return source.text(workspace, source.fields.of(address))


def source_of(address: Address) -> Source[Any]:
    name = str(address.get("source")) if isinstance(address, Mapping) else ""
    if name not in _sources():
        raise unknown("source of charts", name, _sources())
    return _sources()[name]


def canonical(address: Address) -> dict[str, Any]:
    """As it is stored: only what its source declares."""
    kept = {"source", "view", *source_of(address).fields.model_fields}
    return {name: value for name, value in address.items() if name in kept}


@cache
def _sources() -> dict[str, Source[Any]]:
    names = (f"{sources.__name__}.{module.name}" for module in iter_modules(sources.__path__))
    offered = (getattr(import_module(name), "SOURCES", {}) for name in names)
    return {name: source for some in offered for name, source in some.items()}
