"""The models by name. A new model is a package with a `MODEL`, and a line here."""

from importlib import import_module

from ..contract.declaration import Model
from ..errors import unknown

_PACKAGES = {
    "spatial-lag": "spatial_lag",
    "overlap": "overlap",
    "network-effects": "network_effects",
    "frailty": "frailty",
    "credit-network": "credit_network",
    "tail": "tail",
}
MODEL_NAMES = tuple(_PACKAGES)


def get_model(name: str) -> Model:
    if name not in _PACKAGES:
        raise unknown("model", name, MODEL_NAMES)
    model: Model = import_module(f".{_PACKAGES[name]}", __package__).MODEL
    return model
