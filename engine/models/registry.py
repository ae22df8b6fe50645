"""The models by name. A new model is a package here with a `MODEL`."""

from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from ..contract.declaration import Model
from ..errors import unknown

# The order on every page. A model that is not named here comes last.
_ORDER = (
    "spatial-lag",
    "overlap",
    "network-effects",
    "frailty",
    "credit-network",
    "tail",
    "connectedness",
    "systemic-risk",
    "outlook",
    "cascade",
    "fire-sales",
)
_FOUND = [m.name.replace("_", "-") for m in iter_modules([str(Path(__file__).parent)]) if m.ispkg]
MODEL_NAMES = tuple(name for name in dict.fromkeys([*_ORDER, *_FOUND]) if name in _FOUND)


def get_model(name: str) -> Model:
    if name not in MODEL_NAMES:
        raise unknown("model", name, MODEL_NAMES)
    model: Model = import_module(f".{name.replace('-', '_')}", __package__).MODEL
    return model
