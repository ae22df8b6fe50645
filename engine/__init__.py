"""The estimation engine. The names in `__all__` are its public interface.

from contagion_monitor import engine

result = engine.fit("spatial-lag", engine.read("banks.xlsx"), frequency="weekly")
engine.stress(result, {"shocks": [{"entity": "BAC", "size": 100}]})
"""

from importlib import import_module
from types import ModuleType
from typing import Any

from .analyses import stress

__all__ = [
    "Dataset",
    "InputError",
    "Result",
    "demo",
    "fit",
    "load_run",
    "read",
    "report",
    "save_run",
    "stress",
]

# Imported on first use, so that a command which needs none of them starts at once.
_HOMES = {
    "Dataset": "data.dataset",
    "InputError": "errors",
    "Result": "models.result",
    "demo": "data.demo",
    "fit": "api",
    "load_run": "runs.folder",
    "read": "data.reading",
    "report": "api",
    "save_run": "runs.folder",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)


class _CallablePackage(ModuleType):
    """`stress` is both a step and a subpackage, and an import would overwrite a function."""

    def __call__(self, result: Any, scenario: Any) -> Any:
        """Each institution's response to a scenario, as a table; see `api.stress`."""
        return import_module(".api", __name__).stress(result, scenario)


stress.__class__ = _CallablePackage
