import pytest

from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.spatial_lag.simulation import simulate


@pytest.fixture(scope="session")
def fit():
    def run(dataset, **settings):
        return estimate("spatial-lag", dataset, {"placebo": 0} | settings)

    return run


@pytest.fixture(scope="session")
def system():
    """Twelve banks, ρ = 0.4 and β = (1, −0.5), on a directed network whose rows sum to one."""
    return simulate()


@pytest.fixture(scope="session")
def weights(system):
    table = system.table("network").astype({"source": str, "target": str})
    return table.pivot(index="target", columns="source", values="weight").fillna(0)


@pytest.fixture(scope="session")
def result(fit, system):
    return fit(system, placebo=19)
