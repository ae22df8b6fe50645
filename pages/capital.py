"""The released address /capital: the Stress test, opened on a shock to the books."""

from typing import Any

from dash import Dash

from ..server.services import Services
from . import stress
from .stress.opening import ON_BOOKS


def layout(services: Services, query: dict[str, str]) -> list[Any]:
    return stress.layout(services, query | {ON_BOOKS: "1"})


def register(app: Dash, services: Services) -> None:
    """The callbacks are those of /stress."""
