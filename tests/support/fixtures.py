import pytest

from engine.models.fitting import estimate
from engine.runs.workspace import Workspace
from engine.simulated import demo
from tests.support.processes import MODEL, QUICK


@pytest.fixture(scope="session")
def small():
    return demo(n_banks=8, years=6, n_securities=60)


@pytest.fixture(scope="session")
def result(small):
    return estimate(MODEL, small, QUICK)


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "workspace")


@pytest.fixture(autouse=True)
def _no_outside_settings(monkeypatch):
    for name in ("CONTAGION_PASSWORD", "CONTAGION_REDIS"):
        monkeypatch.delenv(name, raising=False)
