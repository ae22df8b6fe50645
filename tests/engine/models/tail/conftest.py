import pytest

from contagion_monitor.engine.models.fitting import estimate
from tests.engine.models.tail.systems import route


@pytest.fixture(scope="session")
def crashes():
    """Crashes pass from country A to country B a week later."""
    return route()


@pytest.fixture(scope="session")
def lagged(crashes):
    return estimate("tail", crashes, {"lag": 1})
