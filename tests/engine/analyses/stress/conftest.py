import pytest

from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.spatial_lag.simulation import simulate


@pytest.fixture(scope="package")
def system():
    return simulate(n_banks=8, n_months=80, seed=3)


@pytest.fixture(scope="package")
def linear(system):
    settings = {"network": "uploaded", "regressors": "x1:diff,x2:diff", "placebo": 0}
    return estimate("spatial-lag", system, settings)
