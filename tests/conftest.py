import os

# Before NumPy loads: test processes run side by side, and BLAS threads would fight them.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    max_examples=25,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")

REAL_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.hookimpl(tryfirst=True)  # before `-m` selects
def pytest_collection_modifyitems(items):
    for item in items:
        if {"browser", "real_data"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def unavailable():
    """Skip for lack of something outside the project; in CI, fail."""

    def give_up(reason):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)

    return give_up


@pytest.fixture(scope="session")
def real_data(unavailable):
    """The path of a file of vendor data, which cannot be shipped with the project."""

    def locate(name):
        if not (REAL_DATA / name).exists():
            unavailable(f"needs the real market data at {REAL_DATA / name}")
        return REAL_DATA / name

    return locate


def _read(path):
    from contagion_monitor.engine.data.reading import read

    return read(path)


@pytest.fixture(scope="session")
def us(real_data):
    return _read(real_data("us-financials.xlsx"))


@pytest.fixture(scope="session")
def europe(real_data):
    return _read(real_data("europe"))


@pytest.fixture(scope="session")
def curves(real_data):
    return _read(real_data("curves"))


@pytest.fixture(scope="session")
def demo():
    from contagion_monitor.engine.simulated import demo

    return demo()


@pytest.fixture(autouse=True)
def _private_workspace(tmp_path, monkeypatch):
    monkeypatch.setenv("CONTAGION_WORKSPACE", str(tmp_path / "default-workspace"))


@pytest.fixture(scope="session")
def small():
    from contagion_monitor.engine.simulated import demo

    return demo(n_banks=8, years=6, n_securities=60)


@pytest.fixture(scope="session")
def result(small):
    from contagion_monitor.engine.models.fitting import estimate
    from tests.support.processes import MODEL, QUICK

    return estimate(MODEL, small, QUICK)


@pytest.fixture
def workspace(tmp_path):
    from contagion_monitor.engine.store.workspace import Workspace

    return Workspace(tmp_path / "workspace")


@pytest.fixture(autouse=True)
def _no_outside_settings(monkeypatch):
    for name in ("CONTAGION_PASSWORD", "CONTAGION_PROXY_SECRET", "CONTAGION_REDIS"):
        monkeypatch.delenv(name, raising=False)
