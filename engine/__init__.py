"""The estimation engine. The names in `__all__` are its public interface.

from contagion_monitor import engine

result = engine.fit("spatial-lag", engine.read("banks.xlsx"), frequency="weekly")
engine.stress(result, {"shocks": [{"entity": "BAC", "size": 100}]})
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import backtest, explain, fit, report, reproduce, stress, stress_test
    from .contract.result import Result
    from .data.dataset import Dataset
    from .errors import InputError
    from .models.catalogue import list_models
    from .routine import add, monitor
    from .routine.datasets import dataset, datasets, rename
    from .runs.folder import load_run, save_run
    from .simulated import demo
    from .sources import read
    from .store.integrity import backup, verify

__all__ = [
    "Dataset",
    "InputError",
    "Result",
    "add",
    "backtest",
    "backup",
    "dataset",
    "datasets",
    "demo",
    "explain",
    "fit",
    "list_models",
    "load_run",
    "monitor",
    "read",
    "rename",
    "report",
    "reproduce",
    "save_run",
    "stress",
    "stress_test",
    "verify",
]

# Imported on first use, so that a command which needs none of them starts at once.
_HOMES = {
    "Dataset": "data.dataset",
    "InputError": "errors",
    "Result": "contract.result",
    "add": "routine",
    "backtest": "api",
    "monitor": "routine",
    "backup": "store.integrity",
    "verify": "store.integrity",
    "dataset": "routine.datasets",
    "datasets": "routine.datasets",
    "rename": "routine.datasets",
    "demo": "simulated",
    "explain": "api",
    "fit": "api",
    "load_run": "runs.folder",
    "list_models": "models.catalogue",
    "read": "sources",
    "report": "api",
    "reproduce": "api",
    "save_run": "runs.folder",
    "stress": "api",
    "stress_test": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
